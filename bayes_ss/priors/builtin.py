"""The priors that this package defines itself."""

import math
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
import scipy

from ..errors import ModelError
from ..numerics.ops import NUMPY, Array, Ops, Point, Tensor
from ..support import arguments

__all__ = ["Exponential", "Flat", "Gamma", "InverseGamma", "LogFlat", "LogNormal", "Normal", "Power", "Uniform"]

_INF = math.inf


@dataclass(frozen=True, repr=False)
class Prior:
    """The base of the priors. Their fields are the hyperparameters."""

    _positive: ClassVar[tuple[str, ...]] = ()
    #: Whether PyMC has a distribution of this name and these hyperparameters.
    in_pymc: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            label = f"{type(self).__name__}'s {name}"
            object.__setattr__(
                self, name, arguments.number(getattr(self, name), label, positive=name in self._positive)
            )

    @property
    def hyperparameters(self) -> dict[str, float]:
        return dict(vars(self))

    @property
    def name(self) -> str:
        return type(self).__name__

    @property
    def kinds(self) -> tuple[type, ...]:
        """The classes whose code its density runs."""
        return (type(self),)

    @property
    def structure(self) -> str:
        """All that the formula in `log_kernel` depends on, apart from the finite hyperparameters' values."""
        return self.name

    @property
    def proper(self) -> bool:
        return True

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0, _INF

    @property
    def tails(self) -> tuple[float, float]:
        """How the density of log x grows as x goes to zero and to infinity: as exp(rate |log x|)."""
        return -_INF, -_INF

    @property
    def conjugate_form(self) -> tuple[float, float, int] | None:
        """(a, b, s) if the density of log x is proportional to x ** a exp(-b x ** s) within the bounds."""
        return None

    def surprise(self, x: float) -> float:
        """Roughly how far the log density at x lies below its peak: 0 for a prior without one."""
        return 0.0

    def log_kernel(self, xp: Ops, x: Point, hyper: Any) -> Tensor:
        """The log density within the bounds, up to a constant. `hyper` maps the hyperparameters to their values."""
        raise NotImplementedError

    def distribution(self) -> Any:
        """The frozen SciPy distribution, for a proper prior."""
        raise NotImplementedError

    def quantile(self, p: Array, lower: float = -_INF, upper: float = _INF) -> Array:
        """Quantiles of a proper prior cut to (lower, upper)."""
        law = self.distribution()
        if law.cdf(lower) > 0.5:
            return law.isf(law.sf(lower) - p * (law.sf(lower) - law.sf(upper)))
        return law.ppf(law.cdf(lower) + p * (law.cdf(upper) - law.cdf(lower)))

    def log_constant(self, lower: float) -> float:
        """What `log_kernel` lacks of the log density of the prior cut off below `lower`; zero if it is improper."""
        if not self.proper:
            return 0.0
        law = self.distribution()
        x = self.quantile(np.array(0.5), lower)
        return float(law.logpdf(x) - law.logsf(lower) - self.log_kernel(NUMPY, Point(x), self.hyperparameters))

    def require_proper(self, parameter: str) -> None:
        if not self.proper:
            raise ModelError(
                f"There are no prior draws: {parameter} ~ {self!r} is improper, so it is not a distribution. "
                "Give every parameter a proper prior to make this check."
            )

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(f'{value:.12g}' for value in self.hyperparameters.values())})"


