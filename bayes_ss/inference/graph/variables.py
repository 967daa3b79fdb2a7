"""Priors and observed samples as variables of the PyMC model in context."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt

from ...families import Family
from ...likelihood import Term, row_terms
from ...numerics.ops import Array, Point, Tensor, quiet
from ...priors import Prior
from ...samples import Sample
from .. import stack
from .numpy_op import as_double
from .tensor_ops import TENSOR

pm = stack.pymc()


def parameter(
    name: str, prior: Prior, *, positive: bool, ceiling: float = math.inf, start: float | None = None
) -> Tensor:
    """A free variable with the prior's own density, and every bound in its transform.

    A bound from the data thus changes neither the prior's density nor its draws.
    """
    lower, upper = max(prior.bounds[0], 0.0 if positive else -math.inf), min(prior.bounds[1], ceiling)
    transform = _transform(lower, upper)
    if start is None or not lower < start < upper:
        start = float(prior.quantile(np.array(0.5), lower, upper)) if prior.proper else math.nan
    if not lower < start < upper:
        start = (lower + upper) / 2 if math.isfinite(upper) else lower + 1 if math.isfinite(lower) else 0.0
    hyper = {key: np.float64(value) for key, value in prior.hyperparameters.items() if math.isfinite(value)}
    plain = prior.proper and prior.in_pymc
    if plain and prior.bounds == (lower, upper):
        return getattr(pm, prior.name)(name, **hyper, default_transform=transform)
    # Its start is its support point, not an initial value: PyMC's model transformations refuse those.
    return _custom_prior(name, prior, lower, start, transform)


def _transform(lower: float, upper: float) -> Any:
    """PyMC's map from between those bounds to the whole line; or None if there are none."""
    if (lower, upper) == (0, math.inf):
        transform = pm.distributions.transforms.log
    elif math.isinf(lower) and math.isinf(upper):
        transform = None
    else:
        transform = pm.distributions.transforms.Interval(
            *(np.float64(b) if math.isfinite(b) else None for b in (lower, upper))
        )
    return transform


def _custom_prior(name: str, prior: Prior, lower: float, start: float, transform: Any) -> Tensor:
    hyper, constant = (
        {key: np.float64(value) for key, value in prior.hyperparameters.items()},
        prior.log_constant(lower),
    )

    def logp(value: Tensor) -> Tensor:
        log_density = prior.log_kernel(TENSOR, Point(value, xp=TENSOR), hyper) + np.float64(constant)
        return pt.switch((value >= np.float64(lower)) & (value <= np.float64(prior.bounds[1])), log_density, -np.inf)

    def random(rng: np.random.Generator, size: Any) -> Array:
        prior.require_proper(name)
        return prior.quantile(rng.random(size or ()), lower)

    def support_point(rv: Tensor, size: Tensor) -> Tensor:
        return as_double(np.float64(start))  # not in terms of `rv`, which an improper prior cannot draw

    return pm.CustomDist(name, logp=logp, random=random, support_point=support_point, default_transform=transform)


def observe(name: str, family: Family, sample: Sample, params: Sequence[Tensor]) -> Tensor:
    """An observed variable whose log density is each observation's term of the likelihood."""
    terms, n = quiet(row_terms)(family, sample.rows), len(sample)

    def logp(value: Tensor, *params: Tensor) -> Tensor:
        total = pt.as_tensor(sample.rows.constant)
        for kind, points, weight, ends in terms:
            # The value shown is not always the one in the likelihood: that of an interval is its middle.
            x = value if np.array_equal(points.value, sample.values) else points.value + (value - sample.values)
            # Each function is taken only where it has weight: elsewhere it may be infinite, and its gradient NaN.
            at = slice(None) if weight.all() else np.flatnonzero(weight)
            upper = ends and Point(pt.as_tensor(ends.value[at]), xp=TENSOR)
            own = [pt.broadcast_to(p, (n,))[at] if not all(p.type.broadcastable) else p for p in params]
            term = Term(kind, Point(pt.as_tensor(x)[at], xp=TENSOR), None, upper).evaluate(family, TENSOR, own)
            total = pt.inc_subtensor(total[at], weight[at] * term)
        return total

    @quiet
    def random(*params: Array, rng: np.random.Generator, size: Any) -> Array:
        rows = sample.design.draw(family, params, rng, 1).take(0)
        if len(rows) == n and (rows.origin is None or not sample.rows.counted):
            return rows.shown if rows.origin is None else rows.shown[rows.origin.argsort(kind="stable")]
        # The variable has a place for one unit from each counted row.
        order = np.arange(len(rows)) if rows.origin is None else rows.origin.argsort(kind="stable")
        place = sample.counts.cumsum() - sample.counts * rng.random(n)
        return rows.shown[order][np.minimum(np.searchsorted(rows.count[order].cumsum(), place), len(rows) - 1)]

    return pm.CustomDist(name, *map(as_double, params), logp=logp, random=random, observed=sample.values)
