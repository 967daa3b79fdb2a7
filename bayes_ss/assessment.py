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
from .checks import registry
from .classical.mle import MLE
from .errors import FitWarning, ModelError, SamplingWarning, unknown_name, warn
from .fit import Fit
from .inference import idata, settings, stack
from .inference.estimates import Of
from .inference.posterior import Posterior
from .io import saved
from .io.files import FilePath
from .knowledge.stated import Knowledge
from .losses import Loss
from .model import Model
from .problem.problem import Problem
from .problem.spec import Frame
from .questions import Questions
from .reliability.two_sides import TwoSides
from .reliability.weakest_mode import WeakestMode
from .report import answer, assessment_page, assessment_plots, distribution_plots, printing, variable_plots
from .samples import labelled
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
    """Bound R without naming a family: fit several to each sample, weigh them, and average their posteriors.

    It checks the assumptions that the data can test, and warns of each check that fails.

    Parameters
    ----------
    strength, stress
        Each is a list of values, a sample such as `ss.Censored`, a number, a frozen SciPy distribution, or an
        expression of the `variables` such as "fy * area". The strength may be `ss.Modes`. Leave one out to get the
        other's basis and characteristic values, with no R.
    target
        An R to demonstrate. The printed result and the report then open with the verdict on it.
    variables
        By name, the variables of the expressions: each a sample, a list of values, a number or a frozen SciPy
        distribution.
    correlation
        By pairs of names, the correlation of two variables' normal scores, as in `{("dead", "live"): 0.6}`.
    families
        The candidates: a list of names, or a dict of prior odds such as `{"weibull": 3, "normal": 1}`; or a dict of
        those by side or variable. The defaults suit each side.
    knowledge
        An `ss.Knowledge` by side or variable. It need not be in a dict if only one has data.
    system
        `ss.KOutOfN(k, n)`, `ss.Parallel(n)` or `ss.Series(n)`; by default one component.
    formula
        How a side depends on the columns of its table, such as "strength ~ heat + (1|lot)"; or a list with one for each
        side.
    at
        The conditions at which R is stated, by column.
    paired
        Whether each row of the two samples is one unit. Their ratio is then assessed, or their difference if a value is
        not positive.
    prob
        The level of the bound.
    sampler
        "direct" for independent draws in milliseconds, "nuts" or "metropolis".
    draws
        The number of draws in each chain.
    tune
        The number of tuning steps in each chain, for MCMC.
    chains
        The number of chains.
    random_seed
        A whole number or a NumPy generator. The same seed gives the same result.

    Returns
    -------
    Assessment
        Print it for the verdict, the bound and the checks.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, target=0.8, random_seed=1)
    >>> result.verdict().demonstrated
    True
    >>> variables = {"fy": [412, 398, 431, 405, 420], "area": 70, "live": [11.2, 14.8, 9.6, 12.9]}
    >>> tie = ss.assess(strength="fy * area / 1000", stress="live", variables=variables, random_seed=1)
    >>> tie.influence["doubt"].idxmax()
    'live'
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
    """A posterior averaged over families. `ss.assess` and `ss.load` make it; do not call the class itself.

    Parameters
    ----------
    average
        The averaged posterior.
    groups
        ArviZ's groups as a file held them.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
    >>> round(result.interval(kind="lower")[0], 2)
    0.93
    """

    _posterior: AveragedPosterior

    def __init__(self, average: AveragedPosterior, groups: Mapping[str, Any] | None = None) -> None:
        self._posterior, self._groups = average, groups

    def _under(self, frame: Frame) -> Self:
        return type(self)(self._posterior.under(frame))

    @property
    def data(self) -> dict[str, Any]:
        """The data that were assessed.

        Returns
        -------
        dict
            The samples by side or variable.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> result.data["strength"].describe()
        '8 values'
        """
        data: dict[str, Any] = dict(self._posterior.given or self._posterior.samples)
        if isinstance(self._posterior.limit_state, WeakestMode):
            data["strength"] = labelled.from_table(data["strength"])
        return data

    @cached_property
    def families(self) -> Any:
        """How each candidate family fared.

        Returns
        -------
        pandas.DataFrame
            Indexed by side and family: `aicc`, `weight`, the fit test's `p_value` and a `note`. With knowledge,
            `log_evidence` sets the weight in place of `aicc`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> round(float(result.families.loc["strength", "weight"].sum()), 6)
        1.0
        """
        import pandas as pd

        if not self._posterior.candidates:
            assessment_plots.require_families(self._posterior)
        rows = self._posterior.table
        return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=["side", "family"]))

    @cached_property
    def pairs(self) -> Any:
        """The answer under each pair of families, heaviest first. With variables, under the eight heaviest choices.

        Returns
        -------
        pandas.DataFrame
            `weight`, `R` and its `lower_bound`; and `failure_probability` and its `upper_bound`, which keep their
            digits near R = 1.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> len(result.pairs)
        5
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
        """The lower bound on R that needs no family, only independent units.

        Returns
        -------
        float
            The bound at the assessment's level, or NaN where none applies.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> round(result.distribution_free, 3)
        0.688
        """
        return self._posterior.distribution_free(self._posterior.prob)[0]

    @property
    def extrapolation(self) -> float:
        """The share of the failure probability that arises outside the range that both samples reach.

        Returns
        -------
        float
            It is 1 if they do not overlap. It is NaN for a summary, a formula or an expression, which show no such
            range.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> result.extrapolation
        1.0
        """
        return extrapolation(self._posterior).share

    def fit(self, *, strength: str | None = None, stress: str | None = None) -> Fit[Model]:
        """The fit under one pair of families, from the draws already made.

        Parameters
        ----------
        strength, stress
            The name of a candidate; by default that side's heaviest.

        Returns
        -------
        Fit
            It is the same as `ss.Model(...).fit(...)` under those families.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> result.fit(strength="weibull").model.parameters
        ('strength_shape', 'strength_scale')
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
        """The PyMC model under one family for each variable, to sample or to extend.

        Parameters
        ----------
        families
            By side or variable, the name of a candidate; by default its heaviest.

        Returns
        -------
        pymc.Model
            A fresh model, with `R` and `failure_probability` as Deterministic nodes.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> [each.name for each in result.to_pymc({"strength": "normal"}).free_RVs]
        ['strength_mu', 'strength_sigma']
        """
        if not isinstance(families, Mapping | None):
            raise ModelError(f'families is {families!r:.60}. Give one for each variable, as in {{"fy": "weibull"}}.')
        average = self._posterior
        assessment_plots.require_families(average)
        problem = Problem(average.spec_of(self._choice(families or {})), average.samples)
        from .inference.graph import model as pymc_model  # loads PyMC

        return pymc_model.build(problem)

    @property
    def mle(self) -> MLE | None:
        """The maximum-likelihood fit under the heaviest pair of families.

        Returns
        -------
        MLE or None
            It has `.R`, `.failure_probability`, `.params` and `.loglik`. It is None if no maximum was found.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> round(result.mle.R, 2)
        1.0
        """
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
        """Frequentist and Bayesian estimates side by side, under the heaviest pair of families.

        Every row assumes that pair, so the assessment's own bound is usually more cautious than all of them.

        Parameters
        ----------
        methods
            The names of the methods, such as "rstar" or "boot_t". By default, every one that is valid here.
        prob
            The level of the intervals; by default the assessment's own.
        kind
            "two-sided" for intervals, or "lower" for one-sided bounds.
        of
            The scale of the figures: "R", "failure_probability" or "reliability_index".
        loss
            For the Bayesian estimates: `ss.Linex(c)` or `ss.Entropy(q)` in place of the posterior mean. A list gives a
            row for each, and None in it is the mean.
        resamples
            The number of bootstrap resamples.
        random_seed
            By default it follows from the result's own seed, so the call repeats.

        Returns
        -------
        pandas.DataFrame
            A row for each method: `estimate`, `lower`, `upper` and `note`. `attrs["recommended"]` names the method to
            believe. `attrs["families"]` names the pair.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> list(result.compare(methods=["rstar", "bayes_eti"]).index)
        ['rstar', 'bayes_eti']
        """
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
        """The same analysis of the old and the new evidence together.

        Parameters
        ----------
        **more
            By side or variable, the new evidence: a list of values, or a sample of any kind.

        Returns
        -------
        Assessment
            A new one, with the same candidates, knowledge, service and settings.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> result.update(strength=ss.PassFail([8], [20], [0])).data["strength"].units
        28
        """
        before = self._posterior
        framed = framing.Framed(before.frame, dict(before.samples), dict(before.given) if before.given else None)
        framed = framing.extended(framed, more)
        chosen = analysis.as_before(before, framed)
        return _with_warnings(analysis.average(framed, chosen, before.settings, before.prob, before.target))

    def prior_predictive(self, *, draws: int = 1000, random_seed: arguments.Seed = None) -> Any:
        """Draws of R and of the data under the knowledge alone. Every sample needs knowledge with a mean.

        Parameters
        ----------
        draws
            The number of draws.
        random_seed
            By default it follows from the result's own seed, so the call repeats.

        Returns
        -------
        InferenceData or DataTree
            ArviZ's container, with the groups `prior` and `prior_predictive`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> known = ss.Knowledge(cv=(0.1, 0.2), mean=(9, 12))
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3], stress=6, knowledge=known, random_seed=1)
        >>> result.prior_predictive(draws=200).prior_predictive["strength"].shape
        (1, 200, 3)
        """
        assessment_plots.require_families(self._posterior)
        groups = predictive.prior_predictive(self._posterior, draws, self._seed(random_seed))
        return stack.container(groups | {"observed_data": idata.observed_data(self._posterior.samples)})

    def posterior_predictive(self, *, draws: int | None = None, random_seed: arguments.Seed = None) -> Any:
        """The same test redrawn from the posterior, each time under that draw's families.

        Parameters
        ----------
        draws
            About how many draws to use in all; by default every one.
        random_seed
            By default it follows from the result's own seed, so the call repeats.

        Returns
        -------
        InferenceData or DataTree
            `idata` with a group `posterior_predictive`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> result.posterior_predictive(draws=200).posterior_predictive["strength"].shape
        (4, 50, 8)
        """
        assessment_plots.require_families(self._posterior)
        groups = stack.groups(self.idata)
        return stack.container(predictive.posterior_predictive(self._posterior, groups, draws, self._seed(random_seed)))

    def interval(
        self, prob: float | None = None, kind: str = "hdi", *, of: Of = "R", guarded: bool = False
    ) -> tuple[float, float]:
        """A credible interval, or a one-sided bound.

        Where no family could be fitted, the cautious one-sided bound is the distribution-free one.

        Parameters
        ----------
        prob
            The probability that it holds; by default the assessment's own.
        kind
            "hdi" for the shortest interval, "eti" for equal tails, or "lower" or "upper" for a one-sided bound.
        of
            The quantity: "R", "failure_probability", "reliability_index", `ss.Quantile(side, p)`,
            `ss.LoadFactor(target)`, `ss.Required(name, target)`, or the name of one of a fit's parameters.
        guarded
            Give the most cautious bound over the plausible families, in place of their average's.

        Returns
        -------
        tuple of float
            The two ends. With `kind="lower"` they are the bound and the most that the quantity can be.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> round(result.interval(kind="lower")[0], 2)
        0.93
        """
        average, prob = self._posterior, self._prob(prob)
        if average.why_no_posterior and (of, kind) in (("R", "lower"), ("failure_probability", "upper")):
            r, q = average.distribution_free(prob)
            return (r, 1.0) if of == "R" else (0.0, q)
        return super().interval(prob, kind, of=of, guarded=guarded)

    @cached_property
    def idata(self) -> Any:
        """The draws in the installed ArviZ's own container.

        Returns
        -------
        InferenceData or DataTree
            Its `posterior` holds `R`, `failure_probability`, and each draw's family for each side. A family is given as
            its place in that variable's attribute `families`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> result.idata.posterior["R"].shape
        (4, 1000)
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
        """A table of R and the failure probability; or, for one side alone, of three of its quantiles.

        Parameters
        ----------
        prob
            The level of the intervals; by default the assessment's own.

        Returns
        -------
        pandas.DataFrame
            The mean, deviation, median, HPD interval, Monte Carlo error, ESS and R-hat of each.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> list(result.summary().index)
        ['R', 'failure_probability']
        """
        return idata.summary(self._posterior, self._prob(prob))

    def plot_families(self, *, unit: str | None = None, title: str | None = None) -> Any:
        """A probability plot of each side's data, with every candidate.

        Parameters
        ----------
        unit
            The data's unit, for the labels.
        title
            A title in place of the usual one. It is shown as plain text.

        Returns
        -------
        numpy.ndarray
            The axes of the panels.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> axes = result.plot_families(unit="kN")
        """
        return assessment_plots.probability(self._posterior, unit, title)

    def plot_densities(
        self, *, prob: float = 0.95, unit: str | None = None, title: str | None = None, ax: Any = None
    ) -> Any:
        """The densities of strength and stress under the heaviest families; or those of the two expressions.

        Parameters
        ----------
        prob
            The probability that an interval or a bound holds.
        unit
            The data's unit, for the labels.
        title
            A title in place of the usual one. It is shown as plain text.
        ax
            The matplotlib axes to draw on; by default, new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> ax = result.plot_densities(unit="kN")
        """
        average = self._posterior
        if isinstance(average, AveragedExpression):
            return variable_plots.sides(average, unit, title, ax)
        return distribution_plots.densities(average.likeliest, arguments.probability(prob), unit, title, ax)

    def plot_residuals(self, *, against: str | None = None, prob: float = 0.95, title: str | None = None) -> Any:
        """A probability plot of each sample's residuals under its heaviest family.

        Parameters
        ----------
        against
            A column of the formula, to plot the residuals by that instead.
        prob
            The probability that an interval or a bound holds.
        title
            A title in place of the usual one. It is shown as plain text.

        Returns
        -------
        numpy.ndarray
            The axes of the panels.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> axes = result.plot_residuals()
        """
        assessment_plots.require_families(self._posterior)
        return _fit_of(self._posterior.likeliest).plot_residuals(against=against, prob=prob, title=title)

    def plot_pairs(self, *, title: str | None = None, ax: Any = None) -> Any:
        """A forest plot of the heaviest pairs' failure probabilities, under their average.

        Parameters
        ----------
        title
            A title in place of the usual one. It is shown as plain text.
        ax
            The matplotlib axes to draw on; by default, new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> ax = result.plot_pairs()
        """
        return assessment_plots.pairs(self._posterior, title, ax)

    def plot_tails(self, *, unit: str | None = None, title: str | None = None, ax: Any = None) -> Any:
        """The two tails on a log scale, with the data and the loads from which the failures come.

        Parameters
        ----------
        unit
            The data's unit, for the labels.
        title
            A title in place of the usual one. It is shown as plain text.
        ax
            The matplotlib axes to draw on; by default, new ones.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> ax = result.plot_tails()
        """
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
        """Write one HTML page that needs no network: the verdict, the checks, the families, plots and the data.

        Parameters
        ----------
        path
            The file to write. It is written whole or not at all.
        title
            A title in place of the usual one. It is shown as plain text.
        unit
            The data's unit, for the labels.
        target
            The R to give a verdict on; by default the one assessed.
        prob
            The level of the bound; by default the assessment's own.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> result.report("bracket.html", title="Bracket", unit="kN", target=0.9).name
        'bracket.html'
        """
        return assessment_page.write(self._posterior, path, title, unit, self._target(target), self._prob(prob))

    def __repr__(self) -> str:
        return printing.as_text(answer.heading(self._posterior.frame), printing.assessment_lines(self._posterior))

    def _repr_html_(self) -> str:
        return printing.as_html(answer.heading(self._posterior.frame), printing.assessment_lines(self._posterior))


def load(path: FilePath) -> Any:
    """Open a fit or an assessment that `save` wrote. It can do all that a fresh one does.

    Parameters
    ----------
    path
        The file. Every earlier release's files open too.

    Returns
    -------
    Fit or Assessment
        Whichever was saved.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
    >>> ss.load(result.save("bracket.nc")).random_seed
    1
    """
    result, groups = saved.load(path)
    return Assessment(result, groups) if isinstance(result, AveragedPosterior) else _fit_of(result, groups)


def _fit_of(posterior: Posterior, groups: Mapping[str, Any] | None = None) -> Fit[Model]:
    return Fit(Model._of(posterior.spec), posterior, groups)
