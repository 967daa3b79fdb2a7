"""Goodness of fit at the MLE, with p-values by parametric bootstrap, since the same data gave the parameters."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from ..families.rowwise import Rowwise
from ..numerics.ops import Array, quiet
from ..problem.problem import Likelihoods, Problem
from ..problem.spec import Variable
from ..samples import Peaks, Plan, Sample, TypeII
from ..support import arguments, limits
from ..support.formatting import counted
from ..support.progress import progress
from . import bootstrap, mle, recording, residuals

BAD = 0.025  # for each side, and so 5% for the two
DOUBTFUL = 0.05
_FEW = 8  # values, below which the test has little power
# In the screen's resamples and in the full test's, unless that would leave fewer failures than the next.
_MOST_ROWS = 1_000
_MOST_ROWS_IN_FULL = 2_000
_LEAST_FAILURES = 150
# The screen's resamples in all after each stage, and the p-values between which it goes on.
_STAGES = ((39, 0.0, 0.25), (199, 0.011, 0.1), (599, 0.0, 0.0))
# By the number of free parameters: the three statistics, below which the combined p-value is above DOUBTFUL.
_PLAINLY_GOOD = {0: (1.1, 1.5, 1.4), 1: (0.8, 0.7, 1.4), 2: (0.72, 0.52, 1.3)}
_COLUMNS = (
    "n",
    "ks",
    "p_value",
    "ad",
    "ad_p_value",
    "note",
    "extreme",
    "extreme_p_value",
    "combined_p_value",
    "verdict",
)


class Screen(NamedTuple):
    """Whether one side's family fits. The p-value is NaN if there was no test, or no need of resamples."""

    p_value: float
    verdict: Literal["ok", "caution", "bad"]
    note: str
    #: Whether the test could be made at all, and whether it was the most extreme values that spoke against the family.
    tested: bool = True
    extreme: bool = False


@quiet
def goodness_of_fit(problem: Problem, resamples: int, random_seed: arguments.Seed) -> Any:
    import pandas as pd

    resamples = arguments.count(resamples, "resamples", least=2, most=limits.RESAMPLES)
    test = _Test(problem, np.random.default_rng(arguments.seed(random_seed)))
    designs = {side.name: test.thin(side, _MOST_ROWS_IN_FULL) for side in problem.observed}
    with progress(resamples, "Testing the fit") as advance:
        for done in test.resample(designs, set(test.observed), resamples):
            advance(done)
    rows = {}
    for side in problem.observed:
        n = problem.samples[side.name].units
        ks, ad, extreme = test.observed.get(side.name, np.full(3, np.nan))
        p = test.p_values(side.name)
        result = test.screen(side, losses=True)
        rows[side.name] = [n, ks / np.sqrt(n), p[0], ad, p[1], result.note, extreme, p[2], p[3], result.verdict]
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(_COLUMNS))


@quiet
def screen(problem: Problem, seed: arguments.Seed, *, quick: bool = True) -> dict[str, Screen]:
    """The same test for each side that has data, from no more resamples than the verdict needs.

    If `quick`, a plainly good fit is settled with no resamples at all.
    """
    test = _Test(problem, np.random.default_rng(arguments.seed(seed)))
    undecided = {side.name for side in problem.observed if side.name in test.observed}
    undecided -= {side.name for side in problem.observed if quick and test.plainly_good(side)}
    smaller = {side.name: test.thin(side, _MOST_ROWS) for side in problem.observed if undecided}
    done = 0
    for total, low, high in _STAGES:
        for _ in test.resample(smaller, undecided, total - done):
            pass
        done = total
        undecided = {role for role in undecided if low < test.p_values(role)[3] < high}
    return {side.name: test.screen(side, losses=False) for side in problem.observed}


