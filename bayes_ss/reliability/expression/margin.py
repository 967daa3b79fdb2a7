"""A strength and a stress, each computed from named variables."""

import numbers
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ...errors import ModelError
from ...support import arguments
from . import correlation as correlations
from . import syntax, tree
from .correlation import Correlation
from .tree import Node

ROLES = ("strength", "stress")


@dataclass(frozen=True)
class Margin:
    """A part fails unless its strength exceeds its stress. A variable is known by its place among the `names`."""

    strength_text: str
    stress_text: str
    #: The variables that the two expressions use.
    written: tuple[str, ...]
    strength: Node = field(compare=False, repr=False)
    stress: Node = field(compare=False, repr=False)
    correlation: Correlation = ()
    #: The conditions of formulas that are variables too. Each has one value for a whole system, and for all its loads.
    conditions: tuple[str, ...] = ()

    @classmethod
    def parse(cls, strength: Any, stress: Any, names: Sequence[str], correlation: Any = None) -> "Margin":
        """From a user's two sides, each text or a number, and correlations by pairs of names."""
        names = tuple(names)
        syntax.check_names(names)
        texts = [_text(side, role) for side, role in zip((strength, stress), ROLES, strict=True)]
        sides = [syntax.parse(text, role, names) for text, role in zip(texts, ROLES, strict=True)]
        used = {place for side in sides for place in tree.places(side)}
        for place, name in enumerate(names):
            if place not in used:
                raise ModelError(
                    f"The variable {name!r} stands in neither the strength nor the stress. Use it there, or remove it."
                )
            if name in ROLES and sides[ROLES.index(name)][:3] != tree.variable(place)[:3]:
                raise ModelError(
                    f"A variable is named {name!r}, and so is the whole of {texts[ROLES.index(name)]!r}. Rename the "
                    "variable, so that a quantile of either can be asked for."
                )
        return cls(texts[0], texts[1], names, sides[0], sides[1], correlations.checked(correlation, names))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Of every variable: those that are written, and then any conditions that are not."""
        return tuple(dict.fromkeys([*self.written, *self.conditions]))

    @cached_property
    def bare(self) -> tuple[int | None, int | None]:
        """For each side, the place of the variable that is that whole side, if one is."""
        strength, stress = (node.value if node.kind == "variable" else None for node in (self.strength, self.stress))
        return strength, stress

    def side(self, role: str) -> Node:
        return self.strength if role == "strength" else self.stress

    def only(self, role: str, node: Node) -> "Margin":
        """With that tree as one side, and zero as the other."""
        zero = tree.number(0)
        if role == "strength":
            return replace(self, strength=node, stress=zero)
        return replace(self, strength=zero, stress=node)


def _text(side: Any, role: str) -> str:
    if isinstance(side, str):
        return " ".join(side.split())
    if not isinstance(side, numbers.Real):
        raise ModelError(
            f'With variables, the {role} is an expression such as "fy * area", or a number, not {side!r:.60}. '
            "Put data and distributions in variables, under the names that the expression uses."
        )
    return repr(arguments.number(side, f"The {role}")).removesuffix(".0")
