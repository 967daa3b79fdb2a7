"""Maximum likelihood under a formula, in coordinates that do not depend on the covariates' units or origins."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..numerics import newton
from ..numerics.ops import LOG_LIMIT, Array, Point, quiet
from .marginal import Marginal


class Found(NamedTuple):
    """One entry for each sample of a batch. The values are by the family's own names, the known ones too."""

    values: dict[str, Array]
    loglik: Array
    converged: Array


@quiet
def guess(likelihood: Marginal, known: Mapping[str, float]) -> tuple[dict[str, Array], Array, Array]:
    """Rough values by least squares; the scatter about them; and a matrix that whitens the free coefficients.

    The likelihood has a leading axis.
    """
    family, rows = likelihood.family, likelihood.rows
    names, location, size = family.design.names, family.location, rows.x.shape[0]
    fixed = {name: np.full(size, value) for name, value in known.items()}
    if location.origin:
        fixed.setdefault(location.origin, likelihood.rough_origin)
    matrix, free = family.design.matrix, [name not in known for name in names]
    triangle = np.linalg.qr(matrix[:, free] / len(matrix) ** 0.5, mode="r")
    whitening = np.linalg.inv(triangle)
    basis = (matrix[:, free] @ whitening)[likelihood.source]
    # A row of a million survivors says little more of where the values lie than a row of ten.
    weight = np.minimum(np.atleast_2d(rows.count).mean(0), 10.0) + 1e-9
    solver = np.linalg.pinv(basis * weight[:, None] ** 0.5) * weight**0.5
    offset = matrix[likelihood.source] @ np.array([known.get(name, 0.0) for name in names])
    t = likelihood.rough(fixed.get(location.origin)) - offset
    residual = t - t @ solver.T @ basis.T
    scatter = np.maximum(np.sqrt(np.square(residual) @ weight / weight.sum()), 0.05 * likelihood.scatter)
    within = residual
    if family.batch:
        groups = family.design.groups[likelihood.source]
        sums = np.zeros((len(family.effects), size))
        np.add.at(sums, groups, (residual * weight).T)
        means = sums.T / np.maximum(np.bincount(groups, weight, len(sums)), 1e-300)
        within = residual - means[:, groups]
        fixed.setdefault(family.batch_spread[0], np.maximum(means.std(1), 0.3 * scatter))
    # Censoring hides some of the scatter, and pass or fail data may show none.
    least = scatter * (0.5 if likelihood.has("cdf", "sf", "inside") else 1e-6)
    hidden = (within.std(1) < least)[:, None] * least[:, None] * np.resize([-1.0, 1.0], within.shape[1])
    x = Point(within + hidden) if location.additive else Point(log=within + hidden)
    own = dict(zip(family.base.parameters, family.base.guess(x), strict=True))
    values = {name: np.zeros(size) + own[name] for name in family.others}
    values |= {name: np.zeros(size) for name in family.slopes} | fixed
    middle = np.median(within, 1) - location.middle_and_width([values[name] for name in family.others])[0]
    coefficients = (t + middle[:, None]) @ solver.T @ whitening.T
    values |= dict(zip((name for name in names if name not in known), coefficients.T, strict=True))
    return values, scatter, whitening


@quiet
def maximum(likelihood: Marginal, known: Mapping[str, float]) -> Found:
    """The likelihood has a leading axis."""
    family = likelihood.family
    start, scatter, whitening = guess(likelihood, known)
    free = [name for name in family.parameters if name not in known]
    width = np.minimum(family.location.middle_and_width([start[name] for name in family.others])[1], 3 * scatter)
    width = np.hypot(width, start[family.batch_spread[0]]) if family.batch else width
    subset: list[Any] = [np.arange(len(width)), likelihood]

    def values(u: Array, rows: Array) -> dict[str, Array]:
        moves = np.concatenate([u[..., : len(whitening)] @ whitening.T, u[..., len(whitening) :]], -1)
        result = {name: x[rows] for name, x in start.items()}
        for name, move in zip(free, np.moveaxis(moves, -1, 0), strict=True):
            growth = np.exp(np.where(np.abs(move) < LOG_LIMIT, move, np.nan))
            if name == family.location.origin:
                result[name] = likelihood.ceiling[rows] - (likelihood.ceiling[rows] - result[name]) * growth
            elif name in family.slopes:
                result[name] = result[name] + move * likelihood.unit(name)
            elif name in family.real_parameters:
                result[name] = result[name] + move * (0.3 if name in family.others else width[rows])
            else:
                result[name] = result[name] * growth
        return result

    def loglik(u: Array, rows: Array) -> Array:
        if not np.array_equal(rows, subset[0]):
            subset[:] = rows, likelihood.take(rows)
        at = values(u, rows)
        return subset[1](*(at[name] for name in family.parameters))

    rows = np.arange(len(width))
    top = newton.maximise(loglik, np.zeros((len(rows), len(free))), float(likelihood.size) ** -0.5)
    found = values(top.point, rows)
    for name in set(family.batch_spread) & set(free):
        found[name] = np.where(np.abs(found[name]) < 1e-4 * width, 0.0, np.abs(found[name]))
    return Found(found, top.value, top.converged)
