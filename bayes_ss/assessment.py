"""A bound on R that needs no choice of family: the public face of an average over families."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, Self

from .averaging import analysis, framing, predictive
from .averaging.expression import AveragedExpression
from .averaging.extrapolation import extrapolation
from .averaging.posterior import AveragedPosterior, Choice
from .bayes import idata, settings, stack
from .bayes.estimates import Of
from .bayes.posterior import Posterior
from .checks import registry
from .classical.mle import MLE
from .errors import FitWarning, ModelError, SamplingWarning, unknown_name, warn
from .fit import Fit
from .io import saved
from .io.files import FilePath
from .knowledge.stated import Knowledge
from .losses import Loss
from .model import Model
from .problem.problem import Problem
from .problem.spec import Frame
from .questions import Questions
from .reliability.modes import WeakestMode
from .reliability.two_sides import TwoSides
from .report import answer, assessment_page, assessment_plots, distribution_plots, printing, variable_plots
from .samples import modes as labelled
from .support import arguments
from .support.progress import progress
from .systems import KOutOfN


def assess(
    *,
    strength: Any = None,
    stress: Any = None,
    target: float | None = None,
    variables: Mapping[str, Any] | None = None,
    correlation: Mapping[tuple[str, str], float] | None = None,
    families: Sequence[Any] | Mapping[str, Any] | None = None,
    knowledge: Knowledge | Mapping[str, Knowledge] | None = None,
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
    framed = framing.of_arguments(
        strength,
        stress,
        variables=variables,
        correlation=correlation,
        knowledge=knowledge,
        system=system,
        formula=formula,
        at=at,
        paired=paired,
    )
    if target is not None:
        framed.frame.limit_state.require_reliability()
    framed.frame.warn_if_untested()
    return _with_warnings(analysis.average(framed, analysis.choose(framed, families), run, prob, target))


def _with_warnings(average: AveragedPosterior) -> "Assessment":
    if average.why_no_posterior:
        warn(f"{average.why_no_posterior} Only the distribution-free bound is given.")
    for found in registry.run(average, average.prob):
        if found.grade == "bad" or found.check == "populations":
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
    def data(self) -> dict[str, Any]:
        """The samples by role."""
        data: dict[str, Any] = dict(self._posterior.given or self._posterior.samples)
        if isinstance(self._posterior.limit_state, WeakestMode):
            data["strength"] = labelled.from_table(data["strength"])
        return data

    @cached_property
    def families(self) -> Any:
        """A DataFrame indexed by side and family: `aicc`, `weight`, the fit test's `p_value`, and a `note`."""
        import pandas as pd

        if not self._posterior.candidates:
            assessment_plots.require_families(self._posterior)
        rows = self._posterior.table
        return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=["side", "family"]))

    @cached_property
    def pairs(self) -> Any:
        """A DataFrame with a row for each pair of usable families, heaviest first: `weight`, `R` and `lower_bound`.

        `failure_probability` and its `upper_bound` keep the digits that those lose near 1.
        """
        import pandas as pd

        average, rows = self._posterior, {}
        assessment_plots.require_families(average)
        every = list(islice(average.choices(), average.most_shown))
        names = average.frame.names if isinstance(average.limit_state, TwoSides) else list(average.candidates)
        with progress(len(every), "Pairing the families") as advance:
            for weight, pair in every:
                part, key = average.only(pair), tuple(pair[n].name if n in pair else "specified" for n in names)
                (r, q), _ = part.bounds(average.prob, "lower")
                rows[key] = [weight, part.estimate(), r, part.estimate(None, "failure_probability"), q]
                advance(1)
        columns = ["weight", "R", "lower_bound", "failure_probability", "upper_bound"]
        return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=names), columns)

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
        average.limit_state.require_reliability()
        if not isinstance(average.limit_state, TwoSides):
            raise ModelError(
                "A Fit, and the frequentist estimates that go with it, need one strength against one stress. For one "
                "choice of families here, assess with families=, or use to_pymc(). For one variable, use ss.Model."
            )
        return _fit_of(average.part(self._choice({"strength": strength, "stress": stress})))

    def _choice(self, named: Mapping[str, str | None]) -> Choice:
        """The families that are named, and otherwise the heaviest."""
        average = self._posterior
        choice = dict(average.heaviest)
        for name, family in named.items():
            if name not in average.frame.names:
                raise unknown_name("variable", name, choice)
            if family is None or (family == "specified" and name not in choice):
                continue
            if name not in choice:
                raise ModelError(f"The {name} is specified, so it has no family to choose. Leave {name}= out.")
            own = {each.name: each for each in average.candidates[name]}
            if family not in own:
                raise unknown_name(f"candidate for the {name}:", family, own)
            if own[family].posterior is None:
                raise ModelError(f"The {family} family was not fitted to the {name}: {own[family].note}")
            choice[name] = own[family]
        return choice

    def to_pymc(self, families: Mapping[str, str] | None = None) -> Any:
        """A fresh `pm.Model` under one family for each variable."""
        if not isinstance(families, Mapping | None):
            raise ModelError(f'families is {families!r:.60}. Give one for each variable, as in {{"fy": "weibull"}}.')
        average = self._posterior
        assessment_plots.require_families(average)
        problem = Problem(average.spec_of(self._choice(families or {})), average.samples)
        from .bayes.graph import model as pymc_model  # loads PyMC

        return pymc_model.build(problem)

    @property
    def mle(self) -> MLE | None:
        """The maximum-likelihood fit under the heaviest pair of families."""
        return self.fit().mle

    def compare(
        self,
        *,
        methods: str | Sequence[str] | None = None,
        prob: float | None = None,
        kind: str = "two-sided",
        of: str = "R",
        loss: Loss | Sequence[Loss | None] | None = None,
        resamples: int = 2000,
        random_seed: arguments.Seed = None,
    ) -> Any:
        """Frequentist and Bayesian estimates side by side, under the heaviest pair of families."""
        table = self.fit().compare(
            methods=methods,
            prob=self._prob(prob),
            kind=kind,
            of=of,
            loss=loss,
            resamples=resamples,
            random_seed=random_seed,
        )
        table.attrs["families"] = {name: each.name for name, each in self._posterior.heaviest.items()}
        return table

    def update(self, /, **more: Any) -> "Assessment":
        """The same analysis of the old and the new evidence together."""
        before = self._posterior
        framed = framing.Framed(before.frame, dict(before.samples), dict(before.given) if before.given else None)
        framed = framing.extended(framed, more)
        chosen = analysis.as_before(before, framed)
        return _with_warnings(analysis.average(framed, chosen, before.settings, before.prob, before.target))

    def prior_predictive(self, *, draws: int = 1000, random_seed: arguments.Seed = None) -> Any:
        """An ArviZ container of `prior` and `prior_predictive` draws of this design."""
        assessment_plots.require_families(self._posterior)
        groups = predictive.prior_predictive(self._posterior, draws, self._seed(random_seed))
        return stack.container(groups | {"observed_data": idata.observed_data(self._posterior.samples)})

    def posterior_predictive(self, *, draws: int | None = None, random_seed: arguments.Seed = None) -> Any:
        """`result.idata` with a `posterior_predictive` group."""
        assessment_plots.require_families(self._posterior)
        groups = stack.groups(self.idata)
        return stack.container(predictive.posterior_predictive(self._posterior, groups, draws, self._seed(random_seed)))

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
        average.require_posterior()
        if self._groups:
            return stack.container(self._groups)
        posterior = predictive.by_draw(average)
        posterior.attrs |= {"inference_library": "bayes_ss", "sampler": average.settings.sampler}
        observed = {"observed_data": idata.observed_data(average.samples)} if average.samples else {}
        return stack.container({"posterior": posterior} | observed)

    def summary(self, prob: float | None = None) -> Any:
        """A DataFrame of R and the failure probability, with HPD intervals, Monte Carlo error, ESS and R-hat."""
        return idata.summary(self._posterior, self._prob(prob))

    def plot_families(self, *, unit: str | None = None, title: str | None = None) -> Any:
        """A probability plot of each side's data, with every candidate."""
        return assessment_plots.probability(self._posterior, unit, title)

    def plot_densities(
        self, *, prob: float = 0.95, unit: str | None = None, title: str | None = None, ax: Any = None
    ) -> Any:
        """Those of the heaviest pair of families, as `result.fit().plot_densities` draws them."""
        average = self._posterior
        if isinstance(average, AveragedExpression):
            return variable_plots.sides(average, unit, title, ax)
        return distribution_plots.densities(average.likeliest, arguments.probability(prob), unit, title, ax)

    def plot_residuals(self, *, against: str | None = None, prob: float = 0.95, title: str | None = None) -> Any:
        """Those of the heaviest pair of families, as `result.fit().plot_residuals` draws them."""
        assessment_plots.require_families(self._posterior)
        return _fit_of(self._posterior.likeliest).plot_residuals(against=against, prob=prob, title=title)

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
