"""The plots that a fit and an assessment draw alike. None of them calls `show`."""

from typing import Any

from .report import (
    cdf_plot,
    condition_plots,
    distribution_plots,
    peak_plots,
    posterior_plots,
    service_plots,
    variable_plots,
)
from .result.result import Result
from .support import arguments


class Plots:
    _result: Result

    def plot_posterior(self, *, prob: float = 0.95, title: str | None = None, ax: Any = None) -> Any:
        """The posterior of R with its bound and HPD interval; near 1, as failure probability on a log scale.

        Parameters
        ----------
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
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> ax = result.plot_posterior()
        """
        return posterior_plots.posterior(self._result, arguments.probability(prob), title, ax)

    def plot_load_factor(
        self, target: float | None = None, *, prob: float = 0.95, title: str | None = None, ax: Any = None
    ) -> Any:
        """R and its band against a factor on the stress, with the largest factor that meets `target`.

        Parameters
        ----------
        target
            An R to mark; by default the one given to `ss.assess`.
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
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], stress=6, random_seed=1)
        >>> ax = result.plot_load_factor(0.99)
        """
        return service_plots.load_factor(self._result, self._target(target), arguments.probability(prob), title, ax)

    def plot_loads(
        self,
        most: int = 1_000_000,
        *,
        target: float | None = None,
        prob: float = 0.95,
        of: str | None = None,
        title: str | None = None,
        ax: Any = None,
    ) -> Any:
        """R and its band against the number of independent loads.

        Parameters
        ----------
        most
            The largest number of loads.
        target
            An R to mark; by default the one given to `ss.assess`.
        prob
            The probability that an interval or a bound holds.
        of
            The variable that repeats, if an expression has several loads.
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
        >>> pulls, loads = [9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], [4.9, 4.2, 5.8, 7.3]
        >>> result = ss.assess(strength=pulls, stress=loads, families=["normal"], random_seed=1)
        >>> ax = result.plot_loads(1000)
        """
        return service_plots.loads(self._result, most, self._target(target), arguments.probability(prob), title, ax, of)

    def plot_conditions(
        self, covariate: str | None = None, *, prob: float = 0.95, title: str | None = None, ax: Any = None
    ) -> Any:
        """R with its band against a column of the formula, the other conditions being as stated.

        Parameters
        ----------
        covariate
            The column. It may be left out if there is only one.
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
        >>> table = {"heat": [20, 60] * 4, "lot": list("AABBCCDD")}
        >>> sample = ss.Complete([9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2]).given(table)
        >>> model = ss.Model(strength="normal", stress=6, formula="strength ~ heat", at={"heat": 40})
        >>> fit = model.fit(strength=sample, sampler="direct", random_seed=1)
        >>> ax = fit.plot_conditions("heat")
        """
        return condition_plots.along(self._result, covariate, arguments.probability(prob), title, ax)

    def plot_batches(self, *, prob: float = 0.95, title: str | None = None) -> Any:
        """Each batch's effect with its interval, and the range in which a new batch would lie.

        Parameters
        ----------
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
        >>> table = {"heat": [20, 60] * 4, "lot": list("AABBCCDD")}
        >>> sample = ss.Complete([9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2]).given(table)
        >>> model = ss.Model(strength="normal", stress=6, formula="strength ~ (1|lot)")
        >>> fit = model.fit(strength=sample, sampler="direct", random_seed=1)
        >>> axes = fit.plot_batches()
        """
        return condition_plots.batches(self._result, arguments.probability(prob), title)

    def plot_influence(self, *, title: str | None = None, ax: Any = None) -> Any:
        """The table `influence` as bars.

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
        >>> pulls, loads = [9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], [4.9, 4.2, 5.8, 7.3]
        >>> result = ss.assess(strength=pulls, stress=loads, families=["normal"], random_seed=1)
        >>> ax = result.plot_influence()
        """
        return variable_plots.influence(self._result, title, ax)

    def plot_knowledge(self, *, title: str | None = None) -> Any:
        """The coefficient of variation by the knowledge alone, by the data alone, and by both.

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
        >>> known = ss.Knowledge(cv=(0.1, 0.2), mean=(9, 12))
        >>> result = ss.assess(strength=[9.4, 11.8, 10.3], stress=6, knowledge=known, random_seed=1)
        >>> axes = result.plot_knowledge()
        """
        return variable_plots.knowledge(self._result, title)

    def plot_return_levels(
        self,
        *,
        of: str | None = None,
        prob: float = 0.95,
        unit: str | None = None,
        title: str | None = None,
        ax: Any = None,
    ) -> Any:
        """The load that is exceeded once in so many periods, with the peaks.

        Parameters
        ----------
        of
            The variable, if several have peaks.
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
        >>> peaks = ss.Peaks([20.4, 23.1, 21.0, 26.8, 20.9, 22.4, 24.7, 21.6, 20.2, 29.5], threshold=20, periods=4)
        >>> result = ss.assess(strength=45, stress=peaks, families=["gumbel"], random_seed=1)
        >>> ax = result.plot_return_levels()
        """
        return peak_plots.return_levels(self._result, of, arguments.probability(prob), unit, title, ax)

    def plot_threshold(
        self,
        *,
        of: str | None = None,
        prob: float = 0.95,
        unit: str | None = None,
        title: str | None = None,
        ax: Any = None,
    ) -> Any:
        """The bound on the failure probability when the same peaks are fitted at higher thresholds.

        Parameters
        ----------
        of
            The variable, if several have peaks.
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
        >>> peaks = ss.Peaks([20.4, 23.1, 21.0, 26.8, 20.9, 22.4, 24.7, 21.6, 20.2, 29.5], threshold=20, periods=4)
        >>> result = ss.assess(strength=45, stress=peaks, families=["gumbel"], random_seed=1)
        >>> ax = result.plot_threshold()
        """
        return peak_plots.threshold(self._result, of, arguments.probability(prob), unit, title, ax)

    def plot_densities(
        self, *, prob: float = 0.95, unit: str | None = None, title: str | None = None, ax: Any = None
    ) -> Any:
        """The densities of the stress and of one component's strength, under the heaviest families.

        Two plain sides are shown with credible bands and their data. Expressions are shown by simulation.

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
        return distribution_plots.densities(self._result, arguments.probability(prob), unit, title, ax)

    def plot_cdf(self, *, prob: float = 0.95, unit: str | None = None, title: str | None = None) -> Any:
        """Each sample's empirical distribution function, allowing for censoring, against each family's at its MLE.

        Under a formula the rows have no one distribution, and their residuals are plotted instead.

        Parameters
        ----------
        prob
            The probability of the posterior's band, at each value.
        unit
            The data's unit, for the axis.
        title
            A title in place of the usual one. It is shown as plain text.

        Returns
        -------
        numpy.ndarray
            The axes of the panels.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> pulls = ss.Censored([9.4, 11.8, 10.3, 8.1, 12, 10.9, 9.7, 12], right=[0, 0, 0, 0, 1, 0, 0, 1])
        >>> axes = ss.assess(strength=pulls, stress=6, random_seed=1).plot_cdf(unit="kN")
        """
        return cdf_plot.cdf(self._result, arguments.probability(prob), unit, title)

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
        if against is not None:
            return condition_plots.residuals(self._result, against, title)
        return distribution_plots.residuals(self._result.likeliest, arguments.probability(prob), title)

    def plot_prior_posterior(self, *, title: str | None = None) -> Any:
        """Prior against posterior, with a panel for R and for each parameter of the heaviest families.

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
        self._result.limit_state.require_reliability()
        self._result.require_likelihood("There is no prior to plot")
        return posterior_plots.prior_and_posterior(self._result.likeliest, title)

    def plot_trace(self) -> Any:
        """ArviZ's trace plot of R and the parameters, under the heaviest families.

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
        return posterior_plots.chains("trace", self._result.likeliest)

    def plot_rank(self) -> Any:
        """ArviZ's rank plot of R and the parameters, under the heaviest families.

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
        return posterior_plots.chains("rank", self._result.likeliest)

    def _target(self, target: float | None) -> float | None:
        return self._result.target if target is None else arguments.share(target, "target")
