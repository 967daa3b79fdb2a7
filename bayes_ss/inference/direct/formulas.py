"""What every sampler does first with a model that has formulas: part it by side, and refuse an improper posterior."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy

from ...errors import ModelError
from ...numerics.ops import Array, Point, quiet
from ...problem.problem import Problem
from ...problem.spec import Parameter, Spec, Variable
from ...support.formatting import counted
from . import rejection
from .whitening import Whitening

Sampler = Callable[[Problem, int, np.random.Generator], tuple[dict[str, Array], float]]


@quiet
def split(problem: Problem) -> tuple[Problem, list[Whitening]]:
    """The problem of the variables that have no formula, and the coordinates of each that has one."""
    whitenings = []
    for name in problem.spec.regressions:
        side = problem.spec.variable(name)
        if side.free:
            _check_exponents(side, problem.likelihoods[name])
            whitenings.append(Whitening(side, problem.likelihoods[name]))
            _check_tails(whitenings[-1])
    if not problem.spec.regressions:
        return problem, []
    return problem.of_source([side.name for side in problem.spec.variables if not side.regression]), whitenings


def in_order(spec: Spec, values: Mapping[str, Array]) -> dict[str, Array]:
    """The free parameters, and then the batches' effects."""
    return {name: values[name] for name in (*(p.name for p in spec.free), *spec.effects)}


def sample(problem: Problem, size: int, rng: np.random.Generator, plain: Sampler) -> tuple[dict[str, Array], float]:
    """As the direct sampler, which is `plain`, and draws any side without a formula."""
    rest, whitenings = split(problem)
    values, error = plain(rest, size, rng) if rest.spec.free else ({}, 0.0)
    for whitening in whitenings:
        draws, cut = rejection.sample(whitening, size, rng)
        values = values | draws
        error = error + cut
    return in_order(problem.spec, values), error


def _check_exponents(side: Variable, likelihood: Any) -> None:
    """Refuse a side whose likelihood levels off, too far below its peak for any search to see."""
    family = likelihood.family
    low, high = _telling_limits(family, likelihood.rows)
    flat = [p for p in _improper(side) if p.base in family.design.names]
    matrix = family.design.matrix[:, [family.design.names.index(p.base) for p in flat]]
    located = np.isfinite(high - low) | (low == high)
    if flat and (loose := _loose_direction(matrix, located, np.isfinite(high), np.isfinite(low))) is not None:
        raise _refusal(
            [p for p, moves in zip(flat, loose, strict=True) if moves],
            "at some of the conditions every unit passed, or every unit failed, so the data bound it on one side only",
            "ss.priors.Normal(mu, sigma)",
        )
    for p in side.free:
        if family.base.spread and p.base == family.base.spread[0]:
            _check_spread(side, p, likelihood, located, len(flat))


def _telling_limits(family: Any, rows: Any) -> tuple[Array, Array]:
    """Each row's limits on the family's natural scale. One of truncation says nothing of where the law lies."""
    low, high = rows.limits
    if rows.window is not None:
        low = np.where(low > rows.window[0], low, -np.inf)
        high = np.where(high < rows.window[1], high, np.inf)
        low, high = (np.where(rows.pdf != 0, rows.x.value, x) for x in (low, high))
    return family.natural(Point(low)), family.natural(Point(high))


def _check_spread(side: Variable, p: Parameter, likelihood: Any, located: Array, flat: int) -> None:
    """Refuse a spread that the `located` rows, with two finite limits, cannot fix beside `flat` coefficients."""
    family = likelihood.family
    if not p.prior:
        return
    if p.default_prior and not located.any() and family.design.extended(likelihood.rough(), batches=False) is None:
        raise ModelError(
            f"The {side.name} units at each condition were all tried at one load, or at loads that follow the "
            f"formula, so the data say nothing of {p.name}. Put it in known=, give it a prior, or try more loads."
        )
    if p.prior.proper:
        return
    count = int(likelihood.rows.count[located].sum())
    wider = int(family.base.spread[1] > 0)
    if p.prior.tails[wider] + flat - count >= 0:
        raise _refusal([p], f"{counted(count, 'observed failure')} cannot fix {flat} coefficients and a spread")
    can_shrink = p.prior.tails[1 - wider] >= 0 and not family.location.origin
    if can_shrink and _fits_exactly(side, family, *_telling_limits(family, likelihood.rows)):
        raise _refusal([p], "the formula can agree with every observation, so the spread can shrink to nothing")


