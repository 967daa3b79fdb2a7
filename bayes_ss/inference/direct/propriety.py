"""Refuse priors and data that give no posterior.

Most such cases show as mass that never falls off, which the direct sampler's grids find. A plateau can also lie too
far below the peak for any grid to see, so the ways in which that happens are checked by their exponents. Each
exponent is the rate at which the log of the mass grows along a direction: the posterior needs it negative.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from ...errors import ModelError
from ...families.unfrozen import Unfrozen
from ...numerics.ops import Array, quiet
from ...problem import shortfall
from ...problem.coordinates import ceiling
from ...problem.problem import Likelihoods, Problem
from ...problem.spec import Block, Parameter
from ..density import Density
from . import ends
from .factored import Factored, can_factor
from .nested import Nested, can_nest

_CLEARLY_IMPROPER = 0.02  # of the mass, beyond the square root of the range of floating point


@quiet
def require_proper(problem: Problem) -> None:
    """Raise if the posterior is improper, as far as exponents and a coarse grid can tell. For any engine to call."""
    for block in problem.spec.blocks:
        check(block, problem.likelihoods)
        # Many of SciPy's families tend to a limit as a shape grows, and no rule here knows of it.
        needs_nesting = isinstance(block.family, Unfrozen) and can_nest(block)
        if (can_factor(block) or needs_nesting) and _improper(block.free):
            part = (Factored if can_factor(block) else Nested)(Density(block, problem.likelihoods))
            part.tabulate(0)
            check_rim(block, part.doubts()[0])


def check(block: Block, likelihoods: Likelihoods) -> None:
    ends.check(block, likelihoods)
    if not _improper(block.free):
        return
    try:
        _check_exponents(block, likelihoods)
    except ModelError:
        if told := shortfall.explain(block, likelihoods, _under(block.free)):
            raise ModelError(told) from None
        raise


def _check_exponents(block: Block, likelihoods: Likelihoods) -> None:
    _check_ridge(block)
    rows = {role: each.rows for role, each in likelihoods.items()}
    for p in _improper(block.free):
        if not block.variables[0].regression and shortfall.left_open_by_truncation(block, p, rows):
            raise _refusal(block.free, "truncated data cannot rule out a population almost wholly beyond the limit")
        # Where every unit is censored on one side, nothing stops the values from lying ever further that way.
        for tail, other in (("sf", "cdf"), ("cdf", "sf")):
            rows_of_sides = [rows[side.name] for side in block.variables_of(p)]
            if not any(each.pdf.any() or each.inside.any() or getattr(each, other).any() for each in rows_of_sides):
                _check_runaway(block, p, upwards=tail == "sf")
    if block.family.spread is not None:
        for p in block.free:
            if p.base == block.family.spread[0]:
                _check_spread(block, p, likelihoods)


def check_rim(block: Block, rim: Mapping[str, float]) -> None:
    """Raise if the grids found mass running off to zero or infinity under an improper prior."""
    for name, share in rim.items():
        if share > _CLEARLY_IMPROPER and _improper(block.free):
            raise _refusal(block.free, f"the data leave {name} free to run off towards zero or infinity")


def _check_runaway(block: Block, parameter: Parameter, *, upwards: bool) -> None:
    family = block.family
    if family.power is not None and parameter.base == family.power.parameter:
        rising = (
            np.sign(family.power.exponent(*np.ones(len(family.parameters)))) * (1 if family.power.tail == "cdf" else -1)
            > 0
        )
    elif parameter.base in ("mu", "scale", "mean"):
        rising = True
    else:
        return
    if not parameter.positive or _tail(parameter, int(rising == upwards)) >= 0:
        raise _refusal([parameter], "every unit is censored on one side")


def _check_ridge(block: Block) -> None:
    family = block.family
    if block.can_reach_limit and sum(_tail(p, 1) for p in block.free) >= 0:
        reason = f"the {family.name} likelihood tends to the {family.limit}'s as its parameters grow together"
        raise _refusal(block.free, reason)


def _check_spread(block: Block, spread: Parameter, likelihoods: Likelihoods) -> None:
    sides = block.variables_of(spread)
    limits = [likelihoods[side.name].rows.limits for side in sides]
    if block.family.support != "real":
        limits = [(np.where(low > 0, low, -np.inf), high) for low, high in limits]
    # The parameters that say where the values lie; none unless each side has its own free to move.
    movable = all(len(side.free) == 2 for side in sides)
    locations = list(dict.fromkeys(p for side in sides for p in side.free if p != spread and movable))
    counts = [likelihoods[side.name].rows.count for side in sides]
    located = sum(count[np.isfinite(high - low)].sum() for count, (low, high) in zip(counts, limits, strict=True))
    _check_ever_wider(block, spread, locations, round(located))
    if len(locations) == len(sides):
        _check_ever_narrower(block, spread, locations, limits, likelihoods)


def _check_ever_wider(block: Block, spread: Parameter, locations: list[Parameter], located: int) -> None:
    """Each of the `located` values, with two finite limits, costs one power of the width. A flat location gains one."""
    assert block.family.spread is not None and spread.prior is not None
    growth = _tail(spread, int(block.family.spread[1] > 0)) - located
    failures = f"{located or 'no'} measured value{'' if located == 1 else 's'}"
    if block.family.location_scale and growth >= 0:
        raise _refusal([spread], f"with {failures}, the likelihood does not fall off as the spread grows")
    if _all_drift(block, spread, locations) and growth + len(locations) >= 0:
        raise _refusal([spread, *locations], f"{failures} cannot fix both a location and a spread")
    for p in locations:
        # A scale's likelihood falls only as scale ** -(shape * failures), which a rising prior outruns.
        rise = _tail(p, 1) if p.base == "scale" and block.family.threshold is None else 0.0
        if rise > 0 and rise >= max(spread.prior.bounds[0], 0.0) * located:
            raise _refusal([p], f"for a small {spread.name}, the likelihood falls more slowly than the prior grows")


def _all_drift(block: Block, spread: Parameter, locations: list[Parameter]) -> bool:
    """Whether there are locations, and each has a flat prior and is not pinned by the other side's data."""
    flat = [p for p in _improper(locations) if not p.positive or max(_tail(p, 0), _tail(p, 1)) >= 0]
    pinned = any(len(block.variables_of(p)) > len(block.variables_of(spread)) for p in locations)
    return bool(locations) and flat == locations and not pinned


