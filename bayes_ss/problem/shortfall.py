"""Evidence that leaves a parameter open: no failures, pass or fail alone, and truncation. What to say, or to assume."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from ..families.base import Family, moments
from ..families.extreme import Extreme
from ..families.two_populations import TwoPopulations
from ..likelihood import Likelihood
from ..numerics.ops import Array, Point
from ..priors import Flat, LogFlat, LogNormal, Normal, Prior
from ..samples import Rows, Sample
from . import matching, populations
from .spec import Block, Parameter, Spec, Variable

_SPREAD = 1.5  # the standard deviation of the log of a spread: a factor of 20 either way holds 95%
_LOCATION = 5.0  # that of a location, in standard deviations of the data
_SCALE = 2.5  # that of the log of any other positive parameter
_PER_LOGIT = np.pi / np.sqrt(3)  # a logistic law's standard deviation over its scale
_UNTRUNCATED = 3  # failures, from which the rows without a limit fix the parameters by themselves


def with_weak_priors(spec: Spec, samples: Mapping[str, Sample]) -> Spec:
    """Where the default priors would give no posterior, wide proper ones on the scale of the data in their place.

    Under flat priors, pass or fail data cannot rule out an endless spread, nor truncated data a population that lies
    almost wholly beyond the limit.
    """
    priors: dict[str, Prior] = {}
    rows = {role: sample.rows for role, sample in samples.items()}
    for block in spec.blocks:
        if any(side.name not in rows for side in block.variables):
            continue  # its draws were made elsewhere
        if isinstance(block.family, TwoPopulations):
            priors |= populations.default_priors(block.variables[0], rows[block.variables[0].name])
            continue
        for p in block.free:
            if (prior := _replacement(block, p, rows)) is not None:
                priors[p.name] = prior
    return spec.with_defaults(priors) if priors else spec


def _replacement(block: Block, p: Parameter, rows: Mapping[str, Rows]) -> Prior | None:
    """The prior to use in place of that parameter's default; or None to keep what it has."""
    side = block.variables_of(p)[0]
    family = side.row_family
    is_spread = p.base == (family.roles[1] if isinstance(family, Extreme) else family.spread and family.spread[0])
    if not p.default_prior or p.base in family.default_priors or (side.regression and not is_spread):
        return None
    tried = all(_overlap(rows[each.name]) for each in block.variables_of(p))
    if (is_spread and tried) or left_open_by_truncation(block, p, rows):
        return _weak(side, p, rows[side.name], is_spread=is_spread)
    if isinstance(p.prior, LogNormal | Normal) and len(family.parameters) <= 2 and not side.regression:
        return LogFlat() if p.positive else Flat()  # it was set for other data
    return None


def has_weak_priors(variable: Variable) -> bool:
    """Whether a variable of an assessment, where the user sets no priors, was given such ones.

    Two populations have proper priors whatever the data, and do not count.
    """
    if isinstance(variable.family, TwoPopulations):
        return False
    general = [p for p in variable.free if p.base not in variable.family.default_priors]
    return any(isinstance(p.prior, LogNormal | Normal) for p in general)


def left_open_by_truncation(block: Block, parameter: Parameter, rows: Mapping[str, Rows]) -> bool:
    """Whether truncation lets the likelihood level off along a line on which that parameter runs away."""
    sides, family = block.variables_of(parameter), block.family
    cuts = [_cut_tails(side, rows[side.name]) for side in sides]
    if not all(cuts) or parameter.base == family.threshold:
        return False
    if any(len(side.free) > 1 for side in sides):
        return True
    if family.power and parameter.base == family.power.parameter:
        return all(cut != {family.power.tail} for cut in cuts)
    return not (family.gaussian and (not parameter.positive or any(len(cut) == 1 for cut in cuts)))


