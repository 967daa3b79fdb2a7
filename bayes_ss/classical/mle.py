"""Maximum likelihood for a whole model, honest when there is no maximum."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
import scipy

from .. import families
from ..errors import DataError, NoMaximumWarning, warn
from ..families.two_populations import TwoPopulations
from ..families.unfrozen import Unfrozen
from ..likelihood import Likelihood
from ..numerics.ops import Array, quiet
from ..problem import populations, shortfall
from ..problem.problem import Likelihoods, Problem
from ..problem.spec import Block, Parameter, Spec, Variable
from ..support import console, formatting
from . import interior
from .maximum import BlockMaximum, maximise

# A shape at which a Lomax is its exponential limit to floating-point precision. Using it in place of infinity lets
# R, simulation and residuals treat the limit like any other fit.
LIMIT_SHAPE = 1e20
LOCAL_MAXIMUM = "This is a local maximum: the likelihood rises above it as a parameter runs to the end of its range."


@dataclass(frozen=True)
class SharedTest:
    """The likelihood-ratio test of a model's shared parameters, against the same model with nothing shared."""

    #: Twice the gain in log-likelihood when nothing is shared. NaN if there is then no maximum.
    statistic: float
    #: The number of shared parameters. A Pareto scale counts twice, as its MLE lies on a boundary.
    df: int
    #: From the chi-squared law, which holds for large samples.
    p_value: float


@dataclass(frozen=True)
class Estimates:
    """Maximum-likelihood fits to a batch of samples. Where one failed, its values are NaN."""

    spec: Spec
    values: dict[str, Array]
    loglik: Array
    #: By role: where that side's likelihood rose all the way to its family's limit.
    at_limit: dict[str, Array]
    #: By role: where that side has neither a maximum nor a limit.
    failed: dict[str, Array]
    #: For observed data, the sides of two populations whose upper one never failed.
    unseen: tuple[str, ...] = ()
    #: Where the likelihood is known to rise above the maximum somewhere else.
    local: Array | bool = False
    #: For observed data under a model that shares a free parameter.
    shared_test: SharedTest | None = None

    @property
    def any_limit(self) -> Array:
        return np.any(list(self.at_limit.values()), 0)

    @property
    def any_failed(self) -> Array:
        return np.any(list(self.failed.values()), 0)

    def take(self, index: slice) -> "Estimates":
        values, at_limit, failed = (
            {key: x[index] for key, x in d.items()} for d in (self.values, self.at_limit, self.failed)
        )
        return Estimates(self.spec, values, self.loglik[index], at_limit, failed)

    def first(self) -> dict[str, float]:
        return {name: float(value[0]) for name, value in self.values.items()}


@dataclass(frozen=True, repr=False)
class MLE:
    """The maximum-likelihood fit. If `exists` is false there is no maximum, and the figures are those of a limit."""

    R: float
    failure_probability: float
    #: Every parameter by name, the known ones too. One that grows without bound is infinite.
    params: Mapping[str, float]
    loglik: float
    exists: bool
    #: Why there is no maximum, or what is in doubt about it; or "".
    note: str = ""
    #: None unless the model shares a free parameter.
    shared_test: SharedTest | None = None
    #: Of each free parameter, from the observed information. NaN for one on a boundary, or with no regular maximum.
    standard_errors: Mapping[str, float] = field(default_factory=dict, compare=False)

    def __repr__(self) -> str:
        params = ", ".join(f"{name} = {value:.6g}" for name, value in self.params.items())
        lines = [f"MLE: R = {formatting.reliability(self.R, self.failure_probability)}", params]
        lines.append(f"log-likelihood {self.loglik:.6g}")
        if (test := self.shared_test) and not np.isnan(test.statistic):
            lines.append(
                f"against nothing shared: chi-squared {test.statistic:.3g} on {test.df} df, p = {test.p_value:.2g}"
            )
        if self.note:
            lines.append(self.note)
        return console.printable("\n  ".join(lines))