def _check_ever_narrower(
    block: Block,
    spread: Parameter,
    locations: list[Parameter],
    limits: list[tuple[Array, Array]],
    likelihoods: Likelihoods,
) -> None:
    """The spread can shrink to nothing only if, on each side, one value agrees with every observation."""
    family = block.family
    growth = 0
    assert family.spread is not None
    for side, location, (low, high) in zip(block.variables_of(spread), locations, limits, strict=True):
        # The other side's values may keep a shared threshold from rising to that value.
        if low.max() > min(high.min(), ceiling(block, location, likelihoods)):
            return
        growth += round(likelihoods[side.name].rows.count[low == high].sum()) - 1 if low.max() == high.min() else 0
    # A gamma or exp_pareto narrows only as its other parameter runs off too.
    possible = family.location_scale or family.threshold or _improper(locations) == locations
    if possible and _tail(spread, int(family.spread[1] < 0)) + growth >= 0:
        raise _refusal([spread], "a single value agrees with every observation, so the spread can shrink to nothing")


def _tail(parameter: Parameter, end: int) -> float:
    assert parameter.prior is not None
    return parameter.prior.tails[end]


def _improper(parameters: Iterable[Parameter]) -> list[Parameter]:
    return [p for p in parameters if p.prior is not None and not p.prior.proper]


def _under(parameters: Iterable[Parameter]) -> str:
    return "the posterior is improper under " + ", ".join(f"{p.name} ~ {p.prior!r}" for p in _improper(parameters))


def _refusal(parameters: Iterable[Parameter], reason: str) -> ModelError:
    return ModelError(
        f"T{_under(parameters)[1:]}: {reason}. Use a proper prior instead, such as "
        "ss.priors.LogNormal(mu, sigma) for a positive parameter, or fix the value with known=."
    )
