"""A side with a formula as PyMC variables.

The coefficients and the batches' effects are Deterministic nodes. What is sampled are their standardised versions,
whose densities are the priors after that change of variables (see `direct.whitening`).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pytensor.tensor as pt

from ...numerics.ops import Array, Tensor
from ...samples import Sample
from ...support.formatting import storable
from .. import stack
from ..direct.mixed import Mixed, State, mix
from ..direct.whitening import Whitening
from . import variables
from .numpy_op import as_double
from .tensor_ops import TENSOR

pm = stack.pymc()


def side(whitening: Whitening, sample: Sample) -> dict[str, Tensor]:
    """Add the priors and the likelihood to the model in context. It gives the parameters and effects by name."""
    own, family, model = whitening.side, whitening.family, pm.modelcontext(None)
    role, design = own.name, family.design
    values: dict[str, Tensor] = {name: as_double(np.float64(x)) for name, x in whitening.known.items()}
    for p in whitening.outer:
        assert p.prior is not None
        values[p.name] = variables.parameter(
            storable(p.name), p.prior, positive=p.positive, ceiling=whitening.ceiling(p), start=whitening.mode[p.name]
        )
    mixed = Mixed(*map(pt.as_tensor, whitening.mixed))
    state = mixed.given(TENSOR, whitening.drivers(TENSOR, values, mixed), as_double(whitening.spread(values)))
    moves = state.centre
    if whitening.inner:
        model.add_coord(f"{role}_direction", range(len(whitening.inner)))
        moves = state.centre + state.scale * _standard_coefficients(whitening, state)
        inner = mixed.origin + mix(TENSOR, moves, mixed.basis.T)
        values |= {p.name: pm.Deterministic(storable(p.name), inner[i]) for i, p in enumerate(whitening.inner)}
    params = own.arguments(values)
    coefficients, _, spread, _ = family.split(params)
    others = family.others_at(TENSOR, params, list(family.spread_matrix.T))
    model.add_coord(f"{role}_unit", range(len(sample)))
    model.add_coord(f"{role}_term", design.names)
    matrix = pm.Data(f"{role}_design", design.matrix, dims=(f"{role}_unit", f"{role}_term"))
    predictor = (matrix * pt.stack(coefficients)).sum(1)
    if family.batch:
        name, dim = storable(f"{role}_{family.batch}"), _dimension(model, role, family.batch, design.batches)
        centre, scale = mixed.effects(TENSOR, state, moves)
        standard = pm.Normal(f"{name}_standard", -centre / scale, 1 / scale, dims=dim)
        effects = pm.Deterministic(name, spread * (centre + scale * standard), dims=dim)
        values |= {effect: effects[j] for j, effect in enumerate(own.effects)}
        predictor = predictor + effects[design.groups]
    variables.observe(role, family.base, sample, family.location.place(TENSOR, predictor, others))
    model.named_vars_to_dims[role] = (f"{role}_unit",)
    return values


def _standard_coefficients(whitening: Whitening, state: State) -> Tensor:
    inner, origin, basis = whitening.inner, whitening.mixed.origin, whitening.mixed.basis
    hyper: Mapping[str, Any] = {
        p.name: {key: np.float64(x) for key, x in p.prior.hyperparameters.items()} for p in inner if p.prior
    }
    constant = np.linalg.slogdet(basis)[1] + sum(p.prior.log_constant(-np.inf) for p in inner if p.prior)

    def logp(value: Tensor, centre: Tensor, scale: Tensor) -> Tensor:
        coefficients = origin + ((centre + scale * value)[..., None, :] * basis).sum(-1)
        values = {p.name: coefficients[..., i] for i, p in enumerate(inner)}
        return whitening.inner_prior(TENSOR, values, hyper) + pt.log(scale).sum(-1) + np.float64(constant)

    def random(centre: Array, scale: Array, rng: np.random.Generator, size: Any) -> Array:
        draws = []
        for p in inner:
            assert p.prior is not None
            p.prior.require_proper(p.name)
            draws.append(p.prior.quantile(rng.random(size or ())))
        return ((np.stack(draws, -1) - origin) @ np.linalg.inv(basis).T - centre) / scale

    role = whitening.side.name
    return pm.CustomDist(
        f"{role}_coefficients_standard",
        *(pt.specify_shape(x, len(inner)) for x in (state.centre, state.scale)),
        logp=logp,
        random=random,
        support_point=lambda rv, size, centre, scale: pt.zeros(len(inner)),
        signature="(k),(k)->(k)",
        dims=f"{role}_direction",
    )


def _dimension(model: Any, role: str, column: str, levels: tuple[str, ...]) -> str:
    """The column's own name, unless something else has it."""
    name = storable(column)
    taken = name in ("chain", "draw", "R", "failure_probability") or name.startswith(("strength", "stress"))
    if taken or tuple(model.coords.get(name, levels)) != levels:
        name = f"{role}_{name}_level"
    model.add_coord(name, levels)
    return name