@dataclass(frozen=True, repr=False)
class Gamma(Prior):
    """Density proportional to x ** (alpha - 1) exp(-beta x): `beta` is a rate. (0, 0) means `LogFlat`.

    Parameters
    ----------
    alpha
        The shape.
    beta
        The rate.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Model("weibull", priors={"shape": ss.priors.Gamma(3, 1.5)}).priors["stress_shape"]
    Gamma(3, 1.5)
    """

    alpha: float
    beta: float
    _sign: ClassVar[int] = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        if min(self.alpha, self.beta) < 0:
            raise ModelError(f"{self!r} has a negative argument. Use positive ones, or (0, 0) for LogFlat.")

    @property
    def proper(self) -> bool:
        return self.alpha > 0 and self.beta > 0

    @property
    def tails(self) -> tuple[float, float]:
        power_end = -self.alpha
        cut_end = -_INF if self.beta else self.alpha
        return (power_end, cut_end) if self._sign > 0 else (cut_end, power_end)

    @property
    def conjugate_form(self) -> tuple[float, float, int]:
        return self._sign * self.alpha, self.beta, self._sign

    def surprise(self, x: float) -> float:
        ratio = self.beta * x**self._sign / self.alpha if self.proper else 1.0
        return self.alpha * (ratio - 1 - math.log(max(ratio, 1e-300)))

    def log_kernel(self, xp: Ops, x: Point, hyper: Any) -> Tensor:
        return (hyper["alpha"] - 1) * x.log - hyper["beta"] * x.value

    def distribution(self) -> Any:
        return scipy.stats.gamma(self.alpha, scale=1 / self.beta)


@dataclass(frozen=True, repr=False)
class InverseGamma(Gamma):
    """1 / x is `Gamma(alpha, beta)`: density proportional to x ** -(alpha + 1) exp(-beta / x).

    Parameters
    ----------
    alpha
        The shape.
    beta
        The scale.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Model("weibull", priors={"shape": ss.priors.InverseGamma(2, 2)}).priors["stress_shape"]
    InverseGamma(2, 2)
    """

    _sign = -1

    def log_kernel(self, xp: Ops, x: Point, hyper: Any) -> Tensor:
        return -(hyper["alpha"] + 1) * x.log - hyper["beta"] / x.value

    def distribution(self) -> Any:
        return scipy.stats.invgamma(self.alpha, scale=self.beta)


@dataclass(frozen=True, repr=False)
class Exponential(Prior):
    """`lower` plus an exponential variable of rate `lam`.

    Parameters
    ----------
    lam
        The rate, which is one over the mean.
    lower
        The least value.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Model("weibull", priors={"shape": ss.priors.Exponential(0.2, lower=1)}).priors["stress_shape"]
    Exponential(0.2, lower=1)
    """

    lam: float
    lower: float = 0.0
    _positive = ("lam",)
    in_pymc = False

    @property
    def bounds(self) -> tuple[float, float]:
        return self.lower, _INF

    @property
    def tails(self) -> tuple[float, float]:
        return -_INF if self.lower > 0 else -1.0, -_INF

    @property
    def conjugate_form(self) -> tuple[float, float, int]:
        return 1.0, self.lam, 1

    def surprise(self, x: float) -> float:
        return self.lam * (x - self.lower)

    def log_kernel(self, xp: Ops, x: Point, hyper: Any) -> Tensor:
        return -hyper["lam"] * x.value

    def distribution(self) -> Any:
        return scipy.stats.expon(self.lower, 1 / self.lam)

    def __repr__(self) -> str:
        return f"Exponential({self.lam:.12g}{f', lower={self.lower:.12g}' if self.lower else ''})"


@dataclass(frozen=True, repr=False)
class Power(Prior):
    """Density proportional to x ** (exponent - 1) on (0, upper).

    Parameters
    ----------
    exponent
        Above zero; 1 is uniform.
    upper
        The greatest value.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Model("weibull", priors={"shape": ss.priors.Power(3, 4)}).priors["stress_shape"]
    Power(3, 4)
    """

    exponent: float
    upper: float
    _positive = ("exponent", "upper")
    in_pymc = False

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0, self.upper

    @property
    def tails(self) -> tuple[float, float]:
        return -self.exponent, -_INF

    @property
    def conjugate_form(self) -> tuple[float, float, int]:
        return self.exponent, 0.0, 1

    def log_kernel(self, xp: Ops, x: Point, hyper: Any) -> Tensor:
        return (hyper["exponent"] - 1) * x.log

    def distribution(self) -> Any:
        return scipy.stats.powerlaw(self.exponent, scale=self.upper)


