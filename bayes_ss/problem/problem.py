"""A model together with its data, checked against each other."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import DataError, ModelError
from ..families import Family, is_users
from ..families.trials import is_possible
from ..families.unfrozen import Unfrozen
from ..likelihood import Likelihood
from ..numerics.ops import Array, Tensor, quiet
from ..samples import GivenPlan, Plan, Sample, as_sample
from ..samples.components import pooled_components
from ..samples.peaks import PeakRows
from ..samples.summary import require_normal
from . import spec as specs
from .compression import compress
from .shortfall import with_weak_priors
from .spec import Block, Spec, Variable

Likelihoods = Mapping[str, Likelihood]
_BATCH_VALUES = 200_000


@dataclass(frozen=True)
class Problem:
    spec: Spec
    #: By role. A side with no free parameter may have none.
    samples: Mapping[str, Sample]

    @cached_property
    @quiet
    def likelihoods(self) -> Likelihoods:
        whole = {side.name: Likelihood.of(side.family, self.samples[side.name].rows) for side in self.observed}
        return whole | {role: each for block in self.spec.blocks for role, each in compress(block, whole).items()}

    @cached_property
    def plans(self) -> dict[str, Plan]:
        return {side.name: _plan_of(side, self.samples[side.name]) for side in self.observed}

    def of_source(self, names: Collection[str]) -> "Problem":
        """Only those variables and their data, with no margin."""
        return Problem(self.spec.of_source(names), {name: x for name, x in self.samples.items() if name in names})

    @property
    def observed(self) -> tuple[Variable, ...]:
        """The sides that have a sample."""
        return tuple(side for side in self.spec.variables if side.name in self.samples)


def bind(spec: Spec, strength: Any, stress: Any) -> Problem:
    """Check a user's data for the two sides against the model."""
    return bind_named(spec, {spec.strength.name: strength, spec.stress.name: stress})


@quiet
def bind_named(spec: Spec, given: Mapping[str, Any]) -> Problem:
    """Check a user's data, by variable, against the model."""
    samples = {}
    for side in spec.variables:
        data = given.get(side.name)
        if data is not None:
            _refuse_if_specified(side, "data", DataError)
            samples[side.name] = as_sample(pooled_components(data, side.name, spec.system), side.name)
            check_support(side.family, samples[side.name], side.name)
            _check_fixed_ends(side, samples[side.name])
            _check_threshold(side, samples[side.name])
        elif side.free:
            names = ", ".join(p.name for p in side.free)
            raise DataError(f"No {side.name} data were given. Pass {side.name}=, or put {names} in known=.")
    if all(side.specified for side in spec.variables):
        raise ModelError(
            "Both sides are specified, so there is nothing to estimate. Name a family for the side that has data, "
            "or use model.reliability({})."
        )
    if not spec.free:
        raise ModelError("Every parameter is known, so there is nothing to estimate. Use model.reliability({}).")
    spec = specs.bound_to(spec, samples)
    for block in spec.blocks:
        _check_spread(block, samples)
    return Problem(with_weak_priors(spec, samples), samples)


def check_plans(spec: Spec, strength: Any, stress: Any) -> dict[str, Plan]:
    """A user's plans for the two sides, checked against the model."""
    return check_named_plans(spec, {spec.strength.name: strength, spec.stress.name: stress})


def check_named_plans(spec: Spec, given: Mapping[str, Any]) -> dict[str, Plan]:
    """The plans by variable. A sample stands for its own design, and a variable with no free parameter needs none."""
    plans = {}
    for side in spec.variables:
        plan = given.get(side.name)
        if plan is not None:
            _refuse_if_specified(side, "plan", ModelError)
        if isinstance(plan, Plan | Sample):
            if not plan.itemised:
                require_normal(side.family, side.name)
            plans[side.name] = _plan_of(side, plan)
        elif plan is not None or side.free:
            raise ModelError(f"{side.name} is {plan!r:.40}, not a plan. Use one such as ss.Complete.plan(10).")
    return plans