def _loose_direction(matrix: Array, located: Array, capped: Array, floored: Array) -> Array | None:
    """Which coefficients can move for ever at no cost in likelihood, if any can."""
    size = np.linalg.norm(matrix, axis=0)
    basis, triangle = np.linalg.qr(matrix / size)
    _, singular, turn = np.linalg.svd(
        np.vstack([basis[located], np.zeros((len(size), len(size)))]), full_matrices=False
    )
    null = turn[singular < 1e-9].T
    if not null.size:
        return None
    gains = ((basis @ null) * (1.0 * floored - capped)[:, None])[~located]
    best = scipy.optimize.linprog(-gains.sum(0), A_ub=-gains, b_ub=np.zeros(len(gains)), bounds=(-1, 1))
    if not best.success or -best.fun < 1e-6:
        return None
    direction = np.abs(np.linalg.solve(triangle, null @ best.x))
    return direction > 1e-6 * direction.max()


def _fits_exactly(side: Variable, family: Any, low: Array, high: Array) -> bool:
    """Whether some coefficients and effects put every row's predictor within its limits."""
    design = family.design
    known = {p.base: p.value for p in side.parameters if p.value is not None}
    offset = design.matrix @ np.array([known.get(name, 0.0) for name in design.names])
    basis = np.linalg.qr(design.matrix[:, [name not in known for name in design.names]])[0]
    ends = np.array([low, high]) - offset
    ends /= np.abs(ends[np.isfinite(ends)]).max() or 1.0
    exact = (low == high) & np.isfinite(low)
    batched = family.batch and known.get(family.batch_spread[0]) != 0
    table = np.column_stack([basis, ends[0]])[exact]
    if batched and exact.any():
        sums = np.zeros((len(design.batches), table.shape[1]))
        np.add.at(sums, groups := design.groups[exact], table)
        table = table - sums[groups] / np.bincount(groups)[groups, None]
    if exact.any():
        left, singular, _ = np.linalg.svd(table[:, :-1], full_matrices=False)
        left = left[:, singular > 1e-9]
        if np.abs(table[:, -1] - left @ (left.T @ table[:, -1])).max() > 1e-12:
            return False
    columns = [scipy.sparse.csr_array(basis)]
    if batched:
        columns.append(scipy.sparse.csr_array((np.ones(len(low)), (np.arange(len(low)), design.groups))))
    limits = scipy.optimize.LinearConstraint(scipy.sparse.hstack(columns), *ends)
    return bool(scipy.optimize.milp(np.zeros(limits.A.shape[1]), constraints=limits, bounds=(-np.inf, np.inf)).success)


def _check_tails(whitening: Whitening) -> None:
    """Under an improper prior, the likelihood itself must have a peak and fall away from it."""
    if improper := _improper(whitening.side):
        d = len(whitening.side.free)
        heights = whitening.marginal(np.vstack([np.zeros(d), 100 * np.eye(d), -100 * np.eye(d)]))[1]
        if not whitening.peaked or heights[1:].max() > heights[0] - 3:
            raise _refusal(improper, "the data leave the parameters free to run off towards zero or infinity")


def _improper(side: Variable) -> list[Parameter]:
    return [p for p in side.free if p.prior and not p.prior.proper]


def _refusal(parameters: list[Parameter], reason: str, example: str = "") -> ModelError:
    priors = ", ".join(f"{p.name} ~ {p.prior!r}" for p in parameters)
    example = example or "ss.priors.LogNormal(mu, sigma) for a positive parameter"
    return ModelError(
        f"The posterior is improper under {priors}: {reason}. Use a proper prior instead, such as {example}, "
        "or fix the value with known=."
    )
