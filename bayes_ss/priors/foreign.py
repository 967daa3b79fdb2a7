"""Priors from PreliZ and pymc-extras, recognised by their attributes so that neither is a dependency.

Both name their distributions and arguments as PyMC does. One with a built-in equal becomes that; the others in
the table below are kept by name, with PyMC's density for PyTensor and SciPy's for NumPy.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ..errors import ModelError, unknown_name
from ..numerics.ops import NUMPY, Ops, Point, Tensor
from ..support import arguments
from . import builtin
from .builtin import Prior

# PyMC's name: its arguments, and the same distribution in SciPy.
_FOREIGN: dict[str, tuple[tuple[str, ...], Callable[..., Any]]] = {
    "HalfNormal": (("sigma",), lambda sigma: scipy.stats.halfnorm(scale=sigma)),
    "HalfCauchy": (("beta",), lambda beta: scipy.stats.halfcauchy(scale=beta)),
    "HalfStudentT": (("nu", "sigma"), lambda nu, sigma: scipy.stats.t(nu, scale=sigma)),
    "StudentT": (("nu", "mu", "sigma"), lambda nu, mu, sigma: scipy.stats.t(nu, mu, sigma)),
    "Cauchy": (("alpha", "beta"), lambda alpha, beta: scipy.stats.cauchy(alpha, beta)),
    "Laplace": (("mu", "b"), lambda mu, b: scipy.stats.laplace(mu, b)),
    "Logistic": (("mu", "s"), lambda mu, s: scipy.stats.logistic(mu, s)),
    "Gumbel": (("mu", "beta"), lambda mu, beta: scipy.stats.gumbel_r(mu, beta)),
    "Beta": (("alpha", "beta"), lambda alpha, beta: scipy.stats.beta(alpha, beta)),
    "Weibull": (("alpha", "beta"), lambda alpha, beta: scipy.stats.weibull_min(alpha, scale=beta)),
    "ChiSquared": (("nu",), lambda nu: scipy.stats.chi2(nu)),
    "Pareto": (("alpha", "m"), lambda alpha, m: scipy.stats.pareto(alpha, scale=m)),
    "Wald": (("mu", "lam"), lambda mu, lam: scipy.stats.invgauss(mu / lam, scale=lam)),
    "Triangular": (
        ("lower", "c", "upper"),
        lambda lower, c, upper: scipy.stats.triang((c - lower) / (upper - lower), lower, upper - lower),
    ),
    "TruncatedNormal": (
        ("mu", "sigma", "lower", "upper"),
        lambda mu, sigma, lower, upper: scipy.stats.truncnorm((lower - mu) / sigma, (upper - mu) / sigma, mu, sigma),
    ),
}
_BUILT_IN = {
    "Gamma": ("alpha", "beta"),
    "InverseGamma": ("alpha", "beta"),
    "Exponential": ("lam",),
    "LogNormal": ("mu", "sigma"),
    "Normal": ("mu", "sigma"),
    "Uniform": ("lower", "upper"),
    "Flat": (),
}
_DEFAULTS = {"mu": 0.0, "sigma": 1.0, "lower": -math.inf, "upper": math.inf}


@dataclass(frozen=True, repr=False)
class Foreign(Prior):
    """A PyMC distribution, by name, that has no built-in equal."""

    label: str
    arguments: tuple[tuple[str, float], ...]

    def __post_init__(self) -> None:
        if not self.bounds[0] < self.bounds[1]:
            raise ModelError(f"{self!r} is not a valid distribution. Check its arguments.")

    @property
    def name(self) -> str:
        return self.label

    @property
    def hyperparameters(self) -> dict[str, float]:
        return dict(self.arguments)

    @property
    def bounds(self) -> tuple[float, float]:
        lower, upper = self.distribution().support()
        return (max(float(lower), 0.0) if self.label.startswith("Half") else float(lower)), float(upper)

    @property
    def tails(self) -> tuple[float, float]:
        # Every distribution in the table is a power of x this far out, or falls faster.
        t = np.array([-60.0, -30.0, 30.0, 60.0])
        with np.errstate(all="ignore"):
            log_density = self.distribution().logpdf(np.exp(t)) + t
            rates = np.nan_to_num((log_density[[0, 3]] - log_density[[1, 2]]) / 30, nan=-np.inf).round(6)
        return float(rates[0]), float(rates[1])

    def distribution(self) -> Any:
        return _FOREIGN[self.label][1](**self.hyperparameters)

    def surprise(self, x: float) -> float:
        law = self.distribution()
        return float(-min(law.logcdf(x), law.logsf(x)))

    def quantile(self, p: Any, lower: float = -math.inf, upper: float = math.inf) -> Any:
        return super().quantile(p, max(lower, self.bounds[0]), upper)

    def log_kernel(self, xp: Ops, x: Point, hyper: Any) -> Tensor:
        if xp is NUMPY:
            return self.distribution().logpdf(x.value)
        import pymc as pm

        finite = {name: hyper[name] for name, value in self.arguments if math.isfinite(value)}
        return pm.logp(getattr(pm, self.label).dist(**finite), x.value)


def as_prior(prior: Any, parameter: str) -> Prior:
    """One of this package's priors for whatever the user gave."""
    if isinstance(prior, Prior):
        flat = isinstance(prior, builtin.Gamma) and prior.alpha == prior.beta == 0
        return builtin.LogFlat() if flat else prior
    if isinstance(getattr(prior, "distribution", None), str) and isinstance(
        getattr(prior, "parameters", None), Mapping
    ):
        if getattr(prior, "dims", None) or getattr(prior, "transform", None):
            raise ModelError(
                f"The prior for {parameter} has dims or a transform. Use bayes_ss.blocks for such a model."
            )
        return _from_pymc_name(prior.distribution, dict(prior.parameters))
    if (hasattr(prior, "param_names") or hasattr(prior, "is_frozen")) and not isinstance(prior, type):
        name = type(prior).__name__
        # PreliZ keeps every parametrisation as attributes, whichever one the user wrote.
        arguments = {key: getattr(prior, key, None) for key in _arguments(name)}
        if missing := [key for key, value in arguments.items() if value is None]:
            raise ModelError(
                f"The prior for {parameter}, {name}, lacks {', '.join(missing)}. Give it all its arguments."
            )
        return _from_pymc_name(name, arguments)
    raise ModelError(
        f"The prior for {parameter} is {prior!r}. Use one from ss.priors, such as ss.priors.Gamma(2, 1), "
        "a PreliZ distribution or a pymc-extras Prior. To fix the value, use known=."
    )


