"""Priors by PyMC's names and arguments, in any of its parametrisations.

One with a built-in equal becomes that. The others are kept by name, with PyMC's density for PyTensor and SciPy's for
NumPy.
"""

import inspect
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
from .truncated import move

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
#: Where PyMC's defaults are not those.
_OWN_DEFAULTS = {
    "Exponential": {"lam": 1.0},
    "InverseGamma": {"beta": 1.0},
    "Logistic": {"s": 1.0},
    "Uniform": {"lower": 0.0, "upper": 1.0},
    "Triangular": {"lower": 0.0, "c": 0.5, "upper": 1.0},
    "Wald": {"lam": 1.0},
}
#: Other parametrisations: a function whose arguments are the ones given, and that returns the ones they stand for.
_OTHER_FORMS: dict[str, list[Callable[..., dict[str, float]]]] = {
    **{name: [lambda tau: {"sigma": tau**-0.5}] for name in ("Normal", "LogNormal", "HalfNormal", "TruncatedNormal")},
    **{name: [lambda lam: {"sigma": lam**-0.5}] for name in ("StudentT", "HalfStudentT")},
    "Exponential": [lambda scale: {"lam": 1 / scale}],
    "Gamma": [lambda mu, sigma: {"alpha": (mu / sigma) ** 2, "beta": (mu / sigma) ** 2 / mu}],
    "InverseGamma": [lambda mu, sigma: {"alpha": (mu / sigma) ** 2 + 2, "beta": mu * ((mu / sigma) ** 2 + 1)}],
    "Beta": [
        lambda mu, sigma: {"mu": mu, "nu": mu * (1 - mu) / sigma**2 - 1},
        lambda mu, nu: {"alpha": mu * nu, "beta": (1 - mu) * nu},
    ],
    "Wald": [lambda mu, phi: {"mu": mu, "lam": mu * phi}, lambda lam, phi: {"mu": lam / phi, "lam": lam}],
}


@dataclass(frozen=True, repr=False)
class Foreign(Prior):
    """A PyMC distribution, by name, that has no built-in equal."""

    label: str
    arguments: tuple[tuple[str, float], ...]

    def __post_init__(self) -> None:
        try:
            valid = self.bounds[0] < self.bounds[1]
        except ZeroDivisionError:
            valid = False
        if not valid:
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
            return self.distribution().logpdf(x.value) + math.log(2) * (self.label == "HalfStudentT")
        import pymc as pm

        finite = {name: hyper[name] for name, value in self.arguments if math.isfinite(value)}
        return pm.logp(getattr(pm, self.label).dist(**finite), x.value)


@dataclass(frozen=True, repr=False)
class LogUniform(Prior):
    """Density proportional to 1 / x on (lower, upper). SciPy has it, and PyMC does not."""

    lower: float
    upper: float
    _positive = ("lower", "upper")
    in_pymc = False

    @property
    def bounds(self) -> tuple[float, float]:
        return self.lower, self.upper

    @property
    def conjugate_form(self) -> tuple[float, float, int]:
        return 0.0, 0.0, 1

    def log_kernel(self, xp: Ops, x: Point, hyper: Any) -> Tensor:
        return -x.log

    def distribution(self) -> Any:
        return scipy.stats.loguniform(self.lower, self.upper)


def argument_names(name: str) -> tuple[str, ...]:
    if name not in _BUILT_IN and name not in _FOREIGN:
        raise unknown_name("prior distribution", name, [*_BUILT_IN, *_FOREIGN, "Truncated"])
    return _BUILT_IN[name] if name in _BUILT_IN else _FOREIGN[name][0]


def from_pymc(name: str, given: Mapping[str, Any]) -> Prior:
    """The prior that `pm.<name>(**given)` is."""
    names = argument_names(name)
    values = {key: hyperparameter(value, name, key) for key, value in given.items() if value is not None}
    shift = values.pop("alpha", 0.0) if name == "Wald" else 0.0
    for form in _OTHER_FORMS.get(name, ()):
        keys = list(inspect.signature(form).parameters)
        if set(keys) <= set(values):
            rest = {key: value for key, value in values.items() if key not in keys}
            found = form(*(arguments.number(values[key], f"{name}'s {key}", positive=True) for key in keys))
            if set(found) & set(rest):
                break  # it is given twice over
            values = rest | found
    defaults = _DEFAULTS | _OWN_DEFAULTS.get(name, {})
    values = {key: defaults[key] for key in names if key in defaults} | values
    if set(values) != set(names):
        raise ModelError(f"{name} was given {', '.join(given) or 'nothing'}. Write it with {', '.join(names)}.")
    return move(by_name(name, values), shift)


def by_name(name: str, values: Mapping[str, float]) -> Prior:
    """The prior with that `name` and those `hyperparameters`, of which an infinite bound may be left out."""
    if name in builtin.__all__ or name == "LogUniform":
        prior: Prior = getattr(builtin, name, LogUniform)(**values)
        return prior
    return Foreign(name, tuple((key, float({**_DEFAULTS, **values}[key])) for key in argument_names(name)))


def hyperparameter(value: Any, name: str, key: str) -> float:
    numeric = isinstance(value, float | np.floating | np.ndarray) and np.ndim(value) == 0
    if key in ("lower", "upper") and numeric and np.isinf(value):
        return float(value)
    return arguments.number(value, f"{name}'s {key}")