class _Test:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.problem = problem
        self.rng = rng
        self.recorded = {side.name: _recorded(problem, side) for side in problem.observed}
        samples = {role: each.sample for role, each in self.recorded.items()}
        same = all(samples[role] is x for role, x in problem.samples.items())
        batch = mle.as_batch(problem if same else Problem(problem.spec, samples))
        self.fitted = mle.fit_batch(problem.spec, batch)
        self.untestable = {side.name: reason for side in problem.observed if (reason := self._why_untestable(side))}
        #: The statistics of each side that can be tested.
        self.observed = {
            side.name: _statistics(side, samples[side.name].design, batch, self.fitted)[:, 0]
            for side in problem.observed
            if side.name not in self.untestable
        }
        self.null: dict[str, list[Array]] = {role: [] for role in self.observed}
        self.at_limit = dict.fromkeys(self.observed, 0)

    def _why_untestable(self, side: Variable) -> str | None:
        sample, _, rule = self.recorded[side.name]
        if not sample.itemised:
            return "a summary does not show the shape of the data"
        if np.any(self.fitted.failed.get(side.name, False)):
            return "no maximum-likelihood fit was found" + (f" after allowing for {rule}" if rule else "")
        if sample.units <= len(side.free):
            return "no more values than parameters"
        if not sample.rows.pdf.any() and np.isfinite(np.unique(sample.rows.limits)).sum() <= len(side.free):
            return "no more distinct limits than parameters"
        return None

    def resample(self, recorded: Mapping[str, recording.Recorded], roles: set[str], count: int) -> Iterator[int]:
        """Add to the null statistics of those sides, and yield the size of each batch."""
        # Independent sides are tested apart, so that one without a maximum does not cost the other its test.
        spec = self.problem.spec
        together = [{side.name for side in block.variables} for block in spec.blocks]
        needed = roles.union(*(names for names in together if names & roles))
        plans = {role: each.plan for role, each in recorded.items() if role in needed}
        designs = {role: recorded[role].sample.design for role in roles}
        for likelihoods, fits in bootstrap.refits(spec, plans, self.fitted.first(), count, self.rng) if roles else ():
            for role in roles:
                self.null[role].append(_statistics(spec.variable(role), designs[role], likelihoods, fits))
                self.at_limit[role] += int(np.sum(fits.at_limit.get(role, 0)))
            yield len(fits.loglik)

    def thin(self, side: Variable, rows: int) -> recording.Recorded:
        """The same design with fewer units, since the statistics' distributions hardly change beyond a few hundred."""
        sample = self.problem.samples[side.name]
        recorded = self.recorded[side.name]
        share = max(rows / len(recorded.sample), _LEAST_FAILURES / max(_informative(sample), 1))
        if share > 0.7 or isinstance(side.family, Rowwise):
            return recorded
        if recorded.rule and not sample.independent:  # ties add to these statistics in step with the size
            return recorded
        if isinstance(sample, TypeII):
            n = round(share * len(sample))
            return recording.as_recorded(TypeII(sample.values[:n], max(round(share * sample.total), n)), None)
        if isinstance(sample, Peaks):
            return recording.Recorded(sample, sample.design.shortened(share), None)
        if not sample.independent:
            return recorded
        counts = self.rng.binomial(sample.counts.astype(np.int64), share)
        return recording.as_recorded(sample.subset(np.flatnonzero(counts), counts[counts > 0]), recorded.rule)

    def plainly_good(self, side: Variable) -> bool:
        # Under a formula, only the location and the spread move the statistics' distributions much.
        below = _PLAINLY_GOOD.get(2 if isinstance(side.family, Rowwise) else len(side.free))
        sample, _, rule = self.recorded[side.name]
        regular = sample.scheme in ("complete", "type_ii", "progressive") and rule is None and sample.units >= _FEW
        return bool(regular and below and side.name in self.observed and (self.observed[side.name] < below).all())

    def p_values(self, role: str) -> Array:
        """Of each statistic, and then of the smallest of those, judged by the same resamples."""
        if not self.null.get(role):
            return np.full(4, np.nan)
        table = np.hstack([self.observed[role][:, None], *self.null[role]])
        table = table[:, ~np.isnan(table).any(0)]
        if table.shape[1] < 2:
            return np.full(4, np.nan)
        each = np.array([len(row) - np.searchsorted(np.sort(row), row * (1 - 1e-6)) for row in table])
        smallest = each.min(0) + each.mean(0) / (table.shape[1] + 1)  # the other statistics break ties
        return np.append(each[:, 0], (smallest <= smallest[0]).sum()) / table.shape[1]

    def screen(self, side: Variable, *, losses: bool) -> Screen:
        role = side.name
        p = float(self.p_values(side.name)[3])
        if role in self.untestable:
            return Screen(np.nan, "caution", f"not tested: {self.untestable[role]}", tested=False)
        if self.null[role] and np.isnan(p):
            return Screen(np.nan, "caution", "not tested: no resample could be fitted", tested=False)
        sample = self.problem.samples[role]
        seen = _informative(self.problem.samples[role])
        notes = (
            [f"it was tested at the {side.family.limit} limit"] if np.any(self.fitted.at_limit.get(role, False)) else []
        )
        if seen < _FEW:
            what = "value" if seen == sample.units else "informative value"
            notes.append(f"with {counted(seen, what)} the test has little power")
        verdict: Any = "bad" if p <= BAD else "caution" if p <= DOUBTFUL or notes else "ok"
        extreme = bool(p <= DOUBTFUL and (each := self.p_values(role))[2] < each[:2].min() / 2)
        if extreme:
            notes.append("the most extreme values lie too far out")
        if rule := self.recorded[role].rule:
            notes.append(f"allowing for {rule}")
        if losses:
            lost = np.isnan(np.hstack(self.null[role])).any(0)
            notes += bootstrap.describe_losses(len(lost), self.at_limit[role], int(lost.sum()))
        return Screen(p, verdict, "; ".join(notes), extreme=extreme)


def _statistics(side: Variable, plan: Plan, likelihoods: Likelihoods, fits: mle.Estimates) -> Array:
    """Kolmogorov-Smirnov times the root of n, Anderson-Darling, and that of the extremes: all free of n."""
    rows = likelihoods[side.name].rows
    low, high = residuals.uniforms(side.family, plan, rows, side.arguments(fits.values))
    pinned = side.family.threshold is not None
    count = rows.count if rows.counted else None
    ks, ad = residuals.distances(low, high, count, pinned=pinned)
    extreme = np.maximum(
        residuals.extremes(low, high, count, pinned=pinned),
        residuals.surprise_of_count(side.family, rows, side.arguments(fits.values)),
    )
    statistics = ks * np.sqrt(rows.count.sum(-1)), ad, extreme
    return np.where(fits.failed.get(side.name, False), np.nan, statistics)


def _informative(sample: Sample) -> int:
    """The units with two finite limits, and the fewer of those open above and those open below."""
    rows = sample.rows
    return round(sample.units - max(rows.cdf[rows.pdf == 0].sum(), rows.sf[rows.pdf == 0].sum()))


def _recorded(problem: Problem, side: Variable) -> recording.Recorded:
    sample = problem.samples[side.name]
    if isinstance(side.family, Rowwise):  # its rows must stay as they are
        return recording.with_rounded_draws(sample, problem.plans[side.name], recording.detect(sample))
    return recording.as_recorded(sample, recording.detect(sample))
