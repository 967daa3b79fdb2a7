"""What a family of distributions must supply, and the structure it may declare to unlock faster routes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, ClassVar, Literal

import numpy as np

from ..numerics.ops import LOG_LIMIT, NUMPY, Array, Ops, Point, Tensor
from ..priors import Prior

Support = Literal["positive", "nonnegative", "real"]


class _One:
    """The exponent of a power that is the parameter itself."""

    def __call__(self, *params: Tensor) -> float:
        return 1.0

    def __repr__(self) -> str:
        return "<1>"


_one = _One()


@dataclass(frozen=True)
class PowerForm:
    """Declares that one tail of a family is a baseline's, raised to a power that one parameter sets.

    Set it as the `power` of an `ss.Family`. With the other parameters known, the family then has the methods
    `exact`, `umvue`, `generalized` and `empirical_bayes`. `ss.register_family` checks the declaration.

    Parameters
    ----------
    parameter
        The positive parameter that sets the power. The baseline depends only on the others.
    tail
        "sf" if S(x) = S0(x) ** power, or "cdf" if F(x) = F0(x) ** power.
    exponent
        For a power that is not the parameter itself but `parameter ** exponent`: a function of all the family's
        parameters that gives the exponent. For the Weibull's scale it is `lambda shape, scale: -shape`.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> @ss.register_family
    ... class Burr(ss.Family):
    ...     name, parameters = "burr", ("c", "k")
    ...     power = ss.PowerForm("k")
    ...
    ...     def logsf(self, xp, x, c, k):
    ...         return -k * xp.softplus(c * x.log)
    ...
    ...     def logcdf(self, xp, x, c, k):
    ...         return xp.log1mexp(self.logsf(xp, x, c, k))
    ...
    ...     def logpdf(self, xp, x, c, k):
    ...         return xp.log(c * k) + (c - 1) * x.log - (k + 1) * xp.softplus(c * x.log)
    >>> model = ss.Model("burr", known={"c": 2})
    >>> list(model.compare(strength=[0.9, 1.4, 2.2], stress=[0.3, 0.8], methods=["exact", "umvue"]).index)
    ['exact', 'umvue']
    """

    parameter: str
    tail: Literal["sf", "cdf"] = "sf"
    exponent: Callable[..., Tensor] = _one


class Family:
    """A family of continuous distributions. Subclass it and pass the class to `ss.register_family`.

    Set `name` and `parameters`, and write `logpdf`, `logcdf` and `logsf`. Each takes `xp` (the array functions,
    for NumPy or PyTensor), `x` (with `x.value` and `x.log`) and then the parameters in order, and must broadcast.
    Everything else has a default.

    Attributes
    ----------
    name
        The name that `ss.Model` and `ss.assess` take.
    parameters
        The parameters' names, in the order in which the functions take them.
    real_parameters
        Those that may be any real number. The others are positive.
    support
        "positive", "nonnegative" or "real".
    default_priors
        By parameter, defaults other than `LogFlat` for a positive parameter and `Flat` for a real one.
    power
        An `ss.PowerForm`, if a tail is a power of a baseline's. It unlocks the exact methods.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> class Rayleigh(ss.Family):
    ...     name, parameters = "rayleigh", ("scale",)
    ...
    ...     def logsf(self, xp, x, scale):
    ...         return -0.5 * (x.value / scale) ** 2
    ...
    ...     def logcdf(self, xp, x, scale):
    ...         return xp.log1mexp(self.logsf(xp, x, scale))
    ...
    ...     def logpdf(self, xp, x, scale):
    ...         return x.log - 2 * xp.log(scale) + self.logsf(xp, x, scale)
    >>> Rayleigh()
    rayleigh(scale)
    """

    name: ClassVar[str]
    parameters: ClassVar[tuple[str, ...]]
    #: Parameters that may be any real number. The others are positive.
    real_parameters: ClassVar[tuple[str, ...]] = ()
    support: ClassVar[Support] = "positive"
    #: Defaults other than `LogFlat` for a positive parameter and `Flat` for a real one.
    default_priors: ClassVar[Mapping[str, Prior]] = MappingProxyType({})

    power: ClassVar[PowerForm | None] = None

    # Structure, declared by the built-in families. Each unlocks a closed form or a check.
    #: The parameter that is the lower end of the support.
    threshold: ClassVar[str | None] = None
    #: A real parameter that is the lower end of the support, and that the likelihood does not push up to the data.
    origin: ClassVar[str | None] = None
    #: Real parameters that are not in the data's unit.
    unitless: ClassVar[tuple[str, ...]] = ()
    #: The parameter that sets the width, and +1 or -1 as the width grows or shrinks with it.
    spread: ClassVar[tuple[str, int] | None] = None
    #: Whether `natural(x)` has a location and a width, and ranges over the whole line.
    location_scale: ClassVar[bool] = False
    #: The family approached as all the parameters grow together.
    limit: ClassVar[str | None] = None
    #: Whether `natural(x)` is normal, with the parameters as its mean and standard deviation.
    gaussian: ClassVar[bool] = False
    #: Which of "pdf" and "sf" have logarithms linear in `x.value` and `x.log`, so that means are sufficient.
    linear: ClassVar[tuple[str, ...]] = ()
    #: Above 1 if the tails are slow to compute beside the quantiles, and below 1 for the reverse. Affects speed only.
    tail_cost: ClassVar[float] = 1.0
    #: The same family's name in `scipy.stats`.
    scipy_name: ClassVar[str | None] = None

    # Each family names its own parameters, so the signatures differ.
    logpdf: Callable[..., Tensor]
    logcdf: Callable[..., Tensor]
    logsf: Callable[..., Tensor]

    def from_hazard(self, hazard: Array, *params: Any) -> Point:
        """The quantile at which -log S equals `hazard`, a scale that is precise in both tails. NumPy only.

        The default bisects `logsf`. Write a formula in its place for speed.

        Parameters
        ----------
        hazard
            Values of -log S, which broadcast against the parameters.
        *params
            The family's parameters, in order.

        Returns
        -------
        Point
            The quantiles, as `.value` and `.log`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> float(ss.families.get("weibull").from_hazard(4.0, 2.0, 10.0).value.round(6))
        20.0
        """
        shape = np.broadcast_shapes(np.shape(hazard), *map(np.shape, params))
        low = np.full(shape, -LOG_LIMIT)
        high = np.full(shape, LOG_LIMIT)

        def point(t: Array) -> Point:
            return Point(np.sinh(t)) if self.support == "real" else Point(log=np.sinh(t / 50))

        for _ in range(64):
            middle = (low + high) / 2
            short = -self.logsf(NUMPY, point(middle), *params) < hazard
            low = np.where(short, middle, low)
            high = np.where(short, high, middle)
        return point((low + high) / 2)

    def guess(self, x: Point) -> tuple[Any, ...]:
        """Rough parameters for the values along the last axis, from which searches start. NumPy only.

        A family that leaves this as it is gets its starts by matching quantiles of the data, which takes longer.

        Parameters
        ----------
        x
            The observations, as `x.value` and `x.log`. Any leading axis is one of data sets.

        Returns
        -------
        tuple
            An array for each parameter, with the shape of the leading axes.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> import numpy as np
        >>> from bayes_ss.numerics.ops import Point
        >>> [float(p) for p in ss.families.get("normal").guess(Point(np.array([9.0, 11.0])))]
        [10.0, 1.0]
        """
        centre, width = moments(self.natural(x))
        if self.support == "real":
            return tuple(centre if name in self.real_parameters else width for name in self.parameters)
        guesses = {"scale": np.exp(centre)} if "scale" in self.parameters else {}
        guesses |= dict.fromkeys(self.real_parameters, centre)
        return tuple(guesses.get(name, np.ones_like(centre)) for name in self.parameters)

    @property
    def moving_support(self) -> bool:
        """Whether an end of the support depends on a parameter, and so puts a kink in the tails."""
        return self.threshold is not None

    def ends(self, *params: Any) -> tuple[Any, Any]:
        """The least and the most that a value can be. NumPy only."""
        if self.threshold is not None:
            return params[self.parameters.index(self.threshold)], np.inf
        return -np.inf if self.support == "real" else 0.0, np.inf

    def from_scipy(self, loc: float, scale: float, *shapes: float) -> tuple[float, ...] | None:
        """The parameters of SciPy's distribution, or None if a shift has taken it out of the family."""
        if self.support == "real":
            return loc, scale
        return None if loc else (*shapes, scale)

    def scaled(self, factor: Any, *params: Any) -> tuple[Any, ...] | None:
        """The parameters of the values times `factor`, or None if the family is not known to hold them."""
        if self.scipy_name is None or type(self).__module__.rpartition(".")[0] != __package__:  # a user's subclass
            return None
        in_unit = ("mu", "sigma", "scale", "threshold")
        return tuple(p * factor if name in in_unit else p for name, p in zip(self.parameters, params, strict=True))

    def natural(self, x: Point) -> Tensor:
        """The scale on which the support is the whole line: x itself, or log x."""
        return x.value if self.support == "real" else x.log

    def from_natural(self, t: Tensor) -> Point:
        return Point(t) if self.support == "real" else Point(log=t)

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other)

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(self.parameters)})"