@quiet
def fit_batch(spec: Spec, likelihoods: Likelihoods) -> Estimates:
    """Fit every sample of a batch. The likelihoods must have a leading axis; a block without one is left out."""
    size = next(iter(likelihoods.values())).rows.x.shape[0]
    values: dict[str, Array] = {}
    at_limit: dict[str, Array] = {}
    failed: dict[str, Array] = {}
    loglik = np.zeros(size)
    local = np.zeros(size, bool)
    for block in spec.blocks:
        if block.variables[0].name not in likelihoods:
            continue
        top, limit = _fit_block(block, likelihoods)
        values |= {name: np.where(top.found, value, np.nan) for name, value in top.values.items()}
        loglik = loglik + np.where(top.found, top.loglik, np.nan)
        local |= top.found & top.local
        at_limit |= {side.name: limit for side in block.variables}
        failed |= {side.name: ~top.found for side in block.variables}
    for side in spec.variables:
        if not side.free and side.name in likelihoods:
            loglik = loglik + likelihoods[side.name](*side.arguments({}))
    return Estimates(spec, values, loglik, at_limit, failed, local=local)


def as_batch(problem: Problem) -> Likelihoods:
    return {role: likelihood.take(None) for role, likelihood in problem.likelihoods.items()}


def fit(problem: Problem) -> Estimates:
    """Fit observed data, as a batch of one. Raises where there is neither a maximum nor a limit."""
    estimates = fit_batch(problem.spec, as_batch(problem))
    for block in problem.spec.blocks:
        if estimates.failed[block.variables[0].name][0]:
            raise DataError(interior.why_none(block, as_batch(problem)) or _no_maximum(block, problem))
    mixed = (side for side in problem.observed if isinstance(side.family, TwoPopulations))
    seen = {x.name: populations.expected_in_upper(x, problem.samples[x.name].rows, estimates.first()) for x in mixed}
    unseen = tuple(name for name, count in seen.items() if count < populations.UNSEEN)
    return replace(estimates, unseen=unseen, shared_test=_shared_test(problem, float(estimates.loglik[0])))


def nothing_shared(spec: Spec) -> Spec:
    """The same model with parameters of its own for each variable."""
    return spec.with_variables({x.name: x.unshared() for x in spec.variables if not x.specified})


def _shared_test(problem: Problem, loglik: float) -> SharedTest | None:
    """The test for a problem whose greatest log-likelihood is `loglik`."""
    # Twice the gain from freeing a threshold is exponential with mean 2, which is chi-squared on two degrees.
    df = sum(
        (len(block.variables_of(p)) - 1) * (2 if p.base == block.family.threshold else 1)
        for block in problem.spec.blocks
        for p in block.free
    )
    if not df:
        return None
    apart = Problem(nothing_shared(problem.spec), problem.samples)
    gain = fit_batch(apart.spec, as_batch(apart)).loglik[0] - loglik
    statistic = float(np.maximum(2 * gain, 0.0))
    return SharedTest(statistic, df, float(scipy.special.chdtrc(df, statistic)))


def summarise(estimates: Estimates, *, warning: bool) -> MLE:
    spec = estimates.spec
    values = estimates.first()
    r, q = spec.reliability(values)
    limited = [side for side in spec.variables if side.free and estimates.at_limit[side.name][0]]
    note = LOCAL_MAXIMUM if np.any(estimates.local) else ""
    if limited:
        family = limited[0].family
        note = (
            f"No MLE exists: the {family.name} likelihood of the {' and '.join(side.name for side in limited)} data "
            f"rises all the way to its {family.limit} limit, which is used instead. Consider a lighter-tailed family."
        )
        if warning:
            warn(note, NoMaximumWarning)
    values |= spec.known | {p.name: np.inf for side in limited for p in side.free}
    params = {p.name: values[p.name] for p in spec.parameters}
    for name in estimates.unseen:
        note = (
            f"None of the upper {name} population failed, so its parameters are only one of many that fit as well. "
            "R holds for loads within the test's range."
        )
    return MLE(float(r), float(q), params, float(estimates.loglik[0]), not limited, note, estimates.shared_test)


