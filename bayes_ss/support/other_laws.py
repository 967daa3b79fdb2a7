"""PyMC's `.dist()` objects and SciPy's new-style laws, read as frozen SciPy distributions.

They are recognised by their attributes, so that PyMC need not be loaded, nor SciPy be new enough to have them.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import scipy

from ..errors import ModelError

# The class of a PyMC variable's operation, without its "RV": the same law, from that operation's parameters.
_PYMC: dict[str, Callable[..., Any]] = {
    "Beta": lambda alpha, beta: scipy.stats.beta(alpha, beta),
    "Cauchy": lambda loc, scale: scipy.stats.cauchy(loc, scale),
    "Exponential": lambda scale: scipy.stats.expon(scale=scale),
    "Gamma": lambda alpha, scale: scipy.stats.gamma(alpha, scale=scale),
    "Gumbel": lambda loc, scale: scipy.stats.gumbel_r(loc, scale),
    "HalfCauchy": lambda *values: scipy.stats.halfcauchy(sum(values[:-1]), values[-1]),  # with or without a location
    "HalfNormal": lambda loc, scale: scipy.stats.halfnorm(loc, scale),
    "InvGamma": lambda alpha, scale: scipy.stats.invgamma(alpha, scale=scale),
    "Laplace": lambda loc, scale: scipy.stats.laplace(loc, scale),
    "Logistic": lambda loc, scale: scipy.stats.logistic(loc, scale),
    "LogNormal": lambda mu, sigma: scipy.stats.lognorm(sigma, scale=math.exp(mu)),
    "Normal": lambda mu, sigma: scipy.stats.norm(mu, sigma),
    "Pareto": lambda alpha, m: scipy.stats.pareto(alpha, scale=m),
    "StudentT": lambda nu, mu, sigma: scipy.stats.t(nu, mu, sigma),
    "Triangular": lambda lower, c, upper: scipy.stats.triang((c - lower) / (upper - lower), lower, upper - lower),
    "TruncatedNormal": lambda mu, sigma, lower, upper: _cut_normal(mu, sigma, lower, upper),
    "Uniform": lambda lower, upper: scipy.stats.uniform(lower, upper - lower),
    "Wald": lambda mu, lam, shift: scipy.stats.invgauss(mu / lam, shift, lam),
    "WeibullBeta": lambda alpha, beta: scipy.stats.weibull_min(alpha, scale=beta),
}
_SHARES = np.array([1e-6, 0.01, 0.25, 0.5, 0.75, 0.99, 1 - 1e-6])  # at which two laws are compared


def is_pymc(given: object) -> bool:
    return type(given).__module__.startswith("pytensor") and hasattr(given, "owner")


def is_one(given: object) -> bool:
    """Whether it is a PyTensor variable or one of SciPy's new-style laws."""
    return is_pymc(given) or (hasattr(given, "iccdf") and not isinstance(given, type))


def frozen(law: Any, label: str) -> Any:
    """The same law as a frozen SciPy distribution. An error about it begins with the `label`."""
    if not is_pymc(law):
        return _of_new_style(law, label)
    name, values = of_pymc(law, label)
    if name not in _PYMC:
        raise ModelError(
            f"{label} is a PyMC {name:.40}, which cannot be read. Give the same law from scipy.stats, or one of "
            f"PyMC's {', '.join(_PYMC).replace('InvGamma', 'InverseGamma').replace('WeibullBeta', 'Weibull')}."
        )
    return _PYMC[name](*values)


def of_pymc(variable: Any, label: str) -> tuple[str, list[float]]:
    """The name of a PyMC distribution's operation, and its parameters."""
    op = getattr(variable.owner, "op", None)
    is_single = hasattr(op, "dist_params") and not variable.ndim and variable.name is None
    if op is None or not is_single or not all(map(_is_constant, op.dist_params(variable.owner))):
        raise ModelError(
            f"{label} is a PyMC variable that cannot be read. Give one distribution with plain numbers as arguments, "
            "outside any model, as in pm.Gamma.dist(2, 1). For the draws of a model's variable, use ss.Posterior."
        )
    values = [value.eval(mode="FAST_COMPILE") for value in op.dist_params(variable.owner)]
    return type(op).__name__.removesuffix("RV"), [float(value) for value in values if not np.ndim(value)]


