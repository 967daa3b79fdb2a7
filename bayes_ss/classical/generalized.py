"""Generalized pivotal intervals: draw each block's parameters from their pivots, and take R's percentiles."""

from collections.abc import Mapping

import numpy as np

from ..numerics.ops import Array
from ..problem import reduction
from ..problem.problem import Problem
from ..problem.spec import Block, Spec, Variable
from ..samples import Plan
from . import ratio
from .answer import IntervalEstimate, Level, pair, percentiles


def why_not(spec: Spec, plans: Mapping[str, Plan]) -> str | None:
    for side in spec.variables:
        if side.free and (reason := _why_not_side(spec, side, plans[side.name])):
            return reason
    return None


def _why_not_side(spec: Spec, side: Variable, plan: Plan) -> str | None:
    if side.family.gaussian:
        reason = _why_not_gaussian(spec, side, plan)
    else:
        reason = ratio.why_not_side(side, plan) or _why_not_power(spec, side)
    if reason is None and plan.units < len(side.free):
        return f"the {side.name} sample has too few values"
    return reason


def _why_not_gaussian(spec: Spec, side: Variable, plan: Plan) -> str | None:
    if plan.tails or not plan.fixed_count:
        return f"the {side.name} sample is not complete"
    location = side.parameter("mu")
    if location.name in spec.shared and location.value is None:
        return "a shared mu has no pivot"
    return None


def _why_not_power(spec: Spec, side: Variable) -> str | None:
    assert side.family.power is not None
    power = side.family.power.parameter
    threshold = side.family.threshold
    if others := [p.name for p in side.free if p.base not in (power, threshold)]:
        return f"{others[0]} has no pivot, so it would have to be known"
    if power == "scale" and side.free[0].name in spec.shared:
        return "it needs a separate scale on each side"
    if threshold in spec.shared and power not in (p.base for p in side.free):
        return f"it needs the {power} to be unknown when the {threshold} is shared"
    return None


def generalized(
    problem: Problem, estimate: Array, level: Level, size: int, rng: np.random.Generator
) -> IntervalEstimate:
    values: dict[str, Array] = {}
    for block in problem.spec.blocks:
        values |= (_gaussian if block.family.gaussian else _power)(block, problem, size, rng)
    answer = IntervalEstimate(estimate, *percentiles(pair(*problem.spec.reliability(values, draws=True)), level.tail))
    spec = problem.spec
    apart = any(p.base == spec.strength.family.threshold and p.name in spec.shared for p in spec.free)
    return answer.note(apart, "each side is measured from its own smallest value, so the shared scale goes unused")


def _power(block: Block, problem: Problem, size: int, rng: np.random.Generator) -> dict[str, Array]:
    """theta T is Gamma(n), less one for each Pareto scale that T is measured from; that scale's gap is exponential."""
    family = block.family
    values = {}
    assert family.power is not None
    floor = {side.name: float(problem.likelihoods[side.name].ceiling) for side in block.variables}
    parts = {
        side.name: reduction.Reduction(
            problem.likelihoods[side.name], side.arguments({p.name: floor[side.name] for p in side.free})
        )
        for side in block.variables
    }
    for p in block.free:
        if p.base == family.power.parameter:
            sides = block.variables_of(p)
            count = sum(parts[side.name].n - (len(side.free) - 1) for side in sides)
            log_theta = np.log(rng.standard_gamma(count, size) / sum(parts[side.name].total for side in sides))
            values[p.name] = np.exp(parts[sides[0].name].log_parameter(log_theta))
    for side in block.variables:
        if family.threshold and (scale := side.parameter(family.threshold)).value is None:
            shape = side.arguments(values | {scale.name: np.ones(1)})[family.parameters.index(family.power.parameter)]
            gap = rng.standard_exponential(size) / (problem.likelihoods[side.name].at_risk * shape)
            values[scale.name] = floor[side.name] * np.exp(-np.minimum(gap, 600))
    return values


def _gaussian(block: Block, problem: Problem, size: int, rng: np.random.Generator) -> dict[str, Array]:
    """The sum of squares over sigma squared is chi-squared, and the mean is normal given sigma."""
    data = {side.name: block.family.natural(problem.samples[side.name].rows.x) for side in block.variables}
    counts = {side.name: problem.samples[side.name].counts for side in block.variables}
    means = {role: np.average(t, weights=counts[role]) for role, t in data.items()}
    values = {}
    for p in block.free:
        if p.base == "sigma":
            squares = freedom = 0.0
            for side in block.variables_of(p):
                t = data[side.name]
                mu = side.parameter("mu").value
                squares += np.square(t - (means[side.name] if mu is None else mu)) @ counts[side.name]
                freedom += counts[side.name].sum() - (mu is None)
            values[p.name] = np.sqrt(squares / rng.chisquare(freedom, size))
    for side in block.variables:
        if (location := side.parameter("mu")).value is None:
            n = counts[side.name].sum()
            sigma = side.arguments(values | {location.name: np.zeros(1)})[1]
            values[location.name] = means[side.name] + sigma * rng.standard_normal(size) / np.sqrt(n)
    return values
