"""Stratified posterior draws without MCMC, from conjugacy and adaptive grids, with their accuracy checked."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...errors import ModelError
from ...numerics.ops import LOG_LIMIT, Array, Point, quiet
from ...numerics.sobol import Stream
from ...problem.problem import Problem
from ...reliability.laws import Law
from ..density import Density
from . import formulas, particles, propriety, second_peak
from .factored import Factored, can_factor
from .nested import Nested, can_nest

Part = Factored | Nested | particles.Particles

TOLERANCE = 5e-4  # on the mean and quantiles of R
_RIM_TOLERANCE = 2e-4
_PROBES = 200  # draws that are repeated on grids half as fine
_LEVELS = 5
_PROBE_RANKS = np.array([4, 9, 19, 49, 99, 150, 180, 190, 195])


def sample(
    problem: Problem, size: int, rng: np.random.Generator, *, closed_forms: bool = True
) -> tuple[dict[str, Array], float]:
    """As `parameters`, with R and the failure probability first, for a model that has a limit state."""
    draws, error = parameters(problem, size, rng, closed_forms=closed_forms)
    r, q = problem.spec.reliability(draws, draws=True)
    return {"R": r, "failure_probability": q} | draws, error


@quiet
def parameters(
    problem: Problem, size: int, rng: np.random.Generator, *, closed_forms: bool = True
) -> tuple[dict[str, Array], float]:
    """Draws of the free parameters; and the estimated error in the mean and quantiles of the probability watched.

    The draws are laid out as `numerics.sobol` describes.
    `closed_forms=False` forces grids throughout, which is how the closed forms are tested.
    """
    if problem.spec.conditions:
        return formulas.sample(problem, size, rng, parameters)
    parts = _parts(problem, closed_forms)
    stream = Stream(max(size, _PROBES), rng)
    noise = [part.noise(stream) for part in parts]
    exact = all(part.outer is None for part in parts)
    error = np.inf
    for level in range(_LEVELS):
        values: dict[str, Array] = {}
        rim = 0.0
        for part, uniforms in zip(parts, noise, strict=True):
            drawn, missed = _draw_at_level(part, uniforms, level, probes=not exact)
            values |= drawn
            rim += missed
        error, relative = (0.0, 0.0) if exact else _change_on_refining(*_watched(problem, values))
        if error + rim <= TOLERANCE and relative <= 1:
            draws = {p.name: values[p.name][:size] for p in problem.spec.free}
            return draws, max(error + rim, 0.0 if exact else 1e-16)
    raise _cannot(f"R still changed by {error:.1e} on the finest grid")


@quiet
def missed_mode(problem: Problem, draws: Mapping[str, Array]) -> str | None:
    """A remark if MCMC's draws come from just one of several modes, which R-hat does not show."""
    if not any(second_peak.suspect(block, draws) for block in problem.spec.blocks):
        return None
    try:
        check, _ = parameters(problem, 1_000, np.random.default_rng(0))
    except ModelError as error:
        return str(error) if isinstance(error, second_peak.SeveralModesError) else None
    for p in problem.spec.free:
        if not check[p.name].min() <= np.median(draws[p.name]) <= check[p.name].max():
            return (
                f"The chains are in a minor mode of {p.name}: a prior or a shared parameter contradicts the data. "
                'Check them, or use sampler="direct".'
            )
    return None


def _parts(problem: Problem, closed_forms: bool) -> list[Part]:
    """What draws each block of parameters, once all blocks are known to be small enough and to have a posterior."""
    for block in problem.spec.blocks:
        if not (can_nest(block) or particles.applies(block)):
            raise _cannot("it handles at most three free parameters on a side")
        propriety.check(block, problem.likelihoods)
    return [_part(Density(block, problem.likelihoods), closed_forms) for block in problem.spec.blocks]


def _draw_at_level(part: Part, uniforms: list[Array], level: int, probes: bool) -> tuple[dict[str, Array], float]:
    """A part's draws on grids of that fineness, and the share of the posterior that the grids may have missed."""
    missed = _tabulate(part, level)
    drawn = _draw(part, uniforms, probes=probes)
    if isinstance(part, Factored) and second_peak.suspect(part.density.block, drawn) and second_peak.move_to_best(part):
        missed = _tabulate(part, level)
        drawn = _draw(part, uniforms, probes=probes)
    return drawn, missed


