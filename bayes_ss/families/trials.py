"""Values to try for the parameters of a family of which nothing is known but its formulas."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..numerics.ops import NUMPY, Array, Point, quiet
from .base import Family, moments

_MOST = 1_000  # combinations
_ROUNDING = 1e-9  # by which the log of a probability may exceed zero


class Trials(NamedTuple):
    """Each array has a row for each trial, and last a column for each parameter. Any axis of data sets is between."""

    #: The log of a positive parameter, and a real one itself.
    natural: Array
    #: A change in that which would matter.
    unit: Array
    #: Which of its sizes each parameter has. This is the same for all data sets.
    levels: Array


def trials(family: Family, names: list[str], x: Point) -> Trials:
    """Combinations of the sizes that those parameters are likely to have, for data along the last axis of `x`.

    A parameter is usually a pure number, or is set by where the data lie or by their spread, or by the inverse of one.
    """
    centre, width = moments(family.natural(x))
    middle, spread = moments(x.value)
    zero = np.zeros_like(centre)
    one = np.ones_like(centre)
    log_size = np.log(np.abs(middle) + spread) if family.support == "real" else centre
    logs = [log_size, np.log(width), np.log(spread), one * np.log(10), 2 * log_size]
    positive = [(zero, one)] + [(sign * log, one) for log in logs for sign in (1, -1)]
    real = [(zero, one), (one, one), (-one, one), (centre, width), (middle, spread), (zero, 1 / spread)]
    levels = [np.array(real if name in family.real_parameters else positive) for name in names]
    picks = _combinations([len(each) for each in levels])
    chosen = np.stack([each[picks[:, column]] for column, each in enumerate(levels)], -1)
    return Trials(chosen[:, 0], chosen[:, 1], picks)


def _combinations(sizes: list[int]) -> Array:
    """Every way to pick a level of each parameter; or, if there are too many, a fixed selection."""
    if np.prod(sizes, dtype=float) <= 1.5 * _MOST:
        return np.array(list(product(*map(range, sizes))))
    rng = np.random.default_rng(0)
    picks = rng.integers(sizes, size=(_MOST, len(sizes)))
    return picks * (rng.random(picks.shape) < 0.6)  # the first level, a pure number, is the likeliest


@quiet
def is_possible(family: Family, value: float, function: str) -> bool:
    """Whether some parameters give the value a finite `function` ("logpdf", "logcdf" or "logsf") and proper tails."""
    x = Point(np.array([value]))
    natural = trials(family, list(family.parameters), x).natural
    # Trials on either side of the value, for a parameter that is an end of the support.
    natural = np.concatenate([natural, natural + 0.1, natural - 0.1])
    params = [
        column if name in family.real_parameters else np.exp(column)
        for name, column in zip(family.parameters, natural.T, strict=True)
    ]
    proper = (family.logcdf(NUMPY, x, *params) <= _ROUNDING) & (family.logsf(NUMPY, x, *params) <= _ROUNDING)
    return bool((proper & np.isfinite(getattr(family, function)(NUMPY, x, *params))).any())