def _arguments(name: str) -> tuple[str, ...]:
    if name not in _BUILT_IN and name not in _FOREIGN:
        raise unknown_name("prior distribution", name, [*_BUILT_IN, *_FOREIGN])
    return _BUILT_IN[name] if name in _BUILT_IN else _FOREIGN[name][0]


def _from_pymc_name(name: str, given: dict[str, Any]) -> Prior:
    names = _arguments(name)
    values = {key: _hyperparameter(value, name, key) for key, value in given.items()}
    if name in ("Gamma", "InverseGamma") and set(values) == {"mu", "sigma"}:
        mu, ratio = values["mu"], (values["mu"] / arguments.number(values["sigma"], "sigma", positive=True)) ** 2
        values = (
            {"alpha": ratio, "beta": ratio / mu} if name == "Gamma" else {"alpha": ratio + 2, "beta": mu * (ratio + 1)}
        )
    values = {key: _DEFAULTS[key] for key in names if key in _DEFAULTS} | values
    if set(values) != set(names):
        raise ModelError(f"{name} was given {', '.join(given) or 'nothing'}. Write it with {', '.join(names)}.")
    return from_dict({"name": name} | values)


def _hyperparameter(value: Any, name: str, key: str) -> float:
    if key in ("lower", "upper") and isinstance(value, float | np.ndarray) and np.ndim(value) == 0 and np.isinf(value):
        return float(value)
    return arguments.number(value, f"{name}'s {key}")


def to_dict(prior: Prior) -> dict[str, Any]:
    """Plain data for JSON. An infinite bound is left out."""
    return {"name": prior.name} | {key: v for key, v in prior.hyperparameters.items() if math.isfinite(v)}


def from_dict(plain: Mapping[str, Any]) -> Prior:
    """The inverse of `to_dict`."""
    name, arguments = plain["name"], {key: value for key, value in plain.items() if key != "name"}
    if name in builtin.__all__:
        prior: Prior = getattr(builtin, name)(**arguments)
        return prior
    return Foreign(name, tuple((key, float((_DEFAULTS | arguments)[key])) for key in _arguments(name)))