def _part(density: Density, closed_forms: bool) -> Part:
    if particles.applies(density.block):
        return particles.Particles(density)
    return Factored(density, closed_forms=closed_forms) if can_factor(density.block) else Nested(density)


def _tabulate(part: Part, level: int) -> float:
    """Build the grids, and return the share of the posterior that they may have missed."""
    part.tabulate(level)
    rim, unresolved = part.doubts()
    propriety.check_rim(part.density.block, rim)
    for name, share in rim.items():
        if share > _RIM_TOLERANCE:
            raise _cannot(f"{share:.2%} of the posterior of {name} lies at the edge of floating point")
    if unresolved > _RIM_TOLERANCE and level >= 2:
        raise _cannot(f"its grids did not resolve the posterior of the {part.density.block.label} parameters")
    return sum(rim.values()) + unresolved


def _draw(part: Part, noise: Sequence[Array], *, probes: bool) -> dict[str, Array]:
    """Parameter values, followed by the first few of them again from coarser grids."""
    draws = part.draw(noise)
    if probes:
        coarse = part.draw([uniforms[:_PROBES] for uniforms in noise], stride=2)
        draws = {name: np.concatenate([t, coarse[name]]) for name, t in draws.items()}
    for name, t in draws.items():
        lost = np.count_nonzero(np.abs(t) > LOG_LIMIT) if part.density.axes[name].positive else 0
        if lost > 3 + TOLERANCE * len(t):
            raise _cannot(f"{lost / len(t):.2%} of the posterior of {name} lies beyond the range of floating point")
    return {name: part.density.axes[name].value(t) for name, t in draws.items()}


def _watched(problem: Problem, values: Mapping[str, Array]) -> tuple[Array, Array]:
    """At the probes, a probability whose accuracy stands for that of the draws, and its complement.

    It is R where the model has a limit state. Otherwise it is the chance that no variable goes further into danger
    than its sample did.
    """
    probes = {name: np.append(x[:_PROBES], x[-_PROBES:]) for name, x in values.items()}
    spec = problem.spec
    if spec.limit_state.is_set and spec.is_smooth:
        return spec.reliability(probes, draws=True)
    within = np.ones(2 * _PROBES)
    beyond = np.zeros(2 * _PROBES)
    for side in (side for side in spec.variables if side.free):
        seen = problem.samples[side.name].values
        is_load = spec.limit_state.danger(side.name) > 0
        below, above = Law(*side.law(probes)).tails(Point(np.asarray(seen.max() if is_load else seen.min(), float)))
        beyond = beyond + within * (above if is_load else below)
        within = within * (below if is_load else above)
    return within, beyond


def _change_on_refining(r: Array, q: Array) -> tuple[float, float]:
    """The change in R's mean and quantiles; and that in its log odds, as a multiple of what is allowed.

    The second matters near 0 and 1, where any absolute change is small.
    """
    fine = r[:_PROBES]
    coarse = r[-_PROBES:]
    absolute = max(abs((fine - coarse).sum()) / _PROBES, np.abs(np.sort(fine) - np.sort(coarse))[_PROBE_RANKS].max())
    # Where the supports can miss each other, a probability falls to zero and its logarithm has no steady value.
    r, q = (p + (1e-300 if p.all() else 1e-300 + 0.01 * np.quantile(p, 0.975)) for p in (r, q))
    first, second = (np.sort(np.log(r[part] / q[part])) for part in (slice(_PROBES), slice(-_PROBES, None)))
    return float(absolute), float((np.abs(first - second) / (0.01 + 0.002 * np.abs(first)))[_PROBE_RANKS].max())


def _cannot(reason: str) -> ModelError:
    return ModelError(
        f"The direct sampler cannot reach its accuracy of {TOLERANCE:g} on R here: {reason}. "
        'Use sampler="nuts" and read its diagnostics, or give more informative priors.'
    )
