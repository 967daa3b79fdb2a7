"""Design values that `of=` takes beside names: each is a function of the parameters, and so has a posterior."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .errors import ModelError, unknown_name
from .numerics.ops import Array, quiet
from .problem.spec import Spec
from .support import arguments


class Quantity(ABC):
    @abstractmethod
    def at(self, spec: Spec, values: Mapping[str, Array]) -> Array:
        """For flat parameter values. It may be one value that stands for all."""

    def least(self, spec: Spec) -> float:
        """The lower end of its range."""
        return 0.0


@dataclass(frozen=True)
class Quantile(Quantity):
    """The value below which a share `p` of the "strength" or the "stress" lies.

    The strength is one component's. In other service, both are as they are there.
    """

    side: str
    p: float

    def __post_init__(self) -> None:
        if not isinstance(self.side, str):
            raise ModelError(f"Quantile's side is {self.side!r:.40}. Name it first, as in Quantile('strength', 0.1).")
        object.__setattr__(self, "p", arguments.share(self.p, "Quantile's p"))

    @quiet
    def at(self, spec: Spec, values: Mapping[str, Array]) -> Array:
        return spec.limit_state.quantile(spec.laws(values), self.side, self.p)

    def least(self, spec: Spec) -> float:
        positive = any(side.name == self.side and side.family.support != "real" for side in spec.variables)
        return 0.0 if positive else -np.inf

    def __repr__(self) -> str:
        return f"Quantile({self.side!r}, {self.p:.12g})"


@dataclass(frozen=True)
class LoadFactor(Quantity):
    """The factor on the stress at which R equals `target`. It is 0 where even no stress at all would miss it."""

    target: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "target", arguments.share(self.target, "target"))

    def at(self, spec: Spec, values: Mapping[str, Array]) -> Array:
        return spec.limit_state.load_factor(spec.laws(values), self.target)

    def __repr__(self) -> str:
        return f"LoadFactor({self.target:.15g})"


@dataclass(frozen=True)
class Required(Quantity):
    """The value of a constant at which R equals `target`."""

    name: str
    target: float

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise ModelError(f"Required's name is {self.name!r:.40}. Name it first, as in Required('area', 0.9999).")
        object.__setattr__(self, "target", arguments.share(self.target, "target"))

    @quiet
    def at(self, spec: Spec, values: Mapping[str, Array]) -> Array:
        return spec.limit_state.required(spec.laws(values), self.name, self.target)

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
