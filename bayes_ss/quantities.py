"""Design values that `of=` takes beside names: each is a function of the parameters, and so has a posterior."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .errors import ModelError, unknown_name
from .numerics.ops import Array, quiet
from .problem.spec import Frame, Spec
from .reliability import Distribution, LimitState
from .support import arguments


class Quantity(ABC):
    @abstractmethod
    def of_laws(self, state: LimitState, laws: Sequence[Distribution]) -> Array:
        """For each case of the variables' laws. It may be one value that stands for all."""

    def frame_for(self, frame: Frame) -> Frame:
        """The same problem, written as this quantity needs it."""
        return frame

    def at(self, spec: Spec, values: Mapping[str, Array]) -> Array:
        """For flat parameter values."""
        spec = spec.under(self.frame_for(spec.frame))
        return self.of_laws(spec.limit_state, spec.laws(values))

    def warn_about(self, frame: Frame, value: float) -> None:  # noqa: B027
        """Warn if that answer rests on more than the data show."""

    def least(self, spec: Spec) -> float:
        """The lower end of its range."""
        return 0.0


@dataclass(frozen=True)
class Quantile(Quantity):
    """For `of=`: the value below which a share of the strength, the stress or a variable lies.

    The strength is one component's. After `at`, each is as it is in that service.

    Parameters
    ----------
    side
        "strength", "stress" or the name of a variable.
    p
        The share, between 0 and 1.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6)
    >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
    >>> round(fit.estimate(of=ss.Quantile("strength", 0.5)), 1)
    10.5
    """

    side: str
    p: float

    def __post_init__(self) -> None:
        if not isinstance(self.side, str):
            raise ModelError(f"Quantile's side is {self.side!r:.40}. Name it first, as in Quantile('strength', 0.1).")
        object.__setattr__(self, "p", arguments.share(self.p, "Quantile's p"))

    @quiet
    def of_laws(self, state: LimitState, laws: Sequence[Distribution]) -> Array:
        return state.quantile(laws, self.side, self.p)

    def least(self, spec: Spec) -> float:
        positive = any(side.name == self.side and side.family.support != "real" for side in spec.variables)
        return 0.0 if positive else -np.inf

    def __repr__(self) -> str:
        return f"Quantile({self.side!r}, {self.p:.12g})"


@dataclass(frozen=True)
class LoadFactor(Quantity):
    """For `of=`: the factor on the stress at which R equals a target. It is 0 if even no stress would miss that.

    Parameters
    ----------
    target
        The R to be met.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6)
    >>> fit = model.fit(strength=[9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2], sampler="direct", random_seed=1)
    >>> round(fit.interval(kind="lower", of=ss.LoadFactor(0.9))[0], 1)
    1.1
    """

    target: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "target", arguments.share(self.target, "target"))

    def of_laws(self, state: LimitState, laws: Sequence[Distribution]) -> Array:
        return state.load_factor(laws, self.target)

    def __repr__(self) -> str:
        return f"LoadFactor({self.target:.15g})"


@dataclass(frozen=True)
class Required(Quantity):
    """For `of=`: the value of a constant or a condition at which R equals a target, such as the area of a tie.

    Take its upper bound if more of it is safer, and its lower bound if less is.

    Parameters
    ----------
    name
        A variable that was given as a number.
    target
        The R to be met.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> variables = {"fy": [412, 398, 431, 405, 420, 389], "area": 70}
    >>> tie = ss.assess(strength="fy * area", stress=21_000, variables=variables, families=["normal"], random_seed=1)
    >>> round(tie.interval(kind="upper", of=ss.Required("area", 0.99))[1])
    63
    """

    name: str
    target: float

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise ModelError(f"Required's name is {self.name!r:.40}. Name it first, as in Required('area', 0.9999).")
        object.__setattr__(self, "target", arguments.share(self.target, "target"))

    @quiet
    def of_laws(self, state: LimitState, laws: Sequence[Distribution]) -> Array:
        return state.required(laws, self.name, self.target)

    def frame_for(self, frame: Frame) -> Frame:
        return frame.with_variable_for(self.name)

    def warn_about(self, frame: Frame, value: float) -> None:
        if self.name in frame.conditions.at and np.isfinite(value):
            frame.at({self.name: value}).warn_if_untested()

    def least(self, spec: Spec) -> float:
        return -np.inf

    def __repr__(self) -> str:
        return f"Required({self.name!r}, {self.target:.15g})"


def basis_of(kind: object, name: str, danger: int) -> tuple[Quantile, str]:
    """The quantile behind an "A" or "B" basis value, and the side of its bound. A load's is in its upper tail."""
    shares = {"A": 0.01, "B": 0.1}
    if not isinstance(kind, str) or kind.upper() not in shares:
        raise unknown_name("basis", kind, shares)
    p = shares[kind.upper()]
    return (Quantile(name, 1 - p), "upper") if danger > 0 else (Quantile(name, p), "lower")