def _plan_of(side: Variable, given: Plan | Sample) -> Plan:
    """A plan carries a table only for a side with a formula."""
    if isinstance(given, Sample):
        return GivenPlan(given.design, given.covariates) if side.regression and given.covariates else given.design
    return given.plan if isinstance(given, GivenPlan) and not side.regression else given


@quiet
def simulate(
    spec: Spec, plans: Mapping[str, Plan], values: Mapping[str, Tensor], rng: np.random.Generator, size: int
) -> dict[str, Likelihood]:
    """The likelihoods of `size` simulated data sets. Each value is a number, or has one entry for each data set."""
    columns = {name: np.reshape(value, (-1, 1)) for name, value in values.items()}
    return {
        side.name: Likelihood.of(side.family, plans[side.name].draw(side.family, side.arguments(columns), rng, size))
        for side in spec.variables
        if side.name in plans
    }


def batch_sizes(total: int, plans: Mapping[str, Plan], most: int = _BATCH_VALUES) -> list[int]:
    """Split a number of simulated data sets into batches that fit in little memory."""
    step = max(min(_BATCH_VALUES // sum(plan.n for plan in plans.values()), most), 1)
    return [min(step, total - start) for start in range(0, total, step)]


def block_loglik(block: Block, likelihoods: Likelihoods, values: Mapping[str, Tensor]) -> Array:
    first, *rest = (likelihoods[side.name](*side.arguments(values)) for side in block.variables)
    return sum(rest, first)


def rough_error(block: Block, likelihoods: Likelihoods) -> float:
    """A standard error from the sample size alone, which sets a search's first steps."""
    return float(sum(likelihoods[side.name].size for side in block.variables) ** -0.5)


def total_loglik(spec: Spec, likelihoods: Likelihoods, values: Mapping[str, Tensor]) -> Array:
    """Of the sides that have a free parameter."""
    return block_loglik(Block(tuple(side for side in spec.variables if side.free)), likelihoods, values)


def check_support(family: Family, sample: Sample, name: str) -> None:
    """Raise if an observation is impossible whatever the parameters, or is not one that the family can use."""
    if not sample.itemised:
        require_normal(family, name)
    if family.support != "real" and _lowest_threshold(sample) <= 0:
        raise DataError(
            f"The threshold of the {name} peaks is {_lowest_threshold(sample):g}, but the {family.name} family takes "
            "positive values. Raise the threshold, or use the gumbel or gev family."
        )
    if family.support != "real" and sample.rows.x.value.min() <= 0:
        _check_positive(family, sample, name)
    if is_users(family) and not isinstance(family, Unfrozen):
        _check_formulas(family, sample, name)


def _check_formulas(family: Family, sample: Sample, name: str) -> None:
    """Raise if a user's formulas fail at an extreme value whatever the parameters, as beyond a bounded support."""
    rows = sample.rows
    x = rows.x.value
    for function, weight in (("logpdf", rows.pdf), ("logsf", rows.sf + rows.inside), ("logcdf", rows.cdf)):
        used = np.flatnonzero((weight > 0) & ((x > 0) | (family.support == "real")))
        for i in used[[x[used].argmax(), x[used].argmin()]] if len(used) else ():
            if not is_possible(family, x[i], function):
                raise DataError(
                    f"{name}[{i}] is {x[i]:.10g}, which lies outside the support of the {family.name} family: no "
                    "parameters that were tried make it possible. Correct it, rescale the data, or use another family."
                )


def _check_fixed_ends(side: Variable, sample: Sample) -> None:
    """Raise if a value is on or beyond an end of a SciPy family's support, which no free parameter moves."""
    if not isinstance(side.family, Unfrozen):
        return
    first, last = side.family.ends(*side.arguments({p.name: 1.0 for p in side.free}))
    low, high = sample.rows.limits
    outside = (high <= first) | (low >= last)
    if outside.any():
        i = int(outside.argmax())
        raise DataError(
            f"{side.name}[{i}] is {sample.rows.shown[i]:.10g}, but the values of {side.family.name} lie strictly "
            f"between {first:g} and {last:g}. Correct it, or move the ends: put {side.name}_loc in known=, and "
            f"{side.name}_scale too if both ends are finite."
        )


def _check_positive(family: Family, sample: Sample, name: str) -> None:
    high = sample.rows.limits[1]
    exact_zero_allowed = family.support == "nonnegative" and (sample.rows.pdf != 0) & (sample.rows.cdf == 0)
    bad = (high < 0) | ((high == 0) & ~np.asarray(exact_zero_allowed))
    if bad.any():
        i = int(bad.argmax())
        remedy = "mark it left-censored at the gauge's limit" if high[i] == 0 else "use the normal family"
        raise DataError(
            f"{name}[{i}] is {high[i]:g}, but the {family.name} family takes positive values. Correct it, or {remedy}."
        )


def _lowest_threshold(sample: Sample) -> float:
    """Of any peaks in the sample. The family must allow a period with no load above it."""
    return float(sample.rows.threshold.min()) if isinstance(sample.rows, PeakRows) else np.inf


def _refuse_if_specified(side: Variable, what: str, error: type[ValueError]) -> None:
    if side.specified:
        raise error(
            f"The {side.name} is specified as {side.specified}, so it takes no {what}. "
            f"Leave {side.name}= out, or name a family for it."
        )


def _check_threshold(side: Variable, sample: Sample) -> None:
    if (base := side.family.threshold or side.family.origin) is None:
        return
    parameter, (low, high) = side.parameter(base), sample.rows.limits
    floor = sample.rows.window[0].min() if sample.rows.window else 0.0
    if floor > 0 and parameter.value is None and side.family.power and len(side.parameters) == 2:
        raise DataError(
            f"The {side.name} data are truncated at {floor:g}, and above that every {side.family.name} "
            f"{parameter.base} up to it gives the same law. Put {parameter.name} in known=, or use another family."
        )
    least = parameter.value if parameter.prior is None else parameter.prior.bounds[0]
    assert least is not None
    if _lowest_threshold(sample) <= least:
        raise DataError(
            f"The threshold of the {side.name} peaks, {_lowest_threshold(sample):g}, is not above the least that "
            f"{parameter.name} can be, {least:g}. Lower that, or raise the threshold."
        )
    # An exact value may equal a known threshold, unless the design also needs mass below it.
    may_touch = (low == high) & (sample.rows.cdf == 0) & (parameter.prior is None) & (base != side.family.origin)
    bad = (high < least) | ((high == least) & ~may_touch)
    if bad.any():
        i = int(np.where(bad, high, np.inf).argmin())
        source = "the known" if parameter.prior is None else f"the lower end of the prior {parameter.prior!r} for"
        raise DataError(
            f"{side.name}[{i}] is {high[i]:.10g}, which is not above {source} {parameter.name}, {least:.10g}. "
            f"No {side.family.name} value lies below its {parameter.base}: lower that, or correct the value."
        )


def _check_spread(block: Block, samples: Mapping[str, Sample]) -> None:
    own = {side: samples[side.name] for side in block.variables}
    tied = [
        side for side, x in own.items() if x.values[0] == x.values[-1] and x.rows.pdf.all() and not np.ptp(x.values)
    ]
    spread = block.family.spread
    if spread and len(tied) < len(block.variables_of(block.variables[0].parameter(spread[0]))):
        tied = [
            side for side in tied if len(block.variables_of(side.parameter(spread[0]))) == 1
        ]  # or the other side tells
    for side in tied:
        if len(side.free) < 2 or (x := samples[side.name]).units < 2:
            continue
        raise DataError(
            f"All {x.units:,} {side.name} values equal {x.values[0]:g}, so their spread cannot be estimated. "
            "Give more digits, describe rounded values with ss.IntervalCensored, or fix a parameter with known=."
        )
