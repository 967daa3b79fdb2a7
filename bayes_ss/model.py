"""The public face of a model."""

from collections.abc import Iterable, Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .classical import curvature, mle, residuals
from .errors import DataError, ModelError, warn
from .fit import Fit
from .inference import predictive, settings, stack
from .io.files import FilePath
from .knowledge.stated import Knowledge
from .losses import Loss
from .methods import table as method_table
from .numerics.ops import quiet
from .priors import Prior
from .problem import spec as specs
from .problem.problem import Problem, bind, check_plans
from .quantities import Quantity
from .report import answer, printing
from .result import analysis
from .samples import Plan, Sample
from .samples.peaks import NoPeaksError
from .support import arguments, limits, progress
from .systems import KOutOfN
from .workflow import announced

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

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="weibull", stress="lognormal", system=ss.Parallel(2))
    >>> model.parameters
    ('strength_shape', 'strength_scale', 'stress_mu', 'stress_sigma')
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
        """The names of the free parameters.

        Returns
        -------
        tuple of str
            Such as `strength_shape`, or just `shape` if it is shared.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Model("weibull", shared="shape").parameters
        ('shape', 'strength_scale', 'stress_scale')
        """
        return tuple(p.name for p in self._spec.free)

    @property
    def priors(self) -> dict[str, Prior]:
        """Each free parameter's prior, defaults included.

        Returns
        -------
        dict
            By parameter name.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> model.priors
        {'strength_mu': Flat(), 'strength_sigma': LogFlat()}
        """
        return self._spec.priors

    @property
    def known(self) -> dict[str, float]:
        """The parameters that are fixed.

        Returns
        -------
        dict
            Their values by name.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Model("pareto", known={"scale": 51}).known
        {'strength_scale': 51.0, 'stress_scale': 51.0}
        """
        return self._spec.known

    @property
    def system(self) -> KOutOfN:
        """The system that must survive.

        Returns
        -------
        KOutOfN
            One component is one out of one.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Model("normal", system=ss.Series(3)).system.k
        3
        """
        return self._spec.system

    def reliability(self, params: Mapping[str, ArrayLike] | None = None) -> Any:
        """R at given parameter values.

        Parameters
        ----------
        params
            The free parameters' values by name. A bare name sets both sides, and arrays broadcast.

        Returns
        -------
        float or numpy.ndarray
            An array if any value is one.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> round(model.reliability({"mu": 9, "sigma": 1}), 5)
        0.99865
        """
        return self._probability(params, 0)

    def failure_probability(self, params: Mapping[str, ArrayLike] | None = None) -> Any:
        """1 - R, computed directly so that it keeps its digits when it is tiny.

        Parameters
        ----------
        params
            The free parameters' values by name. A bare name sets both sides, and arrays broadcast.

        Returns
        -------
        float or numpy.ndarray
            An array if any value is one.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> f"{model.failure_probability({'mu': 16, 'sigma': 1}):.3g}"
        '7.62e-24'
        """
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
        """The maximum-likelihood fit.

        With no maximum it warns and gives the family's limit, or raises a `DataError` if there is no limit either.

        Parameters
        ----------
        strength, stress
            The samples. A list, array or Series is a complete sample. A specified or fully known side needs none.

        Returns
        -------
        MLE
            It has `.R`, `.failure_probability`, `.params`, `.loglik`, `.exists` and `.note`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> round(model.mle(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2]).R, 4)
        0.9996
        """
        return curvature.fit_with_errors(self._bind(strength, stress), warning=True)

    def to_pymc(self, *, strength: Data = None, stress: Data = None) -> Any:
        """The posterior as a PyMC model, to sample or to extend.

        Parameters
        ----------
        strength, stress
            The samples. A list, array or Series is a complete sample. A specified or fully known side needs none.

        Returns
        -------
        pymc.Model
            A fresh model, with `R` and `failure_probability` as Deterministic nodes.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> [each.name for each in model.to_pymc(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2]).deterministics]
        ['R', 'failure_probability']
        """
        problem = self._bind(strength, stress)
        from .inference.graph import model as pymc_model  # loads PyMC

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

        Returns
        -------
        Fit
            Print it for the answer and the checks.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
        >>> round(fit.interval(kind="lower")[0], 2)
        0.95
        """
        run = settings.resolve(sampler, draws, tune, chains, random_seed, nuts_sampler, target_accept)
        cores = None if cores is None else arguments.count(cores, "cores", most=limits.WORKERS)
        with progress.hidden(progressbar is False):
            problem = self._bind(strength, stress)
            result = analysis.of_model(problem, run, cores=cores, progressbar=progressbar, pointwise=log_likelihood)
        return Fit(self, announced(result))

    def compare(
        self,
        *,
        strength: Data = None,
        stress: Data = None,
        methods: str | Sequence[str] | None = None,
        prob: float = 0.95,
        kind: str = "two-sided",
        of: str | Quantity = "R",
        loss: Loss | Sequence[Loss | None] | None = None,
        resamples: int = 2000,
        random_seed: arguments.Seed = None,
    ) -> Any:
        """Frequentist estimates and intervals, with no MCMC. Bayesian rows come from the direct sampler, if named.

        Parameters
        ----------
        strength, stress
            The samples. A list, array or Series is a complete sample. A specified or fully known side needs none.
        methods
            The names of the methods, such as "rstar" or "boot_t". By default, every one that is valid here.
        prob
            The probability that an interval or a bound holds.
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
            A whole number or a NumPy generator. The same seed gives the same result.

        Returns
        -------
        pandas.DataFrame
            A row for each method: `estimate`, `lower`, `upper` and `note`. `attrs["recommended"]` names the method to
            believe.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> pulls = [9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2]
        >>> model.compare(strength=pulls, methods=["exact", "profile"]).attrs["recommended"]
        'exact'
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
        """Draw a test's data under given parameter values.

        Parameters
        ----------
        params
            One value for each free parameter.
        strength, stress
            How each side is tested, such as `ss.Complete.plan(10)`. A sample stands for its own design.
        random_seed
            A whole number or a NumPy generator. The same seed gives the same result.

        Returns
        -------
        dict
            The samples by side, ready for `model.fit(**data)`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6)
        >>> model.simulate({"mu": 9, "sigma": 1}, strength=ss.TypeII.plan(5, 20))["strength"].describe()
        'the smallest 5 of 20 units'
        """
        plans = check_plans(self._spec, strength, stress)
        spec = specs.bound_to(self._spec, plans)
        values = spec.resolve_one(params)
        rng, samples = np.random.default_rng(arguments.seed(random_seed)), {}
        for role, plan in plans.items():
            side = spec.variable(role)
            try:
                samples[role] = plan.observe(plan.draw(side.family, side.arguments(values), rng, 1).take(0))
            except NoPeaksError:
                raise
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
        """Draws of the parameters, R and the data under the priors, which must be proper.

        Parameters
        ----------
        strength, stress
            How each side is tested, such as `ss.Complete.plan(10)`. A sample stands for its own design.
        draws
            The number of draws.
        random_seed
            A whole number or a NumPy generator. The same seed gives the same result.

        Returns
        -------
        InferenceData or DataTree
            ArviZ's container, with the groups `prior` and `prior_predictive`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> model = ss.Model(strength="normal", stress=6, knowledge=ss.Knowledge(cv=(0.1, 0.2), mean=(9, 12)))
        >>> model.prior_predictive(strength=ss.Complete.plan(5), draws=200).prior_predictive["strength"].shape
        (1, 200, 5)
        """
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
