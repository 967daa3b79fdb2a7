"""Priors from PreliZ, pymc-extras, PyMC and SciPy, recognised by their attributes so that none need be loaded."""

import inspect
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import scipy

from ..errors import ModelError, unknown_name
from ..support import arguments, other_laws
from ..support.classes import is_users, users_subclasses
from . import builtin, named
from .builtin import Prior
from .named import Foreign as Foreign
from .truncated import Truncated, cut, move

#: The key that names a user's own class, beside a prior's plain data.
USERS_CLASS = "users_class"


def _pm(name: str, *values: float) -> Prior:
    return named.by_name(name, dict(zip(named.argument_names(name), values, strict=True)))


# SciPy's name: a function of its shapes and scale. If it does not take `loc`, the result is shifted by that.
_SCIPY: dict[str, Callable[..., Prior]] = {
    "arcsine": lambda scale: move(_pm("Beta", 0.5, 0.5), 0, scale),
    "beta": lambda a, b, scale: move(_pm("Beta", a, b), 0, scale),
    "cauchy": lambda loc, scale: _pm("Cauchy", loc, scale),
    "chi2": lambda df, scale: builtin.Gamma(df / 2, 0.5 / scale),
    "erlang": lambda a, scale: builtin.Gamma(a, 1 / scale),
    "expon": lambda loc, scale: builtin.Exponential(1 / scale, loc),
    "gamma": lambda a, scale: builtin.Gamma(a, 1 / scale),
    "gumbel_r": lambda loc, scale: _pm("Gumbel", loc, scale),
    "halfcauchy": lambda scale: _pm("HalfCauchy", scale),
    "halfnorm": lambda scale: _pm("HalfNormal", scale),
    "invgamma": lambda a, scale: builtin.InverseGamma(a, scale),
    "invgauss": lambda mu, scale: _pm("Wald", mu * scale, scale),
    "laplace": lambda loc, scale: _pm("Laplace", loc, scale),
    "logistic": lambda loc, scale: _pm("Logistic", loc, scale),
    "lognorm": lambda s, scale: builtin.LogNormal(math.log(scale), s),
    "loguniform": lambda a, b, scale: named.LogUniform(a * scale, b * scale),
    "lomax": lambda c, scale: move(_pm("Pareto", c, scale), -scale),
    "norm": lambda loc, scale: builtin.Normal(loc, scale),
    "pareto": lambda b, scale: _pm("Pareto", b, scale),
    "powerlaw": lambda a, scale: builtin.Power(a, scale),
    "rayleigh": lambda scale: _pm("Weibull", 2, scale * math.sqrt(2)),
    "reciprocal": lambda a, b, scale: named.LogUniform(a * scale, b * scale),
    "t": lambda df, loc, scale: _pm("StudentT", df, loc, scale),
    "triang": lambda c, loc, scale: _pm("Triangular", loc, loc + c * scale, loc + scale),
    "truncexpon": lambda b, loc, scale: cut(builtin.Exponential(1 / scale, loc), loc, loc + b * scale),
    "truncnorm": lambda a, b, loc, scale: _pm("TruncatedNormal", loc, scale, loc + a * scale, loc + b * scale),
    "truncpareto": lambda b, c, scale: cut(_pm("Pareto", b, scale), scale, c * scale),
    "truncweibull_min": lambda c, a, b, scale: cut(_pm("Weibull", c, scale), a * scale, b * scale),
    "uniform": lambda loc, scale: builtin.Uniform(loc, loc + scale),
    "wald": lambda scale: _pm("Wald", scale, scale),
    "weibull_min": lambda c, scale: _pm("Weibull", c, scale),
}
# The class of a PyMC variable's operation, without its "RV": the prior, from that operation's parameters.
# Any other goes by way of SciPy's equal.
_VARIABLES: dict[str, Callable[..., Prior]] = {
    "HalfStudentT": partial(_pm, "HalfStudentT"),
    "LogNormal": builtin.LogNormal,
    "Uniform": builtin.Uniform,
}


def as_prior(prior: Any, parameter: str) -> Prior:
    """One of this package's priors for whatever the user gave."""
    if isinstance(prior, Prior):
        flat = isinstance(prior, builtin.Gamma) and prior.alpha == prior.beta == 0
        return builtin.LogFlat() if flat else prior
    if isinstance(getattr(prior, "distribution", None), str) and isinstance(
        getattr(prior, "parameters", None), Mapping
    ):
        return _from_extras(prior, parameter)
    if (hasattr(prior, "param_names") or hasattr(prior, "is_frozen")) and not isinstance(prior, type):
        return _from_preliz(prior, parameter)
    if type(prior).__name__ == "Scaled" and hasattr(prior, "factor"):
        return move(as_prior(prior.dist, parameter), 0, arguments.number(prior.factor, "factor", positive=True))
    if other_laws.is_one(prior):
        return _from_other_law(prior, parameter)
    if hasattr(prior, "kwds") and hasattr(prior, "dist"):
        return _from_scipy(prior, parameter)
    raise ModelError(
        f"The prior for {parameter} is {prior!r}. Use one from ss.priors, such as ss.priors.Gamma(2, 1), a frozen "
        "SciPy distribution, a PyMC .dist(), a PreliZ distribution or a pymc-extras Prior. "
        "To fix the value, use known=."
    )


