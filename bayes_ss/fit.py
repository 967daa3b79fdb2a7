"""The public face of a posterior."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

from . import losses
from .averaging.framing import require_data_for
from .classical import goodness
from .classical.mle import MLE
from .inference import idata, predictive, sensitivity, stack
from .inference.posterior import Posterior
from .io.files import FilePath
from .methods import table as method_table
from .problem.spec import Frame
from .questions import Questions
from .report import answer, condition_plots, distribution_plots, page, posterior_plots, printing
from .samples import Combined, Sample, as_sample
from .support import arguments

ModelType = TypeVar("ModelType")  # a fit only carries its model, so this module need not know the class


class Fit(Questions, Generic[ModelType]):
    """The posterior under families that you named. `model.fit` and `ss.load` make it; do not call the class itself.

    `estimate` and `interval` take `of=`: "R", "failure_probability", "reliability_index", `ss.Quantile(side, p)`,
    `ss.LoadFactor(target)`, `ss.Required(name, target)`, or the name of a parameter.

    Parameters
    ----------
    model
        The model that was fitted.
    posterior
        Its draws.
    groups
        ArviZ's groups as a file held them.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6)
    >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
    >>> round(fit.estimate(of="strength_mu"), 1)
    10.5
    """

    _posterior: Posterior

    def __init__(self, model: ModelType, posterior: Posterior, groups: Mapping[str, Any] | None = None) -> None:
        self._model, self._posterior, self._groups = model, posterior, groups

    @property
    def model(self) -> ModelType:
        """The model that was fitted.

        Returns
        -------
        Model
            With any default priors that were scaled to the data.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> fit.model == model
        True
        """
        return self._model

    def _under(self, frame: Frame) -> Self:
        posterior = self._posterior.under(frame)
        return type(self)(self._model._of(posterior.spec), posterior)  # type: ignore[attr-defined]

    @property
    def data(self) -> dict[str, Sample]:
        """The data that were fitted.

        Returns
        -------
        dict
            The samples by side, ready for another `model.fit(**fit.data)`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> list(fit.data)
        ['strength']
        """
        return dict(self._posterior.problem.samples)

    @property
    def mle(self) -> MLE | None:
        """The maximum-likelihood fit to the same data.

        Returns
        -------
        MLE or None
            It has `.R`, `.failure_probability`, `.params` and `.loglik`. It is None if no maximum was found.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> round(fit.mle.params["strength_mu"], 2)
        10.5
        """
        return self._posterior.mle

    @cached_property
    def idata(self) -> Any:
        """The draws in the installed ArviZ's own container.

        Returns
        -------
        InferenceData or DataTree
            Its `posterior` holds `R`, `failure_probability` and the free parameters.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> fit.idata.posterior["strength_mu"].shape
        (4, 1000)
        """
        return stack.container(self._groups or idata.groups(self._posterior))

    def update(self, **more: Any) -> Self:
        """The same analysis of the old and the new evidence together.

        Parameters
        ----------
        **more
            By side, the new evidence: a list of values, or a sample of any kind.

        Returns
        -------
        Fit
            A new one, with the same model, service and settings.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> fit.update(strength=[10.6, 11.5]).data["strength"].units
        10
        """
        before = self._posterior
        require_data_for(more, before.samples)
        data = self.data | {role: Combined(before.samples[role], as_sample(x, role)) for role, x in more.items()}
        return self._model.fit(**data, **asdict(before.settings))  # type: ignore[attr-defined]

    def summary(self, prob: float = 0.95) -> Any:
        """A table of R and the parameters.

        Parameters
        ----------
        prob
            The probability that an interval or a bound holds.

        Returns
        -------
        pandas.DataFrame
            The mean, deviation, median, HPD interval, Monte Carlo error, ESS and R-hat of each.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> list(fit.summary().index)
        ['R', 'failure_probability', 'strength_mu', 'strength_sigma']
        """
        return idata.summary(self._posterior, prob)

    def compare(
        self,
        *,
        methods: str | Sequence[str] | None = None,
        prob: float = 0.95,
        kind: str = "two-sided",
        of: str = "R",
        loss: losses.Loss | Sequence[losses.Loss | None] | None = None,
        resamples: int = 2000,
        random_seed: arguments.Seed = None,
    ) -> Any:
        """Frequentist estimates beside this posterior's.

        Parameters
        ----------
        methods
            The names of the methods, such as "rstar" or "boot_t". By default, every one that is valid here.
        prob
            The probability that an interval or a bound holds.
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
            believe.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> list(fit.compare(methods=["exact", "bayes_eti"], kind="lower").index)
        ['exact', 'bayes_eti']
        """
        level, seed = method_table.level_for(prob, kind, of), self._seed(random_seed)
        return method_table.compare(self._posterior.problem, self._posterior, methods, level, loss, resamples, seed, of)

    def goodness_of_fit(self, *, resamples: int = 2000, random_seed: arguments.Seed = None) -> Any:
        """Test each side's family at the MLE, with p-values by parametric bootstrap.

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
        return goodness.goodness_of_fit(self._posterior.problem, resamples, self._seed(random_seed))

    def prior_sensitivity(self) -> Any:
        """Whether R and each parameter hang on the prior, by power-scaling.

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
        return sensitivity.prior_sensitivity(self._posterior)

    def prior_predictive(self, *, draws: int = 1000, random_seed: arguments.Seed = None) -> Any:
        """Draws of the parameters, R and the data under the priors, which must be proper.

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
        >>> model = ss.Model(strength="normal", stress=6, knowledge=ss.Knowledge(cv=(0.1, 0.2), mean=(9, 12)))
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3], sampler="direct", random_seed=1)
        >>> fit.prior_predictive(draws=200).prior_predictive["strength"].shape
        (1, 200, 3)
        """
        problem = self._posterior.problem
        groups = predictive.prior_predictive(problem.spec, problem.plans, draws, self._seed(random_seed))
        return stack.container(groups | {"observed_data": idata.observed_data(problem.samples)})

    def posterior_predictive(self, *, draws: int | None = None, random_seed: arguments.Seed = None) -> Any:
        """The same test redrawn from the posterior.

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
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> fit.posterior_predictive(draws=200).posterior_predictive["strength"].shape
        (4, 50, 8)
        """
        return predictive.posterior_predictive(
            self._posterior, stack.groups(self.idata), draws, self._seed(random_seed)
        )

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

    def plot_prior_posterior(self, *, title: str | None = None) -> Any:
        """Prior against posterior, with a panel for R and for each parameter.

        Parameters
        ----------
        title
            A title in place of the usual one. It is shown as plain text.

        Returns
        -------
        numpy.ndarray
            The axes of the panels.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> axes = fit.plot_prior_posterior()
        """
        return posterior_plots.prior_and_posterior(self._posterior, title)

    def plot_trace(self) -> Any:
        """ArviZ's trace plot of R and the parameters.

        Returns
        -------
        matplotlib.figure.Figure
            ArviZ's figure.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> figure = fit.plot_trace()
        """
        return posterior_plots.chains("trace", self._posterior)

    def plot_rank(self) -> Any:
        """ArviZ's rank plot of R and the parameters.

        Returns
        -------
        matplotlib.figure.Figure
            ArviZ's figure.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> figure = fit.plot_rank()
        """
        return posterior_plots.chains("rank", self._posterior)

    def plot_densities(
        self, *, prob: float = 0.95, unit: str | None = None, title: str | None = None, ax: Any = None
    ) -> Any:
        """The densities of stress and of one component's strength, with credible bands and the data.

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
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> ax = fit.plot_densities(unit="kN")
        """
        return distribution_plots.densities(self._posterior, arguments.probability(prob), unit, title, ax)

    def plot_residuals(self, *, against: str | None = None, prob: float = 0.95, title: str | None = None) -> Any:
        """A probability plot of each side's residuals, which follow the diagonal when the family is right.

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
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> axes = fit.plot_residuals()
        """
        if against is not None:
            return condition_plots.residuals(self._posterior, against, title)
        return distribution_plots.residuals(self._posterior, arguments.probability(prob), title)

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
        return distribution_plots.predictive(
            self._posterior, arguments.probability(prob), unit, title, self._seed(random_seed)
        )

    def report(
        self,
        path: FilePath,
        *,
        title: str | None = None,
        unit: str | None = None,
        target: float | None = None,
        prob: float = 0.95,
        resamples: int | None = None,
        random_seed: arguments.Seed = None,
    ) -> Path:
        """Write one HTML page that needs no network: the answer, checks, model, data, methods, plots and diagnostics.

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
        return page.write(
            self._posterior,
            path,
            title,
            unit,
            self._target(target),
            arguments.probability(prob),
            resamples,
            self._seed(random_seed),
        )

    def __repr__(self) -> str:
        return printing.as_text(answer.heading(self._posterior.frame), printing.fit_lines(self._posterior))

    def _repr_html_(self) -> str:
        return printing.as_html(answer.heading(self._posterior.frame), printing.fit_lines(self._posterior))
