"""A sample known only by its mean, standard deviation and size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..errors import DataError
from ..families import Family
from ..numerics.ops import Array, Point, Tensor
from ..support import arguments, limits
from .base import Plan, Sample, plural
from .rows import Rows


class Summary(Sample):
    """A data sheet: the mean and the standard deviation of values that are not given. For the normal family only.

    Its `values` are two numbers that, counted n / 2 times each, have that mean and standard deviation.

    Parameters
    ----------
    mean
        The mean.
    sd
        The standard deviation, with n - 1 as its divisor.
    n
        The number of values.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Summary(10.7, 1.2, 12)
    Summary(mean=10.7, sd=1.2, n=12)
    """

    kind = "summary"
    fields = ("mean", "sd", "n")
    independent = False
    itemised = False
    mean: float
    sd: float
    n: int

    def __init__(self, mean: float, sd: float, n: int) -> None:
        mean = arguments.number(mean, "mean", error=DataError)
        sd = arguments.number(sd, "sd", positive=True, error=DataError)
        n = self.plan(n).units
        if sd < 1e-10 * abs(mean):
            raise DataError(f"sd = {sd:g} is lost in rounding beside mean = {mean:g}. Subtract a nominal value first.")
        rows = _rows(mean, sd * np.sqrt((n - 1) / n), n)
        self._set(mean=mean, sd=sd, n=n, values=arguments.values(rows.x.value), rows=rows)

    @staticmethod
    def plan(n: int) -> Plan:
        """Measure `n` units, and keep only their mean and standard deviation.

        Parameters
        ----------
        n
            The number of units.

        Returns
        -------
        Plan
            For `model.simulate`, `ss.study`, `ss.assurance` and `ss.sample_size`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Summary.plan(12)
        Summary.plan(12)
        """
        return SummaryPlan(arguments.count(n, "n", least=2, most=limits.UNITS, error=DataError))

    @property
    def design(self) -> Plan:
        return SummaryPlan(self.n)

    def describe(self) -> str:
        """The size and the design, as printed results give them.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Summary(10.7, 1.2, 12).describe()
        'a summary of 12 values'
        """
        return f"a summary of {plural(self.n, 'value')}"

    def given(self, table: Any) -> Self:
        raise DataError("A Summary has no rows for a table to describe. Give the values themselves.")

    def __repr__(self) -> str:
        return f"Summary(mean={self.mean:.12g}, sd={self.sd:.12g}, n={self.n})"


@dataclass(frozen=True)
class SummaryPlan(Plan):
    total: int
    n = 2
    fixed_count = True
    itemised = False

    @property
    def units(self) -> int:
        return self.total

    @property
    def tails(self) -> frozenset[str]:
        return frozenset()

    def draw(self, family: Family, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Rows:
        require_normal(family, "planned")
        mu, sigma = params
        n = self.total
        mean = mu + sigma * rng.standard_normal((size, 1)) / np.sqrt(n)
        return _rows(mean, sigma * np.sqrt(rng.chisquare(n - 1, (size, 1)) / n), n)

    def observe(self, rows: Rows) -> Sample:
        low, high = rows.x.value
        n = self.total
        return Summary((low + high) / 2, (high - low) / 2 * np.sqrt(n / (n - 1)), n)

    def __repr__(self) -> str:
        return f"Summary.plan({self.total})"


def require_normal(family: Family, name: str) -> None:
    plain = getattr(family, "equivalent", family)
    if not (plain.gaussian and plain.support == "real"):
        raise DataError(
            f"The {name} data are a Summary, which only the normal family can use: the {family.name} family is "
            "fitted to the values themselves. Use the normal family for this side, or give the values."
        )


def _rows(mean: float | Array, deviation: float | Array, n: int) -> Rows:
    return Rows.of(Point(mean + deviation * np.array([-1.0, 1.0])), count=n / 2)
