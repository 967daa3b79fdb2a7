"""Parts put together from the data's own rows, which show the failures of any limit state with no family at all."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..families.derived import Fixed
from ..numerics.ops import Array, quiet
from ..problem.spec import Frame
from ..samples import Sample
from ..samples.units import Units, units_of

#: The most parts that are put together: if each simply fails or not, and if each needs an integral.
_MOST_PARTS = 50_000
_MOST_INTEGRALS = 1_000
_ENDLESS = 1e100


class Trials(NamedTuple):
    """Of one component of the size tested, under one load, with no proof test."""

    #: The mean chance that a part fails.
    share: float
    #: The number of independent parts that the data make.
    units: float
    #: Whether they are that many separate parts, each of which failed or did not.
    counted: bool


def of_all_combinations(frame: Frame, samples: Mapping[str, Sample], *, cautious: bool) -> Trials | None:
    """Any value of one variable may meet any of another. If `cautious`, a censored one counts at its worst.

    The share is a U-statistic, which varies no more than a mean over as many parts as the smallest sample has units.
    """
    values = _values(frame, samples, cautious)
    if values is None or any(name in values for pair in frame.limit_state.correlations for name in pair):
        return None
    sizes = [len(x) for x, _ in values.values()]
    units = min(weight.sum() for _, weight in values.values())
    most = _MOST_PARTS if _only_constants_are_specified(frame) else _MOST_INTEGRALS
    if len(sizes) == 1 or np.prod(sizes, dtype=float) <= most:
        picks = [each.ravel() for each in np.indices(sizes)]
        weight = np.prod([w[rows] for (_, w), rows in zip(values.values(), picks, strict=True)], 0)
    else:
        # Rounds of parts that share no unit. Their mean varies no more than one round's does.
        units = min(int(units), most)
        rng = np.random.default_rng(0)
        picks = [_rounds(w, units, most // units, rng) for _, w in values.values()]
        weight = np.ones(len(picks[0]))
    parts = {name: x[rows] for (name, (x, _)), rows in zip(values.items(), picks, strict=True)}
    share = float(np.average(_failing(frame, parts, cautious), weights=weight))
    return Trials(share, float(units), len(sizes) == 1 and _only_constants_are_specified(frame))


def row_by_row(frame: Frame, samples: Mapping[str, Sample], *, cautious: bool) -> Trials | None:
    """Each row of a table is one part, whatever ties its columns together. It is None if the samples make no table."""
    values = _values(frame, samples, cautious)
    if values is None or len(values) < 2 or not all(samples[name].independent for name in values):
        return None
    (_, weight), *others = values.values()
    if not all(np.array_equal(weight, other) for _, other in others):
        return None
    if any((one in values) != (other in values) for one, other in frame.limit_state.correlations):
        return None
    # Sorting the rows by one column keeps each part together, and sorting each column does not.
    if sum(_is_sorted(x) for x, _ in values.values()) > 1:
        return None
    failing = _failing(frame, {name: x for name, (x, _) in values.items()}, cautious)
    return Trials(float(np.average(failing, weights=weight)), float(weight.sum()), _only_constants_are_specified(frame))


def _values(frame: Frame, samples: Mapping[str, Sample], cautious: bool) -> dict[str, tuple[Array, Array]] | None:
    """For each variable that is not specified, a value for each row and its weight; or None if one has no such rows."""
    if frame.designs or frame.limit_state.modes or not frame.limit_state.has_reliability:
        return None
    found = {}
    for name in (name for name in frame.names if name not in frame.specified):
        units = units_of(samples[name]) if name in samples else None
        if units is None or not (frame.danger(name) or np.array_equal(units.low, units.high)):
            return None
        found[name] = _one_end(units, high=(frame.danger(name) > 0) == cautious), units.weight
    return found or None


def _one_end(units: Units, *, high: bool) -> Array:
    """A unit lies above its lower limit, and not at it."""
    low = np.where(units.low < units.high, np.nextafter(units.low, np.inf), units.low)
    return np.clip(units.high if high else low, -_ENDLESS, _ENDLESS)


def _rounds(weight: Array, size: int, rounds: int, rng: np.random.Generator) -> Array:
    """The rows of so many different units, that many times over."""
    ends = weight.cumsum()
    return np.concatenate(
        [np.searchsorted(ends, rng.choice(int(ends[-1]), size, replace=False), "right") for _ in range(rounds)]
    )


@quiet
def _failing(frame: Frame, parts: Mapping[str, Array], cautious: bool) -> Array:
    """Each part's chance of failing, over the specified variables."""
    state = frame.limit_state
    state = state.with_service(replace(state.service.of_one_unit(), proof_load=None))
    laws = [(Fixed(), (parts[name],)) if name in parts else frame.specified[name] for name in frame.names]
    if _only_constants_are_specified(frame):
        margins = state.margins([np.asarray(params[0]) for _, params in laws])
        return 1.0 * (~(margins > 0) if cautious else margins < 0)
    return np.nan_to_num(state.integrate(laws, draws=True).q, nan=float(cautious))


def _only_constants_are_specified(frame: Frame) -> bool:
    return all(isinstance(law.family, Fixed) for law in frame.specified.values())


def _is_sorted(x: Array) -> bool:
    steps = np.diff(x)
    return bool((steps >= 0).all() or (steps <= 0).all())
