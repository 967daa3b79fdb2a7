"""The public face of a posterior."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

from . import losses
from .averaging.framing import require_data_for
from .bayes import idata, predictive, sensitivity, stack
from .bayes.posterior import Posterior
from .classical import goodness
from .classical.mle import MLE
from .io.files import FilePath
from .methods import table as method_table
from .problem.spec import Frame
from .questions import Questions
from .report import answer, condition_plots, distribution_plots, page, posterior_plots, printing
from .samples import Combined, Sample, as_sample
from .support import arguments

ModelType = TypeVar("ModelType")  # a fit only carries its model, so this module need not know the class


class Fit(Questions, Generic[ModelType]):
    """A sampled posterior, as `model.fit` and `ss.load` return it.

    Methods that simulate take their seed from the fit's unless given one, so they repeat.
    """

    _posterior: Posterior

    def __init__(self, model: ModelType, posterior: Posterior, groups: Mapping[str, Any] | None = None) -> None:
        self._model, self._posterior, self._groups = model, posterior, groups

    @property
    def model(self) -> ModelType:
        return self._model

    def _under(self, frame: Frame) -> Self:
        posterior = self._posterior.under(frame)
        return type(self)(self._model._of(posterior.spec), posterior)  # type: ignore[attr-defined]

    @property
    def data(self) -> dict[str, Sample]:
        """The samples by role, ready for another `model.fit(**fit.data)`."""
        return dict(self._posterior.problem.samples)

    @property
    def mle(self) -> MLE | None:
        """The maximum-likelihood fit to the same data, or None if there is neither a maximum nor a limit."""
        return self._posterior.mle

    @cached_property
    def idata(self) -> Any:
        """The installed ArviZ's own container. Its `posterior` holds R, `failure_probability` and the parameters."""
        return stack.container(self._groups or idata.groups(self._posterior))

    def update(self, **more: Any) -> Self:
        """The same analysis of the old and the new evidence together."""
        before = self._posterior
        require_data_for(more, before.samples)
        data = self.data | {role: Combined(before.samples[role], as_sample(x, role)) for role, x in more.items()}
        return self._model.fit(**data, **asdict(before.settings))  # type: ignore[attr-defined]

    def summary(self, prob: float = 0.95) -> Any:
        """A DataFrame of R and the parameters, with HPD intervals, Monte Carlo error, ESS and R-hat."""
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
        return stack.container(groups | {"observed_data": idata.observed_data(problem.samples)})

    def posterior_predictive(self, *, draws: int | None = None, random_seed: arguments.Seed = None) -> Any:
        """`fit.idata` with a `posterior_predictive` group that redraws this design, thinned to `draws` if given."""
        return predictive.posterior_predictive(
            self._posterior, stack.groups(self.idata), draws, self._seed(random_seed)
        )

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

    def plot_residuals(self, *, against: str | None = None, prob: float = 0.95, title: str | None = None) -> Any:
        """A probability plot of each side's residuals, which follow the diagonal when the family is right.

        `against` plots them by a column of the formula instead.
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
        target: float | None = None,
        prob: float = 0.95,
        resamples: int | None = None,
        random_seed: arguments.Seed = None,
    ) -> Path:
        """Write one self-contained HTML page: the answer, verdicts, model, data, methods, plots and diagnostics.

        With a `target` for R, its first line says whether that is demonstrated. `resamples` is 2,000 by default, and
        fewer for very large samples. It returns the path.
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
