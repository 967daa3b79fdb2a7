"""A family that differs from draw to draw, so that a posterior averaged over families is one batch. NumPy only."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..numerics.ops import Array, Ops, Point, Tensor
from .base import Family


def joined(laws: Sequence[tuple[Family, Sequence[Tensor]]], picks: Array) -> tuple[Family, Sequence[Tensor]]:
    """The law that is `laws[picks[i]]` at draw i. Each parameter is a number, or has a value for every draw."""
    if len(laws) == 1:
        return laws[0]
    family = ByDraw(tuple(family for family, _ in laws))
    table = np.ones((len(family.parameters), *np.shape(picks)))
    table[0] = picks
    for place, (_, params) in enumerate(laws):
        for row, values in enumerate(params, 1):
            table[row] = np.where(picks == place, values, table[row])
    return family, tuple(table)


def split(
    laws: Sequence[tuple[Family, Sequence[Tensor]]],
) -> Iterator[tuple[Array, list[tuple[Family, Sequence[Tensor]]]]]:
    """For each choice of families that some draws make: the places of those draws, and the plain laws there."""
    mixed = [(family, params) for family, params in laws if isinstance(family, ByDraw)]
    codes = np.ravel_multi_index([params[0].astype(int) for _, params in mixed], [len(f.families) for f, _ in mixed])
    for code in np.unique(codes):
        draws = np.flatnonzero(codes == code)
        plain = []
        for family, params in laws:
            if isinstance(family, ByDraw):
                family, params = family.members(params)[int(params[0][draws[0]])]
            plain.append((family, [p[draws] if np.size(p) > 1 else p for p in params]))
        yield draws, list(plain)


@dataclass(frozen=True, repr=False)
class ByDraw(Family):
    """The first parameter is a place among the `families`. That family's own follow, and any left over are unused."""

    families: tuple[Family, ...]

    def __post_init__(self) -> None:
        most = max(len(family.parameters) for family in self.families)
        supports = {family.support for family in self.families}
        vars(self).update(
            name=" or ".join(family.name for family in self.families),
            parameters=("family", *(f"parameter_{i}" for i in range(most))),
            support=next(each for each in ("real", "nonnegative", "positive") if each in supports),
        )

    def members(self, params: Sequence[Tensor]) -> list[tuple[Family, Sequence[Tensor]]]:
        """Each family with its columns of the parameters, which mean something only at the draws that pick it."""
        return [(family, params[1 : 1 + len(family.parameters)]) for family in self.families]

    @property
    def moving_support(self) -> bool:
        return any(family.moving_support or family.support != self.support for family in self.families)

    def logpdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return self._each(lambda family, at, *args: family.logpdf(xp, Point(at), *args), x.value, params)

    def logcdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return self._each(lambda family, at, *args: family.logcdf(xp, Point(at), *args), x.value, params)

    def logsf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return self._each(lambda family, at, *args: family.logsf(xp, Point(at), *args), x.value, params)

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        return Point(self._each(lambda family, at, *args: family.from_hazard(at, *args).value, hazard, params))

    def ends(self, *params: Any) -> tuple[Any, Any]:
        low = self._each(lambda family, _, *args: family.ends(*args)[0], 0.0, params)
        return low, self._each(lambda family, _, *args: family.ends(*args)[1], 0.0, params)

    def _each(self, function: Callable[..., Tensor], at: Tensor, params: Sequence[Tensor]) -> Array:
        at, index, *columns = np.broadcast_arrays(at, *params)
        result = np.full(at.shape, np.nan)
        for place, family in enumerate(self.families):
            chosen = index == place
            if chosen.any():
                result[chosen] = function(
                    family, at[chosen], *(column[chosen] for column in columns[: len(family.parameters)])
                )
        return result
