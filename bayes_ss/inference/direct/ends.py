"""The ways in which a family whose support moves can have no posterior, by the exponents of `propriety`."""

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
    family = side.family
    assert isinstance(family, Extreme)
    location, scale, shape = map(side.parameter, family.roles)
    located, apart = 0.0, False
    for each in block.variables_of(scale):
        rows, (first, last) = likelihoods[each.name].rows, anchors(likelihoods[each.name])
        (low, high), window = rows.limits, rows.window or (-np.inf, np.inf)
        located += rows.count[(low == high) | ((low > window[0]) & (high < window[1]))].sum()
        apart |= bool(first < last)
    flat, proper = _improper(location), f"Give {scale.name} a proper prior, such as ss.priors.LogNormal(mu, sigma)"
    if scale.prior and scale.prior.tails[1] + flat - located >= 0:
        return Fault(scale, f"{located:.0f} observed failures cannot fix the spread", proper)
    if _improper(scale) and location.prior and not apart:
        return Fault(scale, "a single value agrees with every observation, so the spread can shrink to nothing", proper)
    if flat and np.isinf(anchors(likelihoods[side.name])).any() and len(block.variables_of(location)) == 1:
        remedy = f"Give {location.name} a proper prior, such as ss.priors.Normal(mu, sigma)"
        return Fault(location, "the data bound the values on one side only", remedy)
    if _improper(shape) and flat and _improper(scale) and (family.origin or located < 4):
        reason = "the likelihood tends to the gumbel_min's" if family.origin else "that needs four observed failures"
        return Fault(shape, reason, f"Give {shape.name} a proper prior, such as its default")
    return None


def _tied(side: Variable, likelihoods: Likelihoods) -> Fault | None:
    """One value at an infinite peak of the density leaves a finite mass, but several may not."""
    family = side.family
    assert isinstance(family, Extreme)
    location, scale, shape = map(side.parameter, family.roles)
    rows, (first, last) = likelihoods[side.name].rows, anchors(likelihoods[side.name])
    low, high = rows.limits
    smallest, largest = (rows.count[(low == x) & (high == x)].sum() for x in (first, last))
    if family.origin:
        reaches = location.prior is not None and location.prior.bounds[1] >= first
        risks = [("smallest", smallest, -np.inf, 1 - 1 / smallest)] if smallest > 1 and reaches else []
    else:
        moves = location.prior is not None or scale.prior is not None
        risks = [("largest", largest, -np.inf, -largest / (largest - 1))] if largest > 1 and moves else []
        if smallest > 1 and location.prior and _improper(scale):
            risks.append(("smallest", smallest, rows.count[low > first].sum() / (smallest - 1), np.inf))
    for end, ties, least, most in risks:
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
    law, floor = p.prior.distribution(), 0.0 if p.positive else -np.inf
    return bool((law.sf(least) if most == np.inf else law.cdf(most) - law.cdf(floor)) > _NEGLIGIBLE)


def _improper(p: Parameter) -> bool:
    return p.prior is not None and not p.prior.proper