@dataclass(frozen=True, repr=False)
class LogNormal(Prior):
    """log x is normal with mean `mu` and standard deviation `sigma`.

    Parameters
    ----------
    mu
        The mean of log x.
    sigma
        The standard deviation of log x.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Model("weibull", priors={"shape": ss.priors.LogNormal(2, 0.5)}).priors["stress_shape"]
    LogNormal(2, 0.5)
    """

    mu: float
    sigma: float
    _positive = ("sigma",)

    def surprise(self, x: float) -> float:
        return float(0.5 * np.square((np.log(x) - self.mu) / self.sigma))

    def log_kernel(self, xp: Ops, x: Point, hyper: Any) -> Tensor:
        return -0.5 * ((x.log - hyper["mu"]) / hyper["sigma"]) ** 2 - x.log

    def distribution(self) -> Any:
        return scipy.stats.lognorm(self.sigma, scale=math.exp(self.mu))


@dataclass(frozen=True, repr=False)
class Normal(Prior):
    """A normal prior. On a positive parameter it is cut at zero.

    Parameters
    ----------
    mu
        The mean.
    sigma
        The standard deviation.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Model("weibull", priors={"shape": ss.priors.Normal(8, 2)}).priors["stress_shape"]
    Normal(8, 2)
    """

    mu: float
    sigma: float
    _positive = ("sigma",)

    @property
    def bounds(self) -> tuple[float, float]:
        return -_INF, _INF

    @property
    def tails(self) -> tuple[float, float]:
        return -1.0, -_INF

    def surprise(self, x: float) -> float:
        return float(0.5 * np.square((x - self.mu) / self.sigma))

    def log_kernel(self, xp: Ops, x: Point, hyper: Any) -> Tensor:
        return -0.5 * ((x.value - hyper["mu"]) / hyper["sigma"]) ** 2

    def distribution(self) -> Any:
        return scipy.stats.norm(self.mu, self.sigma)


@dataclass(frozen=True, repr=False)
class Flat(Prior):
    """Constant density. Improper.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Model("weibull", priors={"shape": ss.priors.Flat()}).priors["stress_shape"]
    Flat()
    """

    @property
    def proper(self) -> bool:
        return math.isfinite(self.bounds[1])

    @property
    def bounds(self) -> tuple[float, float]:
        return -_INF, _INF

    @property
    def tails(self) -> tuple[float, float]:
        return -_INF if self.bounds[0] > 0 else -1.0, -_INF if self.proper else 1.0

    @property
    def conjugate_form(self) -> tuple[float, float, int]:
        return 1.0, 0.0, 1

    def log_kernel(self, xp: Ops, x: Point, hyper: Any) -> Tensor:
        return 0.0


@dataclass(frozen=True, repr=False)
class Uniform(Flat):
    """Constant density on (lower, upper).

    Parameters
    ----------
    lower, upper
        The ends of the range.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Model("weibull", priors={"shape": ss.priors.Uniform(1, 20)}).priors["stress_shape"]
    Uniform(1, 20)
    """

    lower: float
    upper: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lower >= self.upper:
            raise ModelError(f"{self!r} is empty. Its lower end must be below its upper end.")

    @property
    def bounds(self) -> tuple[float, float]:
        return self.lower, self.upper

    def distribution(self) -> Any:
        return scipy.stats.uniform(self.lower, self.upper - self.lower)


@dataclass(frozen=True, repr=False)
class LogFlat(Prior):
    """Density proportional to 1 / x, which is flat in log x and so has no unit. Improper.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Model("weibull", priors={"shape": ss.priors.LogFlat()}).priors["stress_shape"]
    LogFlat()
    """

    @property
    def proper(self) -> bool:
        return False

    @property
    def tails(self) -> tuple[float, float]:
        return 0.0, 0.0

    @property
    def conjugate_form(self) -> tuple[float, float, int]:
        return 0.0, 0.0, 1

    def log_kernel(self, xp: Ops, x: Point, hyper: Any) -> Tensor:
        return -x.log
