"""The public face of a posterior."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar

from . import losses
from .bayes import idata, stack
from .bayes.checks import predictive, sensitivity
from .bayes.diagnostics import Diagnostics
from .bayes.posterior import Posterior
from .classical import goodness
from .classical.mle import MLE
from .errors import warn
from .io import saved
from .io.files import FilePath
from .methods import table as method_table
from .report import distribution_plots, page, posterior_plots, printing
from .samples import Sample
from .support import arguments

ModelType = TypeVar("ModelType")  # a fit only carries its model, so this module need not know the class


class Fit(Generic[ModelType]):
    """A sampled posterior, as `model.fit` and `ss.load` return it.

    Methods that simulate take their seed from the fit's unless given one, so they repeat. Plots take `ax` where
    they have one panel, return what they drew on, and never call `show`.
    """

    def __init__(self, model: ModelType, posterior: Posterior, groups: Mapping[str, Any] | None = None) -> None:
        self._model, self._posterior, self._groups = model, posterior, groups

    @property
    def model(self) -> ModelType:
        return self._model

    @property
    def data(self) -> dict[str, Sample]:
        """The samples by role, ready for another `model.fit(**fit.data)`."""
        return dict(self._posterior.problem.samples)

    @property
    def mle(self) -> MLE | None:
        """The maximum-likelihood fit to the same data, or None if there is neither a maximum nor a limit."""
        return self._posterior.mle

    @property
    def random_seed(self) -> int:
        """The seed that reproduces these draws."""
        return self._posterior.settings.random_seed

    @cached_property
    def idata(self) -> Any:
        """The installed ArviZ's own container. Its `posterior` holds R, `failure_probability` and the parameters."""
        return stack.container(self._groups or idata.groups(self._posterior))

    def estimate(self, loss: losses.Loss | None = None, *, of: str = "R") -> float:
        """The Bayes estimate: the posterior mean, or under `ss.Linex(c)` or `ss.Entropy(q)`.

        `of` may also be "failure_probability" or a parameter's name.
        """
        estimate = self._posterior.estimate(loss, of)
        if losses.is_fragile(self._posterior.of(of).ravel(), loss):
            warn(f"This estimate of {of} rests on a few extreme draws, so it is rough at best. Quote an interval.")
        return estimate

    def interval(self, prob: float = 0.95, kind: str = "hdi", *, of: str = "R") -> tuple[float, float]:
        """A credible interval: "hdi" (the shortest), "eti" (equal tails), or one-sided as "lower" or "upper".

        `kind="lower"` gives `(bound, 1.0)`. `of` may also be "failure_probability" or a parameter's name.
        """
        return self._posterior.interval(prob, kind, of)

    def summary(self, prob: float = 0.95) -> Any:
        """A DataFrame of R and the parameters, with HPD intervals, Monte Carlo error, ESS and R-hat."""
        return idata.summary(self._posterior, prob)

    def diagnostics(self) -> Diagnostics:
        """The verdict on the sampling: `.ok`, and `.problems`, each with its remedy."""
        return self._posterior.diagnostics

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
        """The table of `model.compare`, with this posterior's rows added."""
        level, seed = method_table.level_for(prob, kind, of), self._seed(random_seed)
        return method_table.compare(self._posterior.problem, self._posterior, methods, level, loss, resamples, seed, of)

    def goodness_of_fit(self, *, resamples: int = 2000, random_seed: arguments.Seed = None) -> Any:
        """Kolmogorov-Smirnov (`ks`, `p_value`) and Anderson-Darling (`ad`, `ad_p_value`) tests of each side's family.

        They are made at the MLE, with p-values by parametric bootstrap. A small p-value speaks against the family.
        """
        return goodness.goodness_of_fit(self._posterior.problem, resamples, self._seed(random_seed))

    def prior_sensitivity(self) -> Any:
        """A DataFrame that says, by power-scaling, whether R and each parameter hang on the prior."""
        return sensitivity.prior_sensitivity(self._posterior)

    def prior_predictive(self, *, draws: int = 1000, random_seed: arguments.Seed = None) -> Any:
        """An ArviZ container of `prior` and `prior_predictive` draws of this design. The priors must be proper."""
        problem = self._posterior.problem
        groups = predictive.prior_predictive(problem.spec, problem.plans, draws, self._seed(random_seed))
        return stack.container(groups | {"observed_data": idata.observed_data(problem)})

    def posterior_predictive(self, *, draws: int | None = None, random_seed: arguments.Seed = None) -> Any:
        """`fit.idata` with a `posterior_predictive` group that redraws this design, thinned to `draws` if given."""
        return predictive.posterior_predictive(
            self._posterior, stack.groups(self.idata), draws, self._seed(random_seed)
        )

    def plot_posterior(self, *, prob: float = 0.95, title: str | None = None, ax: Any = None) -> Any:
        """The posterior of R with its HPD interval and the MLE; near 1, as failure probability on a log scale."""
        return posterior_plots.posterior(self._posterior, arguments.probability(prob), title, ax)

    def plot_methods(self, table: Any = None, *, prob: float = 0.95, title: str | None = None, ax: Any = None) -> Any:
        """A forest plot of a methods table: by default, of `fit.compare(prob=prob)`."""
        return posterior_plots.methods(self.compare(prob=prob) if table is None else table, title, ax)

    def plot_prior_posterior(self, *, title: str | None = None) -> Any:
        """Prior against posterior, with a panel for R and for each parameter."""
        return posterior_plots.prior_and_posterior(self._posterior, title)

    def plot_trace(self) -> Any:
        """ArviZ's trace plot. It returns the figure."""
        return posterior_plots.chains("trace", self._posterior)

    def plot_rank(self) -> Any:
        """ArviZ's rank plot. It returns the figure."""
        return posterior_plots.chains("rank", self._posterior)

    def plot_densities(
        self, *, prob: float = 0.95, unit: str | None = None, title: str | None = None, ax: Any = None
    ) -> Any:
        """The densities of stress and of one component's strength, with credible bands and the data."""
        return distribution_plots.densities(self._posterior, arguments.probability(prob), unit, title, ax)

    def plot_residuals(self, *, prob: float = 0.95, title: str | None = None) -> Any:
        """A probability plot of each side's residuals, which follow the diagonal when the family is right."""
        return distribution_plots.residuals(self._posterior, arguments.probability(prob), title)

    def plot_predictive(
        self,
        *,
        prob: float = 0.95,
        unit: str | None = None,
        title: str | None = None,
        random_seed: arguments.Seed = None,
    ) -> Any:
        """The sorted data against data redrawn from the posterior under the same design."""
        return distribution_plots.predictive(
            self._posterior, arguments.probability(prob), unit, title, self._seed(random_seed)
        )

    def report(
        self,
        path: FilePath,
        *,
        title: str | None = None,
        unit: str | None = None,
        prob: float = 0.95,
        resamples: int | None = None,
        random_seed: arguments.Seed = None,
    ) -> Path:
        """Write one self-contained HTML page: the answer, verdicts, model, data, methods, plots and diagnostics.

        `resamples` is 2,000 by default, and fewer for very large samples. It returns the path.
        """
        return page.write(
            self._posterior, path, title, unit, arguments.probability(prob), resamples, self._seed(random_seed)
        )

    def save(self, path: FilePath) -> Path:
        """Write one netCDF file, for `ss.load` and for ArviZ. A failure leaves an earlier file whole."""
        return saved.save(self._posterior, stack.groups(self.idata), path)

    def _seed(self, random_seed: arguments.Seed) -> int:
        # Offset, so that a check does not reuse the very noise that made the draws.
        return self.random_seed + 1 if random_seed is None else arguments.seed(random_seed)

    def __repr__(self) -> str:
        return printing.as_text(printing.heading(self._posterior.problem.spec), printing.fit_lines(self._posterior))

    def _repr_html_(self) -> str:
        return printing.as_html(printing.heading(self._posterior.problem.spec), printing.fit_lines(self._posterior))
