"""Go/no-go, proof and staircase tests: each unit is tried at one load, and its own value is never seen."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataError
from ..numerics.ops import Array, Point
from ..support import arguments
from .base import Plan, Sample, plural, total_units
from .grouped import GroupedPlan
from .rows import Rows


class PassFail(Sample):
    """Units that were each tried at one load. One that failed has a strength at or below it.

    The sample has a row for the failures at each load and one for the survivors, and its `values` are their loads.

    Parameters
    ----------
    loads
        The loads.
    tested
        How many units were tried at each, or one number for all. It is 1 for a staircase test.
    failed
        How many of them failed.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.PassFail([10, 20, 30], tested=20, failed=[1, 4, 9])
    <PassFail: 60 units tried at 3 loads, 14 failed: 10, 10, 20, 20, 30, 30>
    """

    kind = "pass_fail"
    fields = ("loads", "tested", "failed")
    loads: Array
    tested: Array
    failed: Array

    def __init__(self, loads: ArrayLike, tested: ArrayLike, failed: ArrayLike) -> None:
        x, tried = _trials(loads, tested)
        given = [failed] if np.isscalar(failed) else failed
        broken = arguments.counts(np.asarray(given, int) if _is_mask(given) else given, "failed", least=0, size=len(x))
        if (broken > tried).any():
            i = int((broken > tried).argmax())
            raise DataError(
                f"failed[{i}] is {broken[i]:.0f}, more than the {tried[i]:.0f} tested at {x[i]:g}. "
                "Count every unit tried in tested, failed or not."
            )
        cells = np.stack([broken, tried - broken], 1)
        source, survived = np.nonzero(cells)
        values = arguments.values(x[source])
        rows = Rows.of(Point(values), pdf=0.0, cdf=1 - survived, sf=survived, count=cells[source, survived])
        self._set(loads=x, tested=tried, failed=broken, values=values, rows=rows, _source=(len(x), source))

    @staticmethod
    def plan(loads: ArrayLike, tested: ArrayLike) -> Plan:
        """Try `tested[i]` units at `loads[i]`, or the same number at each.

        Parameters
        ----------
        loads
            The loads.
        tested
            How many units to try at each, or one number for all.

        Returns
        -------
        Plan
            For `model.simulate`, `ss.study`, `ss.assurance` and `ss.sample_size`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.PassFail.plan([10, 20, 30], tested=20)
        PassFail.plan([10.0, 20.0, 30.0], [20, 20, 20])
        """
        return PassFailPlan(*(tuple(column.tolist()) for column in _trials(loads, tested)))

    @property
    def design(self) -> Plan:
        return PassFailPlan(tuple(self.values.tolist()), tuple(self.counts.tolist()))

    def describe(self) -> str:
        """The size and the design, as printed results give them.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.PassFail([10, 20, 30], tested=20, failed=[1, 4, 9]).describe()
        '60 units tried at 3 loads, 14 failed'
        """
        loads = plural(len(np.unique(self.loads)), "load")
        return f"{plural(self.units, 'unit')} tried at {loads}, {self.failed.sum():,.0f} failed"

    def _subset(self, index: Any, counts: Array) -> Sample:
        return PassFail(self.values[index], counts, counts * (self.rows.cdf[index] != 0))


@dataclass(frozen=True)
class PassFailPlan(GroupedPlan):
    loads: tuple[float, ...]
    tested: tuple[float, ...]

    @property
    def counts(self) -> Array:  # type: ignore[override]
        return np.array(self.tested)

    @property
    def n(self) -> int:  # type: ignore[override]
        return 2 * len(self.loads)

    def limits(self, rng: np.random.Generator) -> tuple[Array, Array]:
        return np.array(self.loads), np.array(self.loads)

    def observe(self, rows: Rows) -> Sample:
        rows = rows.filled()
        loads, at = np.unique(rows.x.value, return_inverse=True)
        return PassFail(loads, np.bincount(at, rows.count), np.bincount(at, rows.cdf))

    def observe_by_row(self, rows: Rows) -> Sample:
        return PassFail(rows.x.value, rows.count, rows.cdf)

    def __repr__(self) -> str:
        loads, at = np.unique(self.loads, return_inverse=True)
        return f"PassFail.plan({loads.tolist()}, {np.bincount(at, self.tested).astype(int).tolist()})"


def _is_mask(data: Any) -> bool:
    return all(isinstance(item, bool | np.bool_) for item in np.asarray(data, object).flat)


def _trials(loads: Any, tested: Any) -> tuple[Array, Array]:
    x = arguments.values([loads] if np.isscalar(loads) else loads, "loads")
    tried = arguments.counts([tested] * len(x) if np.isscalar(tested) else tested, "tested", least=1, size=len(x))
    total_units(tried, "tested")
    return x, tried
