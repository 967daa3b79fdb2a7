"""Priors and observed samples as variables of the PyMC model in context."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt

from ... import priors
from ...families import Family
from ...numerics.ops import Array, Point, Tensor, quiet
from ...priors import Prior
from ...priors.foreign import Foreign
from ...problem.likelihood import KINDS, Term, supported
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
    if (lower, upper) == (0, math.inf):
        transform = pm.distributions.transforms.log
    elif math.isinf(lower) and math.isinf(upper):
        transform = None
    else:
        transform = pm.distributions.transforms.Interval(
            *(np.float64(b) if math.isfinite(b) else None for b in (lower, upper))
        )
    if start is None or not lower < start < upper:
        start = float(prior.quantile(np.array(0.5), lower, upper)) if prior.proper else math.nan
    if not lower < start < upper:
        start = (lower + upper) / 2 if math.isfinite(upper) else lower + 1 if math.isfinite(lower) else 0.0
    hyper = {key: np.float64(value) for key, value in prior.hyperparameters.items() if math.isfinite(value)}
    plain = isinstance(prior, Foreign) or (prior.proper and not isinstance(prior, priors.Exponential | priors.Power))
    if plain and prior.bounds == (lower, upper):
        return getattr(pm, prior.name)(name, **hyper, default_transform=transform)
    # Its start is its support point, not an initial value: PyMC's model transformations refuse those.
    return _custom_prior(name, prior, lower, start, transform)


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
    rows, n = supported(family, sample.rows), len(sample)
    shift = rows.x.value - sample.values  # from the value shown to the one in the likelihood: nonzero for intervals

    def logp(value: Tensor, *params: Tensor) -> Tensor:
        x = pt.as_tensor(rows.x.value) + (value - sample.values) if shift.any() else value
        total = pt.as_tensor(rows.constant)
        for kind in KINDS:
            weight = getattr(rows, kind)
            # Each function is taken only where it has weight: elsewhere it may be infinite, and its gradient NaN.
            at = slice(None) if weight.all() else np.flatnonzero(weight)
            if weight.any():
                upper = Point(pt.as_tensor(rows.upper.value[at]), xp=TENSOR) if kind == "inside" else None
                own = [pt.broadcast_to(p, (n,))[at] if not all(p.type.broadcastable) else p for p in params]
                term = Term(kind, Point(x[at], xp=TENSOR), None, upper).evaluate(family, TENSOR, own)
                total = pt.inc_subtensor(total[at], weight[at] * term)
        return total

    @quiet
    def random(*params: Array, rng: np.random.Generator, size: Any) -> Array:
        return sample.design.draw(family, params, rng, 1).shown[0]

    return pm.CustomDist(name, *map(as_double, params), logp=logp, random=random, observed=sample.values)
