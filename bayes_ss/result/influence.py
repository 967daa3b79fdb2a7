"""Which variable makes the failures, and which makes the doubt about them."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..errors import ModelError
from ..numerics.ops import Array, quiet
from ..reliability.laws import reliability_index, take_cases
from .result import Result

_DRAWS = 1_000


class Influence(NamedTuple):
    """Each is by variable, and adds up to 1 unless there is none at all."""

    scatter: Array
    doubt: Array


_FOUND: WeakKeyDictionary[Result, Influence] = WeakKeyDictionary()


def can_be_split(result: Result) -> bool:
    """Whether the doubt can be split between the variables, as it cannot if they all share a parameter."""
    groups = [group for source in result.sources for group in source.groups]
    return result.limit_state.has_reliability and not (len(groups) == 1 and result.spec.shared)


def of(result: Result) -> Influence:
    if result not in _FOUND:
        _FOUND[result] = _find(result)
    return _FOUND[result]


@quiet
def _find(result: Result) -> Influence:
    """A variable's doubt is Jansen's (1999) total effect of its parameters and family on the reliability index.

    Variables that are drawn together have one effect, of which each is given an equal part.
    """
    state, names = result.limit_state, result.frame.names
    state.require_reliability()
    result.require_posterior()
    groups = [[names.index(name) for name in group] for source in result.sources for group in source.groups]
    if len(groups) == 1 and (shared := [p.name for p in result.spec.free if p.name in result.spec.shared]):
        raise ModelError(f"The sides share {shared[0]}, so the doubt cannot be split between them. Fit without shared.")
    laws, rng = result.laws(_DRAWS), np.random.default_rng(result.settings.random_seed)
    effects = np.ones(len(groups))
    if len(groups) > 1:
        index = reliability_index(*state.reliability(laws, draws=True))
        for i, group in enumerate(groups):
            order, changed = rng.permutation(len(index)), list(laws)
            for place in group:
                (changed[place],) = take_cases([laws[place]], order)
            effects[i] = np.mean((reliability_index(*state.reliability(changed, draws=True)) - index) ** 2)
    doubt = np.zeros(len(laws))
    for group, effect in zip(groups, effects, strict=True):
        doubt[group] = effect / len(group) / (effects.sum() or 1.0)
    return Influence(state.scatter(laws), doubt)