def explain(block: Block, likelihoods: Mapping[str, Likelihood], lacking: str) -> str | None:
    """Why such data give no estimate, with what can be had instead; or None. `lacking` says what there is not."""
    for side in block.variables:
        rows = likelihoods[side.name].rows
        low, high = _limits(rows)
        if np.isfinite(high - low).any() or not any(len(block.variables_of(p)) == 1 for p in side.free):
            continue
        tail = "sf" if np.isinf(high).all() else "cdf" if np.isinf(low).all() else None
        if (why := _cause(side, rows, tail)) is None:
            continue
        return f"{why}, and {lacking}. {_remedies(side, rows, tail)}"
    return None


def _cause(side: Variable, rows: Rows, tail: str | None) -> str | None:
    """Why rows that are all open at one end fix too little; or None. They may all be of one `tail`."""
    low, high = _limits(rows)
    units = f"{rows.count.sum():,.0f}"
    if tail:
        seen = f"None of the {units} units failed" if tail == "sf" else f"All {units} units lie below their limits"
        why = f"{seen}, so the {side.name} data set no {'upper' if tail == 'sf' else 'lower'} limit"
    elif len(side.free) < 2:
        return None
    elif low.max() == high.min() and len(np.unique(rows.x.value)) == 1:
        why = f"Every {side.name} unit was tried at {low.max():g}, which says nothing of the spread"
    elif low.max() <= high.min():
        why = (
            f"The {side.name} data show {'complete' if low.max() < high.min() else 'quasi-complete'} separation: "
            f"none failed below {high.min():g} and none survived above {low.max():g}, so the spread could be zero"
        )
    elif np.average(rows.x.value, weights=rows.cdf) <= np.average(rows.x.value, weights=rows.sf):
        why = f"The {side.name} units failed no more often at higher loads, so the spread could be endless"
    else:
        return None
    return why


def _remedies(side: Variable, rows: Rows, tail: str | None) -> str:
    family, names = side.family, " and ".join(p.name for p in side.free)
    remedies = [f"give proper priors to {names} and use model.fit()"]
    if side.knowledge:
        return "Give the knowledge a range for the mean too, as in ss.Knowledge(cv=..., mean=(low, high))."
    if tail is None and family.spread is not None:
        remedies.append(f"put {side.parameter(family.spread[0]).name} in known=")
    elif family.power is not None and family.power.tail == tail and rows.window is None:
        others = [p.name for p in side.free if p.base != family.power.parameter]
        first = f"put {' and '.join(others)} in known=, " if others else ""
        remedies.append(f'{first}specify the other side and use model.compare(methods="exact", kind="lower")')
    # Strengths known only to be low, or stresses only to be high, bound R by zero, and `assess` refuses them.
    only_dangerous = (side.name, tail) in (("strength", "cdf"), ("stress", "sf"))
    if rows.window is None and not only_dangerous:
        remedies.append("use ss.assess for a bound that needs no family")
    return f"You can {'; or '.join(remedies)}."


def _limits(rows: Rows) -> tuple[Array, Array]:
    """As the test saw them, before any truncation closes an open end."""
    low, high = rows.limits
    return np.where((rows.cdf != 0) & (low < high), -np.inf, low), np.where((rows.sf != 0) & (low < high), np.inf, high)


def _overlap(rows: Rows) -> bool:
    """Whether the data are pass or fail, with a survivor above some failure, and more failures at higher loads.

    One measured value among them is still too few to fix the spread.
    """
    if np.sum(rows.pdf + rows.inside) > 1 or not (rows.cdf.any() and rows.sf.any()):
        return False
    x = rows.x.value
    rising = np.average(x, weights=rows.cdf) > np.average(x, weights=rows.sf)
    return bool(rising and x[rows.sf != 0].max() > x[rows.cdf != 0].min())