def _from_extras(prior: Any, parameter: str) -> Prior:
    if getattr(prior, "dims", None) or getattr(prior, "transform", None):
        raise ModelError(f"The prior for {parameter} has dims or a transform. Use bayes_ss.blocks for such a model.")
    given = prior.parameters
    if prior.distribution != "Truncated":
        return named.from_pymc(prior.distribution, given)
    inner = given.get("dist")
    base = as_prior(inner, parameter)
    return _truncate(base, given.get("lower"), given.get("upper"))


def _from_other_law(law: Any, parameter: str) -> Prior:
    label = f"The prior for {parameter}"
    if cut_law := other_laws.truncation(law, label):
        inner, lower, upper = cut_law
        return _truncate(_from_other_law(inner, parameter), lower, upper)
    if other_laws.is_pymc(law):
        name, values = other_laws.of_pymc(law, label)
        if name in _VARIABLES:
            return _VARIABLES[name](*values)
    frozen = other_laws.frozen(law, label)
    if other_laws.is_wrapped(frozen):
        raise ModelError(
            f"{label} is {law!s:.80}, which can be a specified variable but not a prior. Use a single distribution "
            "such as scipy.stats.Normal(...), which may be truncated, or a frozen one such as scipy.stats.gamma(2)."
        )
    return _from_scipy(frozen, parameter)


def _from_preliz(prior: Any, parameter: str) -> Prior:
    name = type(prior).__name__
    if name == "Truncated":
        return _truncate(as_prior(prior.dist, parameter), prior.lower, prior.upper)
    # PreliZ keeps every parametrisation as attributes, whichever one the user wrote.
    given = {key: getattr(prior, key, None) for key in named.argument_names(name)}
    if missing := [key for key, value in given.items() if value is None]:
        raise ModelError(f"The prior for {parameter}, {name}, lacks {', '.join(missing)}. Give it all its arguments.")
    return named.from_pymc(name, given)


def _from_scipy(law: Any, parameter: str) -> Prior:
    name = law.dist.name
    if name not in _SCIPY or type(law.dist) is not type(getattr(scipy.stats, name)):
        raise unknown_name(f"SciPy distribution in the prior for {parameter}:", name, _SCIPY)
    keys = [*(law.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0} | dict(zip(keys, law.args, strict=False)) | law.kwds
    bounds = {"truncnorm": "ab", "truncweibull_min": "b"}.get(name, "")
    values = {key: named.hyperparameter(value, name, "upper" if key in bounds else key) for key, value in given.items()}
    if np.isnan(law.support()).any():
        shown = ", ".join(f"{key}={value:g}" for key, value in values.items())
        raise ModelError(f"The prior for {parameter}, {name}({shown}), is not valid. Check its arguments.")
    shift = 0.0 if "loc" in inspect.signature(_SCIPY[name]).parameters else values.pop("loc")
    return move(_SCIPY[name](**values), shift)


def _truncate(prior: Prior, lower: Any, upper: Any) -> Prior:
    low = -math.inf if lower is None else named.hyperparameter(lower, "Truncated", "lower")
    high = math.inf if upper is None else named.hyperparameter(upper, "Truncated", "upper")
    if isinstance(prior, builtin.Normal) and low < high:
        return _pm("TruncatedNormal", prior.mu, prior.sigma, low, high)
    return cut(prior, low, high)


def _users(name: str, values: Mapping[str, Any]) -> Prior:
    """Code is never stored, so the class must be defined already. The latest of that name is taken."""
    found = [kind for kind in users_subclasses(Prior) if kind.__qualname__ == name]
    if not found:
        raise ModelError(f"Its prior {name} is a class of the program that made it, and is not defined now.")
    try:
        prior: Prior = found[-1](**values)
    except TypeError:
        raise ModelError(
            f"The prior {name} cannot be made again from its hyperparameters, {', '.join(values) or 'none'}. Make them "
            "the arguments of its constructor, as the fields of a frozen dataclass are."
        ) from None
    return prior


def to_dict(prior: Prior) -> dict[str, Any]:
    """Plain data for JSON. An infinite bound is left out."""
    values = {key: v for key, v in prior.hyperparameters.items() if math.isfinite(v) and not key.startswith("base_")}
    plain = {"name": prior.name} | values | ({"base": to_dict(prior.base)} if isinstance(prior, Truncated) else {})
    return plain | {USERS_CLASS: type(prior).__qualname__} if is_users(type(prior)) else plain


def from_dict(plain: Mapping[str, Any]) -> Prior:
    """The inverse of `to_dict`."""
    values = {key: value for key, value in plain.items() if key != "name"}
    if USERS_CLASS in plain:
        return _users(values.pop(USERS_CLASS), values)
    if plain["name"] == "Truncated":
        return Truncated(from_dict(values.pop("base")), **values)
    return named.by_name(plain["name"], values)
