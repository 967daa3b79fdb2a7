"""Which variable makes the failures, and which makes the doubt about them."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..errors import ModelError
from ..numerics.ops import Array, quiet
from ..reliability.laws import reliability_index
from .estimates import PosteriorDraws

_DRAWS = 1_000


class Influence(NamedTuple):
    """Each is by variable, and adds up to 1 unless there is none at all."""

    scatter: Array
    doubt: Array


_FOUND: WeakKeyDictionary[PosteriorDraws, Influence] = WeakKeyDictionary()


def of(posterior: PosteriorDraws) -> Influence:
    if posterior not in _FOUND:
        _FOUND[posterior] = _find(posterior)
    return _FOUND[posterior]


@quiet
def _find(posterior: PosteriorDraws) -> Influence:
    """A variable's doubt is Jansen's (1999) total effect of its parameters and family on the reliability index."""
    state, spec = posterior.limit_state, posterior.spec
    state.require_reliability()
    if shared := [p.name for p in spec.free if p.name in spec.shared]:
        raise ModelError(f"The sides share {shared[0]}, so the doubt cannot be split between them. Fit without shared.")
    laws, rng = posterior.laws(_DRAWS), np.random.default_rng(posterior.settings.random_seed)
    estimated = [place for place, side in enumerate(spec.variables) if side.free]
    effects = np.zeros(len(laws))
    effects[estimated] = 1.0
    if len(estimated) > 1:
        index = reliability_index(*state.reliability(laws, draws=True))
        for place in estimated:
            (family, params), order = laws[place], rng.permutation(len(index))
            changed = list(laws)
            changed[place] = family, [p[order] if np.ndim(p) else p for p in params]
            effects[place] = np.mean((reliability_index(*state.reliability(changed, draws=True)) - index) ** 2)
    return Influence(state.scatter(laws), effects / (effects.sum() or 1.0))