def _cut_tails(side: Variable, rows: Rows) -> set[str]:
    """The tails that divide the likelihood of nearly every failure: "sf" for a lower limit."""
    if rows.window is None:
        return set()
    floor: Any = 0.0 if side.family.support != "real" else -np.inf
    if side.family.threshold and (known := side.parameter(side.family.threshold).value) is not None:
        floor = known
    cuts = {"sf": rows.window[0] > floor, "cdf": rows.window[1] < np.inf}
    whole = ((rows.pdf + rows.inside) * ~(cuts["sf"] | cuts["cdf"])).sum()
    return set() if whole >= _UNTRUNCATED else {tail for tail, cut in cuts.items() if cut.any()}


def _weak(side: Variable, parameter: Parameter, rows: Rows, *, is_spread: bool) -> Prior:
    family = side.row_family
    x = _typical(side, family, rows)
    if matching.has_no_guess(side.family):
        return _weak_by_matching(side, parameter, x)
    guess = float(family.guess(x)[family.parameters.index(parameter.base)])
    width = _LOCATION * float(moments(family.natural(x))[1])
    if not parameter.positive:
        return Normal(guess, width)
    return LogNormal(float(np.log(guess)), _SPREAD if is_spread else width if family.location_scale else _SCALE)


def _weak_by_matching(side: Variable, parameter: Parameter, x: Point) -> Prior:
    """For a family of unknown form, in which a rate may move by many powers of ten when the spread doubles."""
    t = side.family.natural(x)
    middle, width = moments(t)
    centre, narrower, wider = (
        matching.closest_match(side, side.family.from_natural(middle + stretch * (t - middle)))[parameter.name]
        for stretch in (1.0, 0.5, 2.0)
    )
    moved = max(abs(narrower - centre), abs(wider - centre))
    if parameter.positive:
        return LogNormal(centre, max(_SCALE, moved))
    return Normal(centre, max(_LOCATION * float(width), moved))


def _typical(side: Variable, family: Family, rows: Rows) -> Point:
    """Values that lie and scatter roughly as the units do. A unit whose outcome was never in doubt has no say."""
    usable = (rows.shown > 0) | (family.support == "real")
    columns = np.ones((len(rows), 1))
    if side.regression:
        columns = side.regression.design.matrix[side.regression.likelihood(rows).source]
    t, telling = family.natural(Point(rows.shown)), usable & _telling(rows)
    scatter = np.nan
    if _overlap(rows):
        scatter = _scatter_of_trials(t[usable], columns[usable], rows.cdf[usable], rows.sf[usable])
    if np.isnan(scatter) and side.regression:
        scatter = side.regression.likelihood(rows).scatter
    if np.isnan(scatter):
        return Point(rows.shown[telling if len(np.unique(t[telling])) > 1 else usable])
    return family.from_natural(t[telling].mean() + scatter * np.array([-1.0, 1.0]))


def _telling(rows: Rows) -> Array:
    """All rows but the survivors below every failure, and the failures above every survivor."""
    low, high = _limits(rows)
    return np.asarray((np.isfinite(high) | (low >= high.min())) & (np.isfinite(low) | (high <= low.max())))


def _scatter_of_trials(loads: Array, columns: Array, failed: Array, survived: Array) -> float:
    """The scatter that a logistic regression of the outcomes on the loads and those columns finds, or NaN."""
    basis, triangle = np.linalg.qr(np.column_stack([columns, loads]))
    coefficients, tested = np.zeros(basis.shape[1]), failed + survived
    for _ in range(60):  # Newton's method, which runs off for ever if the outcomes are separated
        chance = scipy.special.expit(basis @ coefficients)
        information = basis.T * (tested * chance * (1 - chance)) @ basis
        step = np.linalg.lstsq(information, basis.T @ (failed - tested * chance), rcond=None)[0]
        coefficients += step
        if np.abs(step).max() < 1e-8 * np.abs(coefficients).max():
            # Only the last column of the basis holds the loads, so its coefficient gives the slope.
            slope, fitted = coefficients[-1] / triangle[-1, -1], chance[(chance > 1e-6) & (chance < 1 - 1e-6)]
            return float(_PER_LOGIT / slope) if 0 < slope < np.inf and len(fitted) >= len(coefficients) else np.nan
    return np.nan