def _fit_block(block: Block, likelihoods: Likelihoods) -> tuple[BlockMaximum, Array]:
    """The block's maximum, with its family's limit in place of one that does not exist; and where that is so."""
    top = maximise(block, likelihoods)
    if not block.can_reach_limit:
        return top, np.zeros_like(top.found)
    limit_values, limit_height = _limit(block, likelihoods)
    limit = np.isfinite(limit_height) & ~(top.loglik > limit_height + 1e-9 + 1e-13 * np.abs(limit_height))
    values = {name: np.where(limit, limit_values[name], value) for name, value in top.values.items()}
    # Just above the limit the ridge is too flat for Newton's test, but every point on it is the same distribution.
    found = limit | top.found | (np.abs(top.loglik - limit_height) < 1e-4)
    return BlockMaximum(values, np.where(limit, limit_height, top.loglik), found), limit


def _limit(block: Block, likelihoods: Likelihoods) -> tuple[dict[str, Array], Array]:
    """The fit of the limiting family, as huge parameters of the block's own. The mean is scale / shape."""
    assert block.family.limit is not None
    family = families.get(block.family.limit)
    common = len(block.free) == 2
    names = {side.name: "mean" if common else side.name for side in block.variables}
    sides = [Variable(role, family, (Parameter(name, "scale", True),)) for role, name in names.items()]
    limits = {role: Likelihood.of(family, likelihoods[role].rows) for role in names}
    blocks = [Block(tuple(sides))] if common else [Block((side,)) for side in sides]
    tops = [maximise(part, limits) for part in blocks]
    means = {name: value for top in tops for name, value in top.values.items()}
    first = means[names[block.variables[0].name]]
    values = {}
    for side, base in product(block.variables, block.family.parameters):
        mean = means[names[side.name]]
        shared_scale = side.parameter("scale").name == "scale"
        shape = LIMIT_SHAPE * (first / mean if shared_scale else np.ones_like(mean))
        values[side.parameter(base).name] = shape if base == "shape" else shape * mean
    return values, sum(np.where(top.found, top.loglik, np.nan) for top in tops)  # type: ignore[return-value]


def _no_maximum(block: Block, problem: Problem) -> str:
    if told := shortfall.explain(block, problem.likelihoods, "no maximum-likelihood estimate exists"):
        return told
    if isinstance(block.family, TwoPopulations):
        return (
            f"No maximum-likelihood estimate was found for the {block.label} data under {block.family.name}: from "
            "every start, one population shrank onto a few values or merged with the other. Use one family, or "
            "model.fit()."
        )
    exact = sum(problem.likelihoods[side.name].failures for side in block.variables)
    total = sum(problem.samples[side.name].units for side in block.variables)
    hint = ""
    if block.family.name == "exp_pareto":
        hint = " The exp_pareto family has no scale: try the data in a larger unit."
    elif any(problem.samples[side.name].rows.window for side in block.variables):
        hint = " Truncated data may be fitted best by a population that lies almost wholly beyond the limit."
    named = block.variables[0].named_family
    if not families.is_built_in(named) and not isinstance(named, Unfrozen):
        hint += " Several starts were tried. If you know of a maximum, give your family a `guess` method near it."
    return (
        f"No maximum-likelihood estimate was found for the {block.label} data ({exact:,.0f} of {total:,} values exact) "
        f"under the {block.family.name} family: the search reached no maximum at finite values of "
        f"{', '.join(p.name for p in block.free)}. Add failures at distinct values, fix a parameter with known=, "
        f"or use model.fit() with proper priors.{hint}"
    )
