"""The probability that a margin is above zero, by the best route for it, with its error and any reason for doubt."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from ...numerics.ops import Array, quiet
from ...support.progress import progress
from . import design_points, enumeration, exact, sampling, survey, tree
from .sampling import Proposal
from .space import Event, Space
from .tree import Node

_BATCH = 8_192  # cases integrated together
_TINY = 1e-25  # a probability below this needs only its order of magnitude


class Effort(NamedTuple):
    #: The relative standard error that sampling aims for. None suits it to the spread of the cases.
    tolerance: float | None
    #: The most rows of points for one case.
    rows: int
    #: The relative standard error beyond which a result is not to be trusted.
    limit: float
    #: The tolerance of the quadrature, where that applies.
    exact: float


PRECISE = Effort(0.003, 1 << 15, 0.01, 1e-8)
FOR_MEANS = Effort(0.005, 1 << 13, 0.025, 1e-6)
FOR_DRAWS = Effort(None, 256, 0.25, 1e-4)
FOR_ONE_DRAW = FOR_DRAWS._replace(tolerance=0.03)
FOR_ROOTS = FOR_DRAWS._replace(tolerance=0.08)


@dataclass(frozen=True, eq=False)
class Integral:
    """R and 1 - R for each case, such as each posterior draw."""

    r: Array
    q: Array
    #: For each case, the relative standard error of the smaller of the two. It errs on the large side.
    errors: Array
    #: "quadrature" or "importance sampling".
    method: str
    #: Why the figures cannot be trusted, in sentences. It is empty if they can.
    doubts: tuple[str, ...]

    @property
    def error(self) -> float:
        """The typical relative error, among the tenth of the cases that are likeliest to fail."""
        known = np.isfinite(self.q)
        q, errors = self.q[known], self.errors[known]
        return float(np.sqrt(np.mean(errors[q >= np.quantile(q, 0.9)] ** 2))) if known.any() else np.nan


@quiet
def scatter(margin: Node, space: Space) -> Array:
    """By place, each variable's share of the margin's variance where failures arise. NaN if none can."""
    if margin.kind == "given":
        margin = margin.operands[0]
    space = space.take(np.unique(np.linspace(0, space.size - 1, 128).astype(int)))
    if cases := enumeration.of(margin, space):  # at the values of the discrete variables that fail most
        failures = cases.by_combination(_first_order(margin, cases.space)[1]) * cases.probabilities
        space = cases.space.take(np.arange(space.size) * failures.shape[1] + np.nan_to_num(failures).argmax(1))
    if not space.dimension:
        return np.full(len(space.marginals), np.nan)
    event = Event.rarer(margin, space)
    return sampling.scatter(event, _search(event))


@quiet
def integrate(margin: Node, space: Space, effort: Effort) -> Integral:
    """`margin` is one side less the other. Cases with a parameter that is NaN give NaN."""
    if margin.kind == "given":
        failed, passed = (integrate(each, space, effort) for each in _failed_and_passed(margin))
        q = _share(failed.q, passed.r)
        # The error of the rarer outcome of the test counts only as far as that outcome moves the share that passed.
        errors = np.hypot(failed.errors, passed.errors * np.minimum(passed.q / passed.r, 1))
        return Integral(1 - q, q, np.nan_to_num(errors), failed.method, failed.doubts + passed.doubts)
    if cases := enumeration.of(margin, space):
        found = _integrate(margin, cases.space, effort)
        r, q = cases.mean(found.r), cases.mean(found.q)
        spread = cases.by_combination(found.errors * np.minimum(found.r, found.q)) * cases.probabilities
        errors = np.nan_to_num(np.linalg.norm(spread, axis=1) / np.minimum(r, q))
        return Integral(r, q, errors, found.method, found.doubts)
    return _integrate(margin, space, effort)


def _integrate(margin: Node, space: Space, effort: Effort) -> Integral:
    result, undefined = _without_sampling(margin, space, effort), np.zeros(space.size)
    pending = np.flatnonzero(np.isnan(result[0]) & _complete(space))
    with progress(len(pending), "Computing R") as advance:
        batches = -(-len(pending) // _BATCH)
        for cases in (pending[first::batches] for first in range(batches)):
            event = Event.rarer(margin, space.take(cases))
            rare = sampling.estimate(event, _search(event), partial(_tolerance, effort, event.failure), effort.rows)
            result[:2, cases] = _both(rare.probability, event.failure)
            result[2, cases] = rare.error * np.maximum(rare.probability / (1 - rare.probability + 1e-12), 1)
            undefined[cases] = rare.undefined
            advance(len(cases))
    r, q, errors = result
    doubts = _doubts(r[pending], q[pending], errors[pending], undefined[pending], effort) if len(pending) else []
    method = "importance sampling" if len(pending) > space.size / 2 else "quadrature"
    return Integral(r, q, errors, method, tuple(doubts))


@quiet
def first_order(margin: Node, space: Space) -> tuple[Array, Array]:
    """R and 1 - R roughly and quickly, from the design points alone."""
    if margin.kind == "given":
        failed, passed = (first_order(each, space) for each in _failed_and_passed(margin))
        q = _share(failed[1], passed[0])
        return 1 - q, q
    if cases := enumeration.of(margin, space):
        r, q = _first_order(margin, cases.space)
        return cases.mean(r), cases.mean(q)
    return _first_order(margin, space)


def _first_order(margin: Node, space: Space) -> tuple[Array, Array]:
    result = _without_sampling(margin, space, FOR_DRAWS)
    cases = np.flatnonzero(np.isnan(result[0]) & _complete(space))
    if len(cases):
        event = Event.rarer(margin, space.take(cases))
        rare = scipy.special.ndtr(-design_points.find(event).distance[:, 0])
        result[:2, cases] = _both(rare, event.failure)
    return result[0], result[1]


def _failed_and_passed(given: Node) -> tuple[Node, Node]:
    """A margin that is negative where a unit passes its test and then fails, and the margin of the test."""
    margin, test = given.operands
    return tree.apply("-", tree.apply("max", margin, tree.apply("negative", test)), tree.number(0)), test


def _share(part: Array, whole: Array) -> Array:
    """If no unit passes within floating point, nothing can be said for those that do."""
    return np.where(whole == 0, 1.0, np.minimum(part / whole, 1.0))


def _both(rare: Array, failure: Array) -> Array:
    return np.where(failure, [1 - rare, rare], [rare, 1 - rare])


def _medians(space: Space) -> list[Array]:
    return space.values(np.arange(space.size), np.zeros((space.size, space.dimension, 1)))


def _complete(space: Space) -> Array:
    return ~np.any([np.broadcast_to(np.isnan(x), (space.size, 1))[:, 0] for x in _medians(space)], 0)


def _without_sampling(margin: Node, space: Space, effort: Effort) -> Array:
    if not any(space.marginals[place].width for place in tree.places(margin)):
        safe = np.broadcast_to(tree.evaluate(margin, _medians(space)) > 0, (space.size, 1))[:, 0]
        result = np.array([safe, ~safe, 0 * safe], float)
    elif exact.applies(margin, space):
        result = exact.integrate(margin, space, effort.exact)
    else:
        return np.full((3, space.size), np.nan)
    return np.where(_complete(space), result, np.nan)


def _search(event: Event) -> Proposal:
    points = design_points.find(event)
    points = survey.extend(event, points, *survey.along_rays(event, survey.chosen(points)))
    return Proposal.about(points)


def _tolerance(effort: Effort, failure: Array, rare: Array) -> Array:
    """For each case. Errors of s among draws whose logarithms spread by w move a 95% bound by about s^2 / w."""
    if effort.tolerance is not None:
        return np.where((rare < _TINY) & (rare > 0), 0.3, effort.tolerance)
    r, q = _both(rare, failure)
    odds = np.log(np.maximum(q, 1e-300) / np.maximum(r, 1e-300))
    middle, high = np.quantile(odds, [0.5, 0.84])
    tolerance = float(np.clip(0.1 * np.sqrt(high - middle), 0.03, 0.12))
    # Bounds on failure, and its mean, come from the cases that are likeliest to fail.
    scaled = np.where(odds >= high, 0.6 * tolerance, tolerance)
    return np.where((rare < _TINY) & (rare > 0), 0.3, scaled)


def _doubts(r: Array, q: Array, errors: Array, undefined: Array, effort: Effort) -> list[str]:
    doubts = []
    small = np.minimum(r, q)
    matters = (small > _TINY) & (q * (1 + 10 * errors) >= np.median(q))
    loose = matters & (errors > effort.limit)
    if loose.mean() > 0.01:
        where = "" if len(q) == 1 else f" in {loose.mean():.0%} of the draws"
        doubts.append(
            f"The integral for R did not settle{where}: its error is {np.median(errors[loose]):.0%}, and may be more. "
            "The failures lie in a region that is too thin or too scattered. Assess each way of failing on its own, or "
            "make constants of the variables that hardly vary."
        )
    share = float((undefined * q)[q < r].sum() / (q.sum() or 1.0))
    if share > 0.02:
        doubts.append(
            f"The expression is undefined in {share:.0%} of what was counted as failure. Give the variables under "
            "sqrt, log or a power a law that keeps them in range, or say what happens there with max(..., 0)."
        )
    return doubts