def moments(t: Array) -> tuple[Array, Array]:
    """Mean and standard deviation along the last axis, with 1 in place of a deviation of zero."""
    mean = t.sum(-1) / t.shape[-1]
    deviation = np.sqrt(np.square(t - mean[..., None]).sum(-1) / t.shape[-1])
    return mean, np.where(deviation > 1e-14 * np.abs(mean), deviation, 1.0)


def log_expm1(x: Array) -> Array:
    """log(exp(x) - 1) for x >= 0, without overflow."""
    return x + np.log(-np.expm1(-x))


def swap_tails(log_h: Array) -> Array:
    """log(-log(1 - p)) from log(-log p)."""
    return np.where(log_h > 3.7, -np.exp(log_h), np.log(-NUMPY.log_cdf_from_hazard(log_h)))


def log_interval(family: Family, xp: Ops, lower: Point, upper: Point, *params: Tensor) -> Tensor:
    """log P(lower < X <= upper), from whichever tail is smaller, so that it stays finite far out."""
    cdf_low = family.logcdf(xp, lower, *params)
    cdf_high = family.logcdf(xp, upper, *params)
    sf_low = family.logsf(xp, lower, *params)
    sf_high = family.logsf(xp, upper, *params)
    use_cdf = cdf_high < sf_low
    large = xp.where(use_cdf, cdf_high, sf_low)
    small = xp.where(use_cdf, cdf_low, sf_high)
    return xp.where(large > -np.inf, large + xp.log1mexp(xp.minimum(small - large, 0.0)), -np.inf)
