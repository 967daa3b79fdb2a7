"""The likelihood under a formula: each row at its own location, with the batches' effects integrated out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..likelihood import Likelihood, row_terms, supported
from ..numerics.ops import NUMPY, Array, Point, Tensor, quiet
from ..samples import Rows
from .effects import Effects, Part

_CELLS = 30_000  # rows times parameter values, evaluated at once


@dataclass(frozen=True)
class Marginal(Likelihood):
    """Its terms keep a point for each row that has weight, in the order of the batches."""

    family: Any
    #: For each term, the row of the design that each point belongs to.
    places: tuple[Array, ...]

    @classmethod
    @quiet
    def over(cls, family: Any, rows: Rows) -> "Marginal":
        origin = np.arange(len(rows)) if rows.origin is None else rows.origin
        order, terms, places = family.design.groups[origin].argsort(kind="stable"), [], []
        for term in row_terms(family.base, rows):
            used = order[np.count_nonzero(np.atleast_2d(term.weight), axis=0)[order] > 0]
            if family.support != "real":
                term.x.log  # noqa: B018 - computed once here, and not again in every slice
            terms.append(term.select((..., used), term.weight[..., used]))
            places.append(origin[used])
        return cls(family, supported(family, rows), tuple(terms), float(rows.constant.sum()), tuple(places))

    @quiet
    def __call__(self, *params: Tensor) -> Array:
        total = self.constant + self._each(params, lambda effects: effects.integral(), ())
        possible = total < np.inf
        if origin := self.family.location.origin:
            possible &= params[self.family.parameters.index(origin)] <= self.ceiling
        return np.where(possible, total, -np.inf)

    def take(self, index: Any) -> "Marginal":
        return cast(Marginal, super().take(index))

    @quiet
    def modes(self, params: Sequence[Tensor]) -> Array:
        """The likeliest effect of each batch, along a new last axis."""
        return self._each(params, lambda effects: effects.spread * effects.peak()[0], (len(self.family.effects),))

    @quiet
    def draw_effects(self, params: Sequence[Tensor], rng: np.random.Generator) -> Array:
        """A draw of each batch's effect given the parameters and the data, along a new last axis."""
        return self._each(params, lambda effects: effects.draw(rng), (len(self.family.effects),))

    @quiet
    def by_row(self, columns: Sequence[Tensor]) -> Array:
        """Each row's log-likelihood, up to a constant, at the base's parameters with a last axis for the rows."""
        terms = row_terms(self.family.base, self.rows)
        values = (term.evaluate(self.family.base, NUMPY, columns) for term in terms)
        return np.sum([np.where(t.weight != 0, t.weight * x, 0.0) for t, x in zip(terms, values, strict=True)], 0)

    @cached_property
    def source(self) -> Array:
        """The row of the design that each row of the sample, or of its resamples, belongs to."""
        return np.arange(len(self.rows)) if self.rows.origin is None else self.rows.origin

    @cached_property
    def rough_origin(self) -> Array:
        """A first guess at the lower end of the support, for a family that has one."""
        spread = self.rows.shown.std(-1)
        return self.ceiling - np.where(self.ceiling > 0, np.minimum(0.5 * self.ceiling, spread), spread)

    @quiet
    def rough(self, origin: Tensor = None) -> Array:
        """A finite value for each row on the predictor's scale, as if none were censored."""
        if self.family.location.origin:
            t = Point(self.rows.shown - np.asarray(self.rough_origin if origin is None else origin)[..., None]).log
        else:
            t = self.family.natural(Point(self.rows.shown))
        finite = np.isfinite(t)
        return np.where(finite, t, np.nan_to_num(np.where(finite, t, np.inf).min(-1, keepdims=True), posinf=0.0))

    def unit(self, name: str) -> float:
        """A change in a real parameter that matters."""
        design, width = self.family.design, self.scatter
        if name in design.names:
            # Between the change that the data allow with the other coefficients fixed, and with them free.
            k, size = design.names.index(name), np.sqrt(np.square(design.matrix).mean(0))
            inverse = np.linalg.inv(np.linalg.qr(design.matrix / size / len(design.matrix) ** 0.5, mode="r"))
            return float(width / size[k] * np.linalg.norm(inverse[k]) ** 0.5)
        if name in self.family.slopes:
            return float(1 / self.family.spread_matrix[:, self.family.slopes.index(name)].std())
        if name == self.family.location.origin:
            return float(np.median(self.rows.shown.std(-1)))
        return width if name in self.family.batch_spread else 1.0

    @cached_property
    @quiet
    def scatter(self) -> float:
        """Roughly, of the first sample about its least-squares fit."""
        basis, t = np.linalg.qr(self.family.design.matrix[self.source])[0], np.atleast_2d(self.rough())[0]
        widths = float(np.std(t - basis @ (basis.T @ t))), float(np.std(t)), float(np.abs(t).max(initial=0.0)), 1.0
        return next(width for width in widths if width > 1e-12 * widths[2])

    @cached_property
    def _parts(self) -> list[Part]:
        design = self.family.design
        return [
            Part.of(term, design.matrix[place], self.family.spread_matrix[place], design.groups[place])
            for term, place in zip(self.terms, self.places, strict=True)
        ]

    def _each(self, params: Sequence[Tensor], function: Callable[[Effects], Array], tail: tuple[int, ...]) -> Array:
        """Apply a function to flat pieces of the parameters, each with its own resample if there are several."""
        params, lead = params[: len(self.family.parameters)], self.rows.x.shape[:-1]
        resample, *arrays = np.broadcast_arrays(np.arange(lead[0]) if lead else 0, *params)
        table = np.array(arrays, float).reshape(len(arrays), -1)
        result = np.full((table.shape[1], *tail), np.nan)
        for cases in self._pieces(np.flatnonzero(np.isfinite(table).all(0))):
            parts = [part.take(resample.ravel()[cases]) for part in self._parts] if lead else self._parts
            result[cases] = function(Effects.of(self.family, parts, table[:, cases]))
        return result.reshape((*resample.shape, *tail))

    def _pieces(self, cases: Array) -> Iterator[Array]:
        step = max(_CELLS // max(len(self.rows), 4 * len(self.family.effects)), 1)
        return (cases[start : start + step] for start in range(0, len(cases), step))
