"""What every kind of sample, and every plan that simulates one, provides."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from ..errors import DataError
from ..families import Family
from ..numerics.ops import Array, Tensor
from ..support import arguments, limits
from .rows import Rows


class Plan(ABC):
    """How data will be collected. It simulates samples of that design."""

    #: The number of observations in a sample.
    n: int
    #: Whether the number of exact values is fixed in advance, as exact pivots need.
    fixed_count: ClassVar[bool] = False

    @property
    def tails(self) -> frozenset[str]:
        """Which of "cdf" and "sf" can enter the likelihood beside the density."""
        return frozenset({"cdf", "sf"})

    @abstractmethod
    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        """`size` samples at once. Each parameter is a number, or has shape (size, 1)."""

    @abstractmethod
    def observe(self, rows: Rows) -> "Sample":
        """The sample that one member of a batch, `rows.take(i)`, stands for."""


class Sample(ABC):
    """Observed values, and how they were collected. Samples are immutable."""

    #: The name of the design, in saved fits and on the command line.
    kind: ClassVar[str]
    #: Whether the observations are independent, so that one can be left out.
    independent: ClassVar[bool] = True
    #: The constructor's arguments, each kept as an attribute.
    fields: ClassVar[tuple[str, ...]] = ("values",)

    #: One number for each observation.
    values: Array
    #: The terms of the likelihood.
    rows: Rows

    @property
    @abstractmethod
    def design(self) -> Plan:
        """The plan that redraws this sample's design."""

    @abstractmethod
    def describe(self) -> str:
        """The size and design in a few words, such as "4 upper records"."""

    def subset(self, index: Any) -> "Sample":
        """Some of the observations of an independent sample."""
        given = {name: getattr(self, name) for name in self.fields}
        return type(self)(**{name: value[index] if np.ndim(value) else value for name, value in given.items()})

    def digest(self) -> str:
        """A few characters that tell this sample from others."""
        content = b"".join(np.asarray(getattr(self, name), float).tobytes() for name in self.fields)
        return hashlib.sha256(content).hexdigest()[:8]

    def _set(self, **attributes: Any) -> None:
        self.__dict__.update(attributes)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"Samples are immutable. Make a new {type(self).__name__} to change {name}.")

    def __len__(self) -> int:
        return len(self.values)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Sample)
            and self.kind == other.kind
            and all(np.array_equal(getattr(self, name), getattr(other, name)) for name in self.fields)
        )

    def __hash__(self) -> int:
        return hash((self.kind, len(self)))

    def __repr__(self) -> str:
        shown = ", ".join(f"{value:g}" for value in self.values[:6]) + (", ..." if len(self) > 6 else "")
        return f"<{type(self).__name__}: {self.describe()}: {shown}>"


def sample_size(n: Any, name: str = "n") -> int:
    return arguments.count(n, name, most=limits.OBSERVATIONS, error=DataError)


def plural(n: float, noun: str) -> str:
    return f"{n:,.0f} {noun}{'' if n == 1 else 's'}"
