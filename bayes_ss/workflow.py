"""What an analyst does with any result: ArviZ's workflow, the frequentist estimates, more data, reports and files."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from .checks import registry
from .classical import goodness
from .classical.mle import MLE
from .errors import FitWarning, SamplingWarning, warn
from .inference import stack
from .io import saved
from .io.files import FilePath
from .losses import Loss
from .methods import table as method_table
from .quantities import Quantity
from .questions import Questions
from .report import answer, assessment_page, distribution_plots, page, posterior_plots, printing
from .result import analysis, groups, predictive, sensitivity
from .result.result import Result
from .samples import labelled
from .support import arguments


def announced(result: Result) -> Result:
    """The same result, after the warnings that its entry point gives: a fit's on sampling, an assessment's on all."""
    if result.entry == "fit":
        if not result.diagnostics.ok:
            warn("The draws may not represent the posterior. " + " ".join(result.diagnostics.problems), SamplingWarning)
        return result
    if result.why_no_posterior:
        warn(f"{result.why_no_posterior} Only the distribution-free bound is given.")
    for found in registry.run(result, result.prob):
        if found.grade == "bad" or found.check == "populations":
            warn(found.text, SamplingWarning if found.check == "sampling" else FitWarning)
    return result


class Workflow(Questions):
    """All that a fit and an assessment have in common."""

    @property
    def data(self) -> dict[str, Any]:
        """The data that the result rests on.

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
        data: dict[str, Any] = dict(self._result.as_given)
        if self._result.limit_state.modes:
            data["strength"] = labelled.from_table(data["strength"])
        return data

    def update(self, /, **more: Any) -> Self:
        """The same analysis of the old and the new evidence together.

        Parameters
        ----------
        **more
            By side or variable, the new evidence: a list of values, or a sample of any kind.

        Returns
        -------
        Fit or Assessment
            A new one, with the same families, priors, knowledge, service and settings.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> result.update(strength=ss.PassFail([8], [20], [0])).data["strength"].units
        28
        """
        return self._with(announced(analysis.updated(self._result, more)))

    @cached_property
    def idata(self) -> Any:
        """The draws in the installed ArviZ's own container.

        Returns
        -------
        InferenceData or DataTree
            Its `posterior` holds `R`, `failure_probability`, and the parameters of each variable that has one family.
            An assessment's also has each draw's family, as in `strength_family`: a place in that variable's attribute
            `families`, with the name in the coordinate `strength_family_name`. `log_likelihood` is under each draw's
            family. There are also `log_prior`, `observed_data` and, after MCMC, `sample_stats`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> result.idata.posterior["R"].shape
        (4, 1000)
        """
        self._result.require_posterior()
        return stack.container(self._groups or groups.of_result(self._result))

    def summary(self, prob: float | None = None) -> Any:
        """A table of R, the failure probability, and the parameters of each variable that has one family.

        For one side alone, three of its quantiles stand in place of R.

        Parameters
        ----------
        prob
            The level of the intervals; by default 0.95, or the level given to `ss.assess`.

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
        return groups.summary(self._result, self._prob(prob))

    @property
    def mle(self) -> MLE | None:
        """The maximum-likelihood fit to the same data, under the heaviest families if there are several.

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
        return self._result.mle

    def compare(
        self,
        *,
        methods: str | Sequence[str] | None = None,
        prob: float | None = None,
        kind: str = "two-sided",
        of: str | Quantity = "R",
        loss: Loss | Sequence[Loss | None] | None = None,
        resamples: int = 2000,
        random_seed: arguments.Seed = None,
    ) -> Any:
        """Frequentist and Bayesian estimates side by side, under the heaviest families.

        Every row assumes those families, so an assessment's own bound is usually more cautious than all of them.

        Parameters
        ----------
        methods
            The names of the methods, such as "rstar" or "boot_t". By default, every one that is valid here.
        prob
            The level of the intervals; by default 0.95, or the level given to `ss.assess`.
        kind
            "two-sided" for intervals, or "lower" for one-sided bounds.
        of
            The scale of the figures: "R", "failure_probability" or "reliability_index". Or, in place of R, a
            parameter's name or a quantity such as `ss.Quantile("strength", 0.1)`, for which there are fewer methods.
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
            believe. `attrs["families"]` names the families.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> list(result.compare(methods=["rstar", "bayes_eti"]).index)
        ['rstar', 'bayes_eti']
        """
        self._result.limit_state.require_reliability()
        self._result.require_likelihood("There are no frequentist estimates")
        result, level = self._result.likeliest, method_table.level_for(self._prob(prob), kind, of)
        table = method_table.compare(
            result.problem, result, methods, level, loss, resamples, self._seed(random_seed), of
        )
        table.attrs["families"] = result.families_in(result.heaviest)
        return table

    def goodness_of_fit(self, *, resamples: int = 2000, random_seed: arguments.Seed = None) -> Any:
        """Test each variable's heaviest family at the MLE, with p-values by parametric bootstrap.

        Parameters
        ----------
        resamples
            The number of bootstrap resamples.
        random_seed
            By default it follows from the result's own seed, so the call repeats.

        Returns
        -------
        pandas.DataFrame
            A row for each side: the Kolmogorov-Smirnov (`ks`, `p_value`), Anderson-Darling (`ad`, `ad_p_value`) and
            extreme-value (`extreme`, `extreme_p_value`) tests, their `combined_p_value`, a `verdict` and a `note`. A
            small p-value speaks against the family.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> fit.goodness_of_fit().loc["strength", "verdict"]
        'ok'
        """
        self._result.require_likelihood("There is no test of fit")
        return goodness.goodness_of_fit(self._result.problem, resamples, self._seed(random_seed))

    def prior_sensitivity(self) -> Any:
        """Whether R and each parameter hang on the prior, by power-scaling, under the heaviest families.

        Returns
        -------
        pandas.DataFrame
            A row for each: how far it moves with the `prior` and with the `likelihood`, and a `verdict` in words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> list(fit.prior_sensitivity().index)
        ['R', 'strength_mu', 'strength_sigma']
        """
        self._result.require_likelihood("The priors cannot be varied")
        return sensitivity.prior_sensitivity(self._result.likeliest)

    def prior_predictive(self, *, draws: int = 1000, random_seed: arguments.Seed = None) -> Any:
        """Draws of the parameters, R and the data under the priors alone.

        Every prior must be proper. A variable with several families needs knowledge with a mean.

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
        return stack.container(predictive.prior_predictive(self._result, draws, self._seed(random_seed)))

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
        self._result.require_likelihood("The test cannot be redrawn")
        kept = stack.groups(self.idata)
        return stack.container(predictive.posterior_predictive(self._result, kept, draws, self._seed(random_seed)))

    def plot_methods(self, table: Any = None, *, prob: float = 0.95, title: str | None = None, ax: Any = None) -> Any:
        """A forest plot of the methods' estimates and intervals.

        Parameters
        ----------
        table
            A table from `compare`; by default, that of every valid method.
        prob
            The probability that an interval or a bound holds.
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
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> ax = fit.plot_methods(fit.compare(methods=["exact", "bayes_eti"]))
        """
        return posterior_plots.methods(self.compare(prob=prob) if table is None else table, title, ax)

    def plot_predictive(
        self,
        *,
        prob: float = 0.95,
        unit: str | None = None,
        title: str | None = None,
        random_seed: arguments.Seed = None,
    ) -> Any:
        """The sorted data against data redrawn from the posterior under the same design.

        Parameters
        ----------
        prob
            The probability that an interval or a bound holds.
        unit
            The data's unit, for the labels.
        title
            A title in place of the usual one. It is shown as plain text.
        random_seed
            By default it follows from the result's own seed, so the call repeats.

        Returns
        -------
        numpy.ndarray
            The axes of the panels.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> axes = fit.plot_predictive()
        """
        self._result.require_likelihood("The test cannot be redrawn")
        level, seed = arguments.probability(prob), self._seed(random_seed)
        return distribution_plots.predictive(self._result.likeliest, level, unit, title, seed)

    def report(
        self,
        path: FilePath,
        *,
        title: str | None = None,
        unit: str | None = None,
        target: float | None = None,
        prob: float | None = None,
        resamples: int | None = None,
        random_seed: arguments.Seed = None,
    ) -> Path:
        """Write one HTML page that needs no network: the verdict, the checks, the priors, the plots and the data.

        A fit's page also has the frequentist methods and the diagnostics, for which it takes `resamples` and
        `random_seed`. An assessment's has its families instead.

        Parameters
        ----------
        path
            The file to write. It is written whole or not at all.
        title
            A title in place of the usual one. It is shown as plain text.
        unit
            The data's unit, for the labels.
        target
            An R to demonstrate. The page then opens with the verdict on it.
        prob
            The probability that an interval or a bound holds.
        resamples
            For the bootstraps; by default 2,000, and fewer for very large samples.
        random_seed
            By default it follows from the result's own seed, so the call repeats.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> fit.report("bracket.html", target=0.9, resamples=200).name
        'bracket.html'
        """
        result, target, prob = self._result, self._target(target), self._prob(prob)
        if result.entry == "fit":
            return page.write(result, path, title, unit, target, prob, resamples, self._seed(random_seed))
        return assessment_page.write(result, path, title, unit, target, prob)

    def save(self, path: FilePath) -> Path:
        """Write one netCDF file, which `ss.load` and ArviZ open.

        Parameters
        ----------
        path
            The file to write. It is written whole or not at all.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> ss.load(result.save("bracket.nc")).estimate() == result.estimate()
        True
        """
        return saved.save(self._result, {} if self._result.why_no_posterior else stack.groups(self.idata), path)

    def __repr__(self) -> str:
        return printing.as_text(answer.heading(self._result.frame), printing.lines(self._result))

    def _repr_html_(self) -> str:
        return printing.as_html(answer.heading(self._result.frame), printing.lines(self._result))
