"""Variables whose parameters were drawn elsewhere, as by the user's own PyMC model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..errors import ModelError
from ..families import Family
from ..families.derived import Fixed
from ..inference.diagnostics import Diagnostics, diagnose_chains
from ..inference.settings import Settings
from ..numerics.ops import Array
from ..problem.problem import Problem, check_support
from ..problem.spec import Frame, Parameter, Spec, Variable, build_named
from ..reliability import Distribution, unset
from ..samples import Sample
from .fitted import Fitted
from .source import Candidate, Source

_MOST_DRAWS = 20_000


class Chains:
    """One run of a sampler. Variables that hold the same object of this class keep their draws together."""

    def __init__(self, shape: tuple[int, int], divergences: int | None) -> None:
        self.shape, self.divergences = shape, divergences


class Drawn(NamedTuple):
    """A variable of an outside posterior, before it has a name."""

    chains: Chains
    family: Family
    #: In the family's order, each with the chains' shape.
    parameters: tuple[Array, ...]
    #: The data that its draws were made from, if the user gave them.
    sample: Sample | None = None

    @property
    def law(self) -> Distribution:
        return self.family, [x.ravel() for x in self.parameters]

    def __repr__(self) -> str:
        what = "An uncertain constant" if isinstance(self.family, Fixed) else f"A {self.family.name} variable"
        return f"{what}, from {self.parameters[0].size:,} posterior draws"


@dataclass(frozen=True, eq=False)
class Outside(Source):
    #: Those of the chains as they were given, of which a result may use only some draws, in another order.
    given_diagnostics: Diagnostics

    kind = "outside"
    why_no_likelihood = "its draws were made elsewhere, so its likelihood and its priors are not known here"

    def refitted(self, frame: Frame, samples: Mapping[str, Sample], settings: Settings) -> Source:
        raise ModelError(f"The {self.names[0]} cannot be fitted again: {self.why_no_likelihood}.")

    @property
    def groups(self) -> list[tuple[str, ...]]:
        return [self.names]

    @property
    def independent(self) -> bool:
        return False

    def diagnostics(self, also: Mapping[str, Array]) -> list[tuple[str, Diagnostics]]:
        return [(f"the draws of the {' and '.join(self.names)}", self.given_diagnostics)]


def with_room_for(settings: Settings, drawn: Mapping[str, Drawn]) -> Settings:
    """With enough draws to use all those that were given, up to a limit."""
    given = max((each.parameters[0].size for each in drawn.values()), default=0)
    return replace(settings, draws=max(settings.draws, -(-min(given, _MOST_DRAWS) // settings.chains)))


def sources(frame: Frame, drawn: Mapping[str, Drawn], settings: Settings) -> list[Outside]:
    """One for each run of a sampler. The settings hold the result's stream."""
    found = []
    for place, chains in enumerate(dict.fromkeys(each.chains for each in drawn.values())):
        variables = {name: each for name, each in drawn.items() if each.chains is chains}
        samples = {name: each.sample for name, each in variables.items() if each.sample is not None}
        spec = model_of(frame, {name: each.family for name, each in variables.items()})
        for name, sample in samples.items():
            check_support(variables[name].family, sample, name)
        given = {
            p.name: x
            for name, each in variables.items()
            for p, x in zip(spec.variable(name).free, each.parameters, strict=True)
        }
        order = _order(chains, settings, place)
        draws = {name: x.ravel()[order] for name, x in given.items()}
        candidate = Candidate(
            spec.variables[0].family.name, Fitted(Problem(spec, samples), draws, settings), weight=1.0
        )
        diagnostics = diagnose_chains(given, chains.divergences)
        found.append(Outside(tuple(variables), samples, (candidate,), settings.random_seed, diagnostics))
    return found


def model_of(frame: Frame, families: Mapping[str, Family]) -> Spec:
    """Those variables with every parameter free. Its priors are placeholders, which nothing may use."""
    state = unset({name: frame.danger(name) for name in families})
    variables = []
    for name, family in families.items():
        if isinstance(family, Fixed):
            variables.append(Variable(name, family, (Parameter(f"{name}_value", "value", positive=False),)))
        else:
            variables += build_named({name: family}, state).variables
    return Spec(tuple(variables), state)


def _order(chains: Chains, settings: Settings, place: int) -> Array:
    """Which of the given draws stands in each place of the result's.

    The first source keeps its order, so that errors allow for its autocorrelation. Any other is shuffled, since two
    runs under one seed would otherwise move together.
    """
    given, size = chains.shape[0] * chains.shape[1], settings.chains * settings.draws
    order = np.arange(size) * given // size
    if place:
        order = np.random.default_rng([settings.random_seed, place]).permutation(order)
    return order.reshape(settings.chains, settings.draws)
