"""The plots that a fit and an assessment draw alike. None of them calls `show`."""

from typing import Any

from .checks.record import Result
from .report import condition_plots, peak_plots, posterior_plots, service_plots, variable_plots
from .support import arguments


class Plots:
    _posterior: Result

    def plot_posterior(self, *, prob: float = 0.95, title: str | None = None, ax: Any = None) -> Any:
        """The posterior of R with its bound and HPD interval; near 1, as failure probability on a log scale."""
        return posterior_plots.posterior(self._posterior, arguments.probability(prob), title, ax)

    def plot_load_factor(
        self, target: float | None = None, *, prob: float = 0.95, title: str | None = None, ax: Any = None
    ) -> Any:
        """R and its band against a factor on the stress, with the largest factor that meets `target`."""
        return service_plots.load_factor(self._posterior, self._target(target), arguments.probability(prob), title, ax)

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
        """R and its band against the number of loads, up to `most`."""
        return service_plots.loads(
            self._posterior, most, self._target(target), arguments.probability(prob), title, ax, of
        )

    def plot_conditions(
        self, covariate: str | None = None, *, prob: float = 0.95, title: str | None = None, ax: Any = None
    ) -> Any:
        """R with its band against a column of the formula, the other conditions being as stated."""
        return condition_plots.along(self._posterior, covariate, arguments.probability(prob), title, ax)

    def plot_batches(self, *, prob: float = 0.95, title: str | None = None) -> Any:
        """Each batch's effect with its interval, and the range in which a new batch would lie."""
        return condition_plots.batches(self._posterior, arguments.probability(prob), title)

    def plot_influence(self, *, title: str | None = None, ax: Any = None) -> Any:
        """The table `influence` as bars."""
        return variable_plots.influence(self._posterior, title, ax)

    def plot_knowledge(self, *, title: str | None = None) -> Any:
        """The cv before and after the test."""
        return variable_plots.knowledge(self._posterior, title)

    def plot_return_levels(
        self,
        *,
        of: str | None = None,
        prob: float = 0.95,
        unit: str | None = None,
        title: str | None = None,
        ax: Any = None,
    ) -> Any:
        """The load that is exceeded once in so many periods, with the peaks."""
        return peak_plots.return_levels(self._posterior, of, arguments.probability(prob), unit, title, ax)

    def plot_threshold(
        self,
        *,
        of: str | None = None,
        prob: float = 0.95,
        unit: str | None = None,
        title: str | None = None,
        ax: Any = None,
    ) -> Any:
        """The bound against the threshold."""
        return peak_plots.threshold(self._posterior, of, arguments.probability(prob), unit, title, ax)

    def _target(self, target: float | None) -> float | None:
        return self._posterior.target if target is None else arguments.share(target, "target")