def truncation(law: Any, label: str) -> tuple[Any, float, float] | None:
    """For one of SciPy's truncated laws, the law within and the two limits. For any other, None."""
    if type(law).__name__ != "TruncatedDistribution" or not hasattr(law, "_dist"):
        return None
    _require_single(law, label)
    return law._dist, float(law.lb), float(law.ub)


def is_wrapped(law: Any) -> bool:
    """Whether `frozen` found no equal among SciPy's own frozen distributions."""
    return isinstance(law.dist, _wrapper())


def _is_constant(variable: Any) -> bool:
    return all(map(_is_constant, variable.owner.inputs)) if variable.owner else hasattr(variable, "data")


def _cut_normal(mu: float, sigma: float, lower: float, upper: float) -> Any:
    return scipy.stats.truncnorm((lower - mu) / sigma, (upper - mu) / sigma, mu, sigma)


def _require_single(law: Any, label: str) -> None:
    median = law.median()
    if np.ndim(median) or not np.isfinite(median):
        raise ModelError(f"{label} is {law!s:.80}. Give one valid number for each of its parameters.")


def _of_new_style(law: Any, label: str) -> Any:
    _require_single(law, label)
    if any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__):
        raise ModelError(
            f"{label} is {law!s:.80}, which is discrete. Give it frozen, as in scipy.stats.binom(10, 0.5)."
        )
    # A law that is known by name can be saved, and has closed forms. Its quantiles show whether it is such a one.
    values = law.icdf(_SHARES)
    for candidate in _candidates(law, values, label):
        if np.allclose(candidate.ppf(_SHARES), values, rtol=0, atol=1e-8 * (values[4] - values[2])):
            return candidate
    low, high = law.support()
    return _wrapper()(law, a=float(low), b=float(high), name=type(law).__name__)()


def _candidates(law: Any, values: Any, label: str) -> list[Any]:
    """The named distributions that have the law's median and quartiles, or its ends."""
    first, median, third = values[2:5]
    low, high = law.support()
    quartile = scipy.special.ndtri(0.75)
    found = [
        scipy.stats.norm(median, _tidy((third - median) / quartile)),
        scipy.stats.logistic(median, _tidy((third - median) / math.log(3))),
    ]
    if first > 0:
        found.append(scipy.stats.lognorm(_tidy(math.log(third / median) / quartile), scale=median))
    if np.isfinite(high - low):
        found.append(scipy.stats.uniform(low, high - low))
    if cut := truncation(law, label):
        inner = _of_new_style(cut[0], label)
        if inner.dist.name == "norm":
            mu, sigma = inner.args
            found.append(_cut_normal(mu, sigma, low, high))
    return found


def _tidy(value: float) -> float:
    """Without the rounding error of the quantiles that it came from."""
    return float(f"{value:.12g}")


@cache
def _wrapper() -> Any:
    """The class is made on first use, as its base loads scipy.stats."""

    class Wrapped(scipy.stats.rv_continuous):
        def __init__(self, law: Any, **options: Any) -> None:
            self.law = law
            super().__init__(**options)

        def _updated_ctor_param(self) -> dict[str, Any]:
            """Freezing makes a copy from these."""
            return {"law": self.law, **super()._updated_ctor_param()}

        def __reduce__(self) -> tuple[Any, ...]:
            return _wrapped, (self._updated_ctor_param(),)

        def _pdf(self, x: Any) -> Any:
            return self.law.pdf(x)

        def _cdf(self, x: Any) -> Any:
            return self.law.cdf(x)

        def _sf(self, x: Any) -> Any:
            return self.law.ccdf(x)

        def _logcdf(self, x: Any) -> Any:
            return np.log(self.law.cdf(x))

        def _logsf(self, x: Any) -> Any:
            return np.log(self.law.ccdf(x))

        def _ppf(self, p: Any) -> Any:
            return self.law.icdf(p)

        def _isf(self, p: Any) -> Any:
            return self.law.iccdf(p)

    return Wrapped


def _wrapped(options: dict[str, Any]) -> Any:
    return _wrapper()(**options)
