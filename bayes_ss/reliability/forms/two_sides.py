"""One strength against one stress, each a variable of that name."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from ..expression import tree
from ..expression.margin import ROLES, Margin
from ..limit_state import LimitState

_SIDES = tree.variable(0)._replace(text="the strength"), tree.variable(1)._replace(text="the stress")


@dataclass(frozen=True)
class TwoSides(LimitState):
    margin: Margin = Margin("strength", "stress", ROLES, *_SIDES)  # noqa: RUF009

    @property
    def event(self) -> str:
        return self.service.system.event

    def then(self, **changes: Any) -> Self:
        return replace(self, service=self.service.then(**changes))

    def to_plain(self, specified: Mapping[str, Any]) -> dict[str, Any]:
        service = self.service
        plain = {role: law for role, law in specified.items() if role in ROLES}
        plain["system"] = [service.system.k, service.system.n]
        if service:
            plain["service"] = {
                "loads": service.loads,
                "stress_factor": service.stress_factor,
                "proof_load": service.proof_load,
            }
        if service.size != 1:
            plain["service"]["size"] = service.size
        if conditions := {name: law for name, law in specified.items() if name not in ROLES}:
            plain["specified"] = conditions
        return plain
