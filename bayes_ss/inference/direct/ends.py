"""The ways in which a family whose support moves can have no posterior, by the exponents of `propriety`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...errors import ModelError
from ...families.extreme import Extreme
from ...problem.chart import anchors
from ...problem.problem import Likelihoods
from ...problem.spec import Block, Parameter, Variable

_NEGLIGIBLE = 1e-100  # prior mass that no rise within floating point makes up for


class Fault(NamedTuple):
    parameter: Parameter
    reason: str
    remedy: str


def check(block: Block, likelihoods: Likelihoods) -> None:
    for side in block.variables if isinstance(block.family, Extreme) else ():
        if fault := _unpinned(block, side, likelihoods) or _tied(side, likelihoods):
            p = fault.parameter
            setting = f"{p.name} ~ {p.prior!r}" if p.prior else f"{p.name} = {p.value:g}"
            raise ModelError(f"The posterior is improper under {setting}: {fault.reason}. {fault.remedy}.")


def _unpinned(block: Block, side: Variable, likelihoods: Likelihoods) -> Fault | None:
    """The fault, if the data are too few or too one-sided to hold a parameter whose prior is improper."""
    family = side.family
    assert isinstance(family, Extreme)
    location, scale, shape = map(side.parameter, family.roles)
    located, apart = _evidence_on(scale, block, likelihoods)
    flat = _improper(location)
    proper = f"Give {scale.name} a proper prior, such as ss.priors.LogNormal(mu, sigma)"
    if scale.prior and scale.prior.tails[1] + flat - located >= 0:
        return Fault(scale, f"{located:.0f} observed failures cannot fix the spread", proper)
    if _improper(scale) and location.prior and not apart:
        return Fault(scale, "a single value agrees with every observation, so the spread can shrink to nothing", proper)
    if flat and np.isinf(anchors(likelihoods[side.name])).any() and len(block.variables_of(location)) == 1:
        remedy = f"Give {location.name} a proper prior, such as ss.priors.Normal(mu, sigma)"
        return Fault(location, "the data bound the values on one side only", remedy)
    if all(map(_improper, (location, scale, shape))) and (family.origin or located < 4):
        reason = "the likelihood tends to the gumbel_min's" if family.origin else "that needs four observed failures"
        return Fault(shape, reason, f"Give {shape.name} a proper prior, such as its default")
    return None


def _evidence_on(scale: Parameter, block: Block, likelihoods: Likelihoods) -> tuple[float, bool]:
    """The number of units with two finite limits, and whether no single value agrees with all of some side's rows."""
    located = 0.0
    apart = False
    for side in block.variables_of(scale):
        rows = likelihoods[side.name].rows
        low, high = rows.limits
        window = rows.window or (-np.inf, np.inf)
        located += rows.count[(low == high) | ((low > window[0]) & (high < window[1]))].sum()
        first, last = anchors(likelihoods[side.name])
        apart |= bool(first < last)
    return located, apart


class _Risk(NamedTuple):
    """Values that tie at one end of the data, and the range of shapes at which they give an infinite mass."""

    end: str
    ties: float
    least: float
    most: float


def _risks(side: Variable, family: Extreme, likelihoods: Likelihoods) -> Iterator[_Risk]:
    location, scale, _ = map(side.parameter, family.roles)
    rows = likelihoods[side.name].rows
    first, last = anchors(likelihoods[side.name])
    low, high = rows.limits
    smallest, largest = (rows.count[(low == x) & (high == x)].sum() for x in (first, last))
    if family.origin:
        reaches = location.prior is not None and location.prior.bounds[1] >= first
        if smallest > 1 and reaches:
            yield _Risk("smallest", smallest, -np.inf, 1 - 1 / smallest)
        return
    moves = location.prior is not None or scale.prior is not None
    if largest > 1 and moves:
        yield _Risk("largest", largest, -np.inf, -largest / (largest - 1))
    if smallest > 1 and location.prior and _improper(scale):
        yield _Risk("smallest", smallest, rows.count[low > first].sum() / (smallest - 1), np.inf)


def _tied(side: Variable, likelihoods: Likelihoods) -> Fault | None:
    """The fault, if values tie at an infinite peak of the density. One there leaves a finite mass; several may not."""
    family = side.family
    assert isinstance(family, Extreme)
    _, _, shape = map(side.parameter, family.roles)
    for end, ties, least, most in _risks(side, family, likelihoods):
        if _may_lie(shape, least, most):
            side_of, limit = ("above", most) if least == -np.inf else ("below", least)
            return Fault(
                shape,
                f"{ties:.0f} {side.name} values tie for the {end}, and the density can pile up on them without limit",
                f"Keep {shape.name} {side_of} {limit:.3g} by its prior or known=, "
                "or give rounded values as ss.IntervalCensored",
            )
    return None


def _may_lie(p: Parameter, least: float, most: float) -> bool:
    if p.prior is None:
        return p.value is not None and least <= p.value <= most
    if not p.prior.proper:
        return p.prior.bounds[0] < most and least < p.prior.bounds[1]
    law = p.prior.distribution()
    floor = 0.0 if p.positive else -np.inf
    return bool((law.sf(least) if most == np.inf else law.cdf(most) - law.cdf(floor)) > _NEGLIGIBLE)


def _improper(p: Parameter) -> bool:
    return p.prior is not None and not p.prior.proper
