"""The public face of a model."""

from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .bayes import posterior, predictive, settings, stack
from .classical import mle, residuals
from .errors import DataError, ModelError, SamplingWarning, warn
from .fit import Fit
from .io.files import FilePath
from .knowledge.stated import Knowledge
from .losses import Loss
from .methods import table as method_table
from .numerics.ops import quiet
from .priors import Prior
from .problem import spec as specs
from .problem.problem import Problem, bind, check_plans
from .report import answer, printing
from .samples import Plan, Sample
from .support import arguments, limits, progress
from .systems import KOutOfN

Data = Sample | ArrayLike | None


class Model:
    """A distribution for strength, one for stress, and the system that must survive. Immutable; holds no data.

    Parameters
    ----------
    family
        The family of both sides: "pareto", "lomax", "exp_pareto", "exponential", "weibull", "gamma", "normal",
        "lognormal", "gumbel", "gumbel_min", "logistic", "loglogistic", "frechet", "weibull3", "gev", or one that you
        registered.
    strength, stress
        One side's family, in place of `family`. Or a specified side, which has no parameters and takes no data: a
        number, or a frozen SciPy distribution.
    shared
        The name, or names, of parameters that have one value on both sides.
    known
        Fixed values by parameter name. A bare name, "scale", sets both sides; "stress_scale" wins over it.
    priors
        Priors by parameter name, in the same way. Print the model to see the defaults that fill the rest.
    system
        `ss.KOutOfN(k, n)`, `ss.Parallel(n)` or `ss.Series(n)`; by default one component.
    formula
        How a side's location depends on the columns of its table, such as "strength ~ log(voltage) + (1|batch)"; or a
        list with one for each side.
    at
        The conditions at which R is stated, by column. A batch that is not named is a new one.
    knowledge
        An `ss.Knowledge` by side, in place of priors. That side's parameters are then its `mean` and its `cv`.
    """

    __slots__ = ("_spec",)
    _spec: specs.Spec

    def __init__(
        self,
        family: str | None = None,
        *,
        strength: Any = None,
        stress: Any = None,
        shared: str | Iterable[str] = (),
        known: Mapping[str, float] | None = None,
        priors: Mapping[str, Any] | None = None,
        system: KOutOfN | None = None,
        formula: str | Sequence[str] | None = None,
        at: Mapping[str, Any] | None = None,
        knowledge: Knowledge | Mapping[str, Knowledge] | None = None,
    ) -> None:
        strength, stress = (family if side is None else side for side in (strength, stress))
        self._spec = specs.build(strength, stress, shared, known, priors, system, formula, at, knowledge=knowledge)

    @classmethod
    def _of(cls, spec: specs.Spec) -> "Model":
        model = cls.__new__(cls)
        model._spec = spec
        return model

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the free parameters."""
        return tuple(p.name for p in self._spec.free)

    @property
    def priors(self) -> dict[str, Prior]:
        """Each free parameter's prior, defaults included."""
        return self._spec.priors

    @property
    def known(self) -> dict[str, float]:
        return self._spec.known

    @property
    def system(self) -> KOutOfN:
        return self._spec.system

    def reliability(self, params: Mapping[str, ArrayLike] | None = None) -> Any:
        """R at the given parameter values. Arrays broadcast."""
        return self._probability(params, 0)

    def failure_probability(self, params: Mapping[str, ArrayLike] | None = None) -> Any:
        """1 - R, computed directly so that it keeps its digits when it is tiny."""
        return self._probability(params, 1)

    def _probability(self, params: Mapping[str, ArrayLike] | None, which: int) -> Any:
        result = self._spec.reliability(self._spec.resolve({} if params is None else params))[which]
        return result if result.ndim else float(result)

    def _bind(self, strength: Data, stress: Data) -> Problem:
        problem = bind(self._spec, strength, stress)
        problem.spec.frame.warn_if_untested()
        for side in problem.observed:
            if not side.free and residuals.contradicts(side.family, problem.samples[side.name], side.arguments({})):
                warn(
                    f"The {side.name} is fully known, so its sample does not affect R, and the sample contradicts it. "
                    "Check known=."
                )
        return problem

    def mle(self, *, strength: Data = None, stress: Data = None) -> mle.MLE:
        """Maximum likelihood. With no maximum it warns and gives the family's limit, or raises if there is none."""
        return mle.summarise(mle.fit(self._bind(strength, stress)), warning=True)

    def to_pymc(self, *, strength: Data = None, stress: Data = None) -> Any:
        """A fresh `pm.Model` of the posterior, with Deterministic nodes `R` and `failure_probability`."""
        problem = self._bind(strength, stress)
        from .bayes.graph import model as pymc_model  # loads PyMC

        return pymc_model.build(problem)

    def fit(
        self,
        *,
        strength: Data = None,
        stress: Data = None,
        sampler: str = "nuts",
        draws: int = 1000,
        tune: int = 1000,
        chains: int = 4,
        cores: int | None = None,
        target_accept: float | None = None,
        nuts_sampler: str | None = None,
        random_seed: arguments.Seed = None,
        progressbar: bool | None = None,
        log_likelihood: bool | None = None,
    ) -> "Fit[Model]":
        """Sample the posterior. It warns if the diagnostics are bad.

        Parameters
        ----------
        strength, stress
            The samples. A list, array or Series is a complete sample. A fully known side needs none.
        sampler
            "nuts", "metropolis", or "direct" for independent draws in milliseconds, with no MCMC.
        draws, tune, chains, cores
            As in `pm.sample`. The direct sampler makes `chains * draws` draws and needs no tuning.
        target_accept
            For NUTS; 0.9 by default.
        nuts_sampler
            "nutpie" (the default) or "pymc".
        random_seed
            The same seed gives the same draws. Without one, a fresh seed is made and kept as `fit.random_seed`.
        progressbar
            By default, shown for long runs only.
        log_likelihood
            Whether `fit.idata` holds each observation's log-likelihood. By default it does while that is small.
        """
        run = settings.resolve(sampler, draws, tune, chains, random_seed, nuts_sampler, target_accept)
        cores = None if cores is None else arguments.count(cores, "cores", most=limits.WORKERS)
        with progress.hidden(progressbar is False):
            result = posterior.sample(self._bind(strength, stress), run, cores, progressbar, log_likelihood)
        if not result.diagnostics.ok:
            warn("The draws may not represent the posterior. " + " ".join(result.diagnostics.problems), SamplingWarning)
        return Fit(self if result.problem.spec == self._spec else Model._of(result.problem.spec), result)

    def compare(
        self,
        *,
        strength: Data = None,
        stress: Data = None,
        methods: str | Sequence[str] | None = None,
        prob: float = 0.95,
        kind: str = "two-sided",
        of: str = "R",
        loss: Loss | Sequence[Loss | None] | None = None,
        resamples: int = 2000,
        random_seed: arguments.Seed = None,
    ) -> Any:
        """A DataFrame of estimates and intervals by method, without MCMC.

        By default it has every method that is valid for this model and these samples. `kind="lower"` gives
        one-sided lower bounds. `loss` applies to the Bayesian estimates; a list gives them a row for each loss.
        `of` is "R", "failure_probability" or "reliability_index". `attrs["recommended"]` names the method to believe.
        """
        problem = self._bind(strength, stress)
        return method_table.compare(
            problem, None, methods, method_table.level_for(prob, kind, of), loss, resamples, random_seed, of
        )

    @quiet
    def simulate(
        self,
        params: Mapping[str, float],
        *,
        strength: Plan | Sample | None = None,
        stress: Plan | Sample | None = None,
        random_seed: arguments.Seed = None,
    ) -> dict[str, Sample]:
        """Samples drawn under the given plans, ready for `model.fit(**data)`. A sample stands for its own design."""
        plans = check_plans(self._spec, strength, stress)
        spec = specs.bound_to(self._spec, plans)
        values = spec.resolve_one(params)
        rng, samples = np.random.default_rng(arguments.seed(random_seed)), {}
        for role, plan in plans.items():
            side = spec.variable(role)
            try:
                samples[role] = plan.observe(plan.draw(side.family, side.arguments(values), rng, 1).take(0))
            except DataError as error:
                raise ModelError(
                    f"The simulated {role} values went beyond the range or precision of floating point under "
                    f"{plan!r:.60}. Use fewer observations, or less extreme parameters."
                ) from error
        return samples

    def prior_predictive(
        self,
        *,
        strength: Plan | Sample | None = None,
        stress: Plan | Sample | None = None,
        draws: int = 1000,
        random_seed: arguments.Seed = None,
    ) -> Any:
        """An ArviZ container with the groups `prior` (R too) and `prior_predictive`. The priors must be proper."""
        plans = check_plans(self._spec, strength, stress)
        return stack.container(
            predictive.prior_predictive(specs.bound_to(self._spec, plans), plans, draws, random_seed)
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and specs.unbound(self._spec) == specs.unbound(other._spec)

    def __hash__(self) -> int:
        return hash(specs.unbound(self._spec))

    def __repr__(self) -> str:
        return printing.as_text(f"Model of {answer.heading(self._spec.frame)}", printing.model_lines(self._spec))

    def _repr_html_(self) -> str:
        return printing.as_html(f"Model of {answer.heading(self._spec.frame)}", printing.model_lines(self._spec))


def load(path: FilePath) -> Any:
    """`ss.load`, under the name that the first release gave it."""
    return import_module(__package__).load(path)
