"""Families whose parameters differ from row to row of a sample, as under a formula."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..numerics.ops import Array, Tensor
from .base import Family

#: An ordinary family, and its parameters with a last axis of length one or of the number of rows.
Columns = tuple[Family, list[Array]]


class Rowwise(Family):
    """Its density and tails describe one unit in service. These methods describe the units that were tested."""

    #: The family of each row.
    base: Family

    def likelihood(self, rows: Any) -> Any:
        """The `Likelihood` of a sample's `Rows`, or of resamples of it."""
        raise NotImplementedError

    def by_row(self, rows: Any, params: Sequence[Tensor]) -> Columns:
        """The law of each of the `Rows`, within its own batch."""
        raise NotImplementedError

    def redraw(self, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Columns:
        """The law of each row in `size` repeats of the tests, with new batches. `params` are as for `Plan.draw`."""
        raise NotImplementedError


def by_row(family: Family, rows: Any, params: Sequence[Tensor]) -> Columns:
    """The law of each of the `Rows`, for any family."""
    if isinstance(family, Rowwise):
        return family.by_row(rows, params)
    return family, [np.asarray(p)[..., None] for p in params]
