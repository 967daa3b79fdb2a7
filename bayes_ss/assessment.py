"""A bound on R that needs no choice of family: the public face of an average over families."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from .averaging import analysis
from .averaging.extrapolation import extrapolation
from .averaging.posterior import AveragedPosterior
from .bayes import idata, settings, stack
from .bayes.estimates import Of
from .bayes.posterior import Posterior
from .checks import registry
from .errors import FitWarning, ModelError, SamplingWarning, unknown_name, warn
from .fit import Fit
from .io import saved
from .io.files import FilePath
from .model import Model
from .problem.spec import ROLES, Frame
from .questions import Questions
from .report import answer, assessment_page, assessment_plots, printing
from .samples import Sample
from .support import arguments
from .support.progress import progress
from .systems import KOutOfN


def assess(
    *,
    strength: Any = None,
    stress: Any = None,
    target: float | None = None,
    families: Sequence[str] | Mapping[str, Sequence[str]] | None = None,
    system: KOutOfN | None = None,
    formula: str | Sequence[str] | None = None,
    at: Mapping[str, Any] | None = None,
    paired: bool = False,
    prob: float = 0.95,
    sampler: str = "direct",
    draws: int = 1000,
    tune: int = 1000,
    chains: int = 4,
    random_seed: arguments.Seed = None,
) -> "Assessment":
    """Estimate R without naming a family: fit several to each side, weigh them by AICc, and average the posteriors.

    It warns of each check that the data fail.

    Parameters
    ----------
    strength, stress
        Each a sample, or a list of values. One of them may instead be specified: a number, or a frozen SciPy
        distribution.
    target
        An R to demonstrate. The printed result and the report then open with the verdict on it.
    families
        The candidates, as a list for both sides or a dict of lists by role. The defaults suit each side.
    system, formula, at
        As in `ss.Model`.
    paired
        Whether each row of the two samples is one unit. Their ratio is then assessed, or their difference if a value
        is not positive.
    prob
        The level of the bound.
    sampler, draws, tune, chains, random_seed
        As in `model.fit`, for each family and side.
    """
    prob, target = arguments.probability(prob), None if target is None else arguments.share(target, "target")
    run = settings.resolve(sampler, draws, tune, chains, random_seed)
    frame, samples = analysis.two_sides(strength, stress, system, formula, at)
    rows = samples if paired else None
    if paired:
        frame, samples = analysis.paired(frame, samples)
    frame.warn_if_untested()
    average = analysis.average(frame, samples, analysis.choose(frame, families), run, prob, target, rows)
    if average.why_no_posterior:
        warn(f"{average.why_no_posterior} Only the distribution-free bound is given.")
    for found in registry.run(average, prob):
        if found.grade == "bad":
            warn(found.text, SamplingWarning if found.check == "sampling" else FitWarning)
    return Assessment(average)


class Assessment(Questions):
    """A posterior averaged over families, as `ss.assess` and `ss.load` return it."""

    _posterior: AveragedPosterior

    def __init__(self, average: AveragedPosterior, groups: Mapping[str, Any] | None = None) -> None:
        self._posterior, self._groups = average, groups

    def _under(self, frame: Frame) -> Self:
        return type(self)(self._posterior.under(frame))

    @property
    def data(self) -> dict[str, Sample]:
        """The samples by role."""
        return dict(self._posterior.given or self._posterior.samples)

    @cached_property
    def families(self) -> Any:
        """A DataFrame indexed by side and family: `aicc`, `weight`, the fit test's `p_value`, and a `note`."""
        import pandas as pd

        rows = self._posterior.table
        return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=["side", "family"]))

    @cached_property
    def pairs(self) -> Any:
        """A DataFrame with a row for each pair of usable families, heaviest first: `weight`, `R` and `lower_bound`.

        `failure_probability` and its `upper_bound` keep the digits that those lose near 1.
        """
        import pandas as pd

        average, rows = self._posterior, {}
        every = sorted(average.choices(), key=lambda each: -each[0])
        with progress(len(every), "Pairing the families") as advance:
            for weight, pair in every:
                part, key = average.part(pair), tuple(pair[r].name if r in pair else "specified" for r in ROLES)
                (r, q), _ = part.bounds(average.prob, "lower")
                rows[key] = [weight, part.estimate(), r, part.estimate(None, "failure_probability"), q]
                advance(1)
        columns = ["weight", "R", "lower_bound", "failure_probability", "upper_bound"]
        return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=ROLES), columns)

    @property
    def distribution_free(self) -> float:
        """The lower bound on R that needs no family, or NaN where none applies."""
        return self._posterior.distribution_free(self._posterior.prob)[0]

    @property
    def extrapolation(self) -> float:
        """The share of the failure probability that arises outside the range that both samples reach.

        It is 1 if they do not overlap, and NaN for a summary or a formula, which show no such range.
        """
        return extrapolation(self._posterior).share

    def fit(self, *, strength: str | None = None, stress: str | None = None) -> Fit[Model]:
        """One pair's own fit, from the draws already made. A side that is not named takes its heaviest family.

        Its PyMC model is `fit.model.to_pymc(**fit.data)`.
        """
        average = self._posterior
        pair = dict(average.heaviest)
        for role, name in (("strength", strength), ("stress", stress)):
            if name is None or (name == "specified" and role not in pair):
                continue
            if role not in pair:
                raise ModelError(f"The {role} is specified, so it has no family to choose. Leave {role}= out.")
            own = {each.name: each for each in average.candidates[role]}
            if name not in own:
                raise unknown_name(f"candidate for the {role}:", name, own)
            if own[name].posterior is None:
                raise ModelError(f"The {name} family was not fitted to the {role}: {own[name].note}")
            pair[role] = own[name]
        return _fit_of(average.part(pair))

    def interval(
        self, prob: float | None = None, kind: str = "hdi", *, of: Of = "R", guarded: bool = False
    ) -> tuple[float, float]:
        """As a fit's, and by default at the assessment's own level.

        Where no family could be fitted, the cautious one-sided bound is the distribution-free one.
        """
        average, prob = self._posterior, self._prob(prob)
        if average.why_no_posterior and (of, kind) in (("R", "lower"), ("failure_probability", "upper")):
            r, q = average.distribution_free(prob)
            return (r, 1.0) if of == "R" else (0.0, q)
        return super().interval(prob, kind, of=of, guarded=guarded)

    @cached_property
    def idata(self) -> Any:
        """ArviZ's container. Its `posterior` holds R, `failure_probability`, and each draw's family for each side.

        A family is given as its place in that variable's attribute `families`.
        """
        average = self._posterior
        draws = {name: x.copy() for name, x in average.draws.items()}
        if self._groups:
            return stack.container(self._groups)
        chosen = {f"{role}_family": x.reshape(draws["R"].shape) for role, x in average.picks(average.size).items()}
        posterior = idata.by_draw(draws | chosen)
        posterior.attrs |= {"inference_library": "bayes_ss", "sampler": average.settings.sampler}
        for role in average.candidates:
            posterior[f"{role}_family"].attrs["families"] = " ".join(each.name for each in average.usable(role))
        observed = idata.observed_data(average.likeliest.problem)
        return stack.container({"posterior": posterior, "observed_data": observed})

    def summary(self, prob: float | None = None) -> Any:
        """A DataFrame of R and the failure probability, with HPD intervals, Monte Carlo error, ESS and R-hat."""
        return idata.summary(self._posterior, self._prob(prob))

    def plot_families(self, *, unit: str | None = None, title: str | None = None) -> Any:
        """A probability plot of each side's data, with every candidate."""
        return assessment_plots.probability(self._posterior, unit, title)

    def plot_densities(self, **options: Any) -> Any:
        """Those of the heaviest pair of families, as `result.fit().plot_densities` draws them."""
        return self.fit().plot_densities(**options)

    def plot_residuals(self, **options: Any) -> Any:
        """Those of the heaviest pair of families, as `result.fit().plot_residuals` draws them."""
        return self.fit().plot_residuals(**options)

    def plot_pairs(self, *, title: str | None = None, ax: Any = None) -> Any:
        """A forest plot of the heaviest pairs' failure probabilities, under their average."""
        return assessment_plots.pairs(self._posterior, title, ax)

    def plot_tails(self, *, unit: str | None = None, title: str | None = None, ax: Any = None) -> Any:
        """The two tails on a log scale, with the data and the loads from which the failures come."""
        return assessment_plots.tails(self._posterior, unit, title, ax)

    def report(
        self,
        path: FilePath,
        *,
        title: str | None = None,
        unit: str | None = None,
        target: float | None = None,
        prob: float | None = None,
    ) -> Path:
        """Write one self-contained HTML page, and return its path. `target` and `prob` default to those assessed."""
        return assessment_page.write(self._posterior, path, title, unit, self._target(target), self._prob(prob))

    def __repr__(self) -> str:
        return printing.as_text(answer.heading(self._posterior.frame), printing.assessment_lines(self._posterior))

    def _repr_html_(self) -> str:
        return printing.as_html(answer.heading(self._posterior.frame), printing.assessment_lines(self._posterior))


def load(path: FilePath) -> Any:
    """Open a fit or an assessment that `save` wrote. It can do all that a fresh one does."""
    result, groups = saved.load(path)
    return Assessment(result, groups) if isinstance(result, AveragedPosterior) else _fit_of(result, groups)


def _fit_of(posterior: Posterior, groups: Mapping[str, Any] | None = None) -> Fit[Model]:
    return Fit(Model._of(posterior.spec), posterior, groups)
