"""Design points: the points of a rare event that are locally nearest to the origin, and so likeliest."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...numerics.ops import Array
from . import tree
from .space import FARTHEST, Event

MOST = 48  # kept for each case
_ITERATIONS = 40
_APART = 0.6  # design points nearer to each other than this count as one
_ROWS = 16_000  # searched at once
#: A point matters if its squared distance exceeds the least by no more than this: it is then e^-10 times as likely.
REACH = 20.0


class DesignPoints(NamedTuple):
    """A row for each case, nearest first. Rows are filled up with infinite distances."""

    #: Unit vectors, of shape (cases, points, coordinates).
    direction: Array
    distance: Array

    @classmethod
    def gathered(cls, size: int, cases: Array, direction: Array, distance: Array) -> "DesignPoints":
        """From a flat list, without its repeats."""
        order = np.lexsort((distance, cases))
        order = order[np.isfinite(distance[order])]
        cases, direction, distance = cases[order], direction[order], distance[order]
        directions: list[Array] = []
        distances: list[Array] = []
        while not directions or (len(cases) and len(directions) < MOST):
            first = np.flatnonzero(np.diff(cases, prepend=-1))
            heading, length = np.zeros((size, direction.shape[1])), np.full(size, np.inf)
            heading[cases[first]], length[cases[first]] = direction[first], distance[first]
            directions.append(heading)
            distances.append(length)
            gap = direction * np.maximum(distance, 1)[:, None] - (heading * np.maximum(length, 1)[:, None])[cases]
            apart = np.square(gap).sum(1) > _APART**2
            cases, direction, distance = cases[apart], direction[apart], distance[apart]
        return cls(np.stack(directions, 1), np.stack(distances, 1))

    def flat(self) -> tuple[Array, Array, Array]:
        found = np.isfinite(self.distance)
        return np.nonzero(found)[0], self.direction[found], self.distance[found]

    def joined(self, cases: Array, direction: Array, distance: Array) -> "DesignPoints":
        both = zip(self.flat(), (cases, direction, distance), strict=True)
        return self.gathered(len(self.distance), *map(np.concatenate, both))

    def cover(self, cases: Array, points: Array) -> Array:
        """Whether each point lies beyond the tangent plane at one of its case's design points, or nearly."""
        along = np.einsum("ckd,cd->ck", self.direction[cases], points)
        return (along > self.distance[cases] - 0.1).any(1)


def find(event: Event) -> DesignPoints:
    """Those reached from the origin along each branch of the margin, and those that one variable alone leads to."""
    size, dimension = len(event.failure), event.space.dimension
    # Not quite the origin, where a symmetric margin has no slope.
    start = np.broadcast_to(1e-3 * np.cos(1.0 + np.arange(dimension)), (size, dimension))
    found = [(np.arange(size), *descend(event, np.arange(size), start))]
    for failure in (True, False):
        cases, branches = (
            np.flatnonzero(event.failure == failure),
            tree.branches(tree.without_jumps(event.margin), failure),
        )
        for branch in branches if len(branches) > 1 and len(cases) else ():
            direction, distance = descend(replace(event, margin=branch), cases, start[cases])
            beyond = direction * np.minimum(distance + 0.05, FARTHEST)[:, None]
            real = event.holds(cases, beyond[:, :, None])[:, 0]
            found.append((cases[real], direction[real], distance[real]))
    points = DesignPoints.gathered(size, *map(np.concatenate, zip(*found, strict=True)))
    return _with_axes(event, points) if dimension > 1 else _with_other_end(event, points)


def _radius(points: DesignPoints) -> Array:
    return np.minimum(np.sqrt(points.distance[:, 0] ** 2 + REACH), FARTHEST)


def _with_other_end(event: Event, points: DesignPoints) -> DesignPoints:
    ends = _radius(points)[:, None, None] * np.array([[-1.0, 1.0]])
    cases, end = np.nonzero(event.holds(np.arange(len(ends)), ends))
    return points.joined(cases, *descend(event, cases, ends[cases, :, end]))


def _with_axes(event: Event, points: DesignPoints) -> DesignPoints:
    """A variable with a heavy tail can cause failures alone, although it has little slope at the origin."""
    space, radius = event.space, _radius(points)
    everywhere = np.arange(len(radius))
    axes = np.eye(space.dimension) if space.mixing is None else space.mixing
    axes = np.vstack([axes, -axes])
    step = max(_ROWS // len(axes), 1)
    chunks = np.split(everywhere, range(step, len(radius), step))
    cases, axis = np.nonzero(np.vstack([event.holds(rows, radius[rows, None, None] * axes.T) for rows in chunks]))
    new = np.einsum("ckd,cd->ck", points.direction[cases], axes[axis]).max(1, initial=0) < 0.9
    cases, axis = cases[new], axis[new]
    return points.joined(cases, *descend(event, cases, radius[cases, None] * axes[axis]))


def descend(event: Event, cases: Array, starts: Array) -> tuple[Array, Array]:
    """From each start, the direction and distance of a design point. The distance is infinite if none was found."""
    direction, distance = np.empty(starts.shape), np.empty(len(starts))
    for first in range(0, len(cases), _ROWS):
        rows = slice(first, first + _ROWS)
        direction[rows], distance[rows] = _descend(event, cases[rows], starts[rows])
    return direction, distance


def _descend(event: Event, cases: Array, starts: Array) -> tuple[Array, Array]:
    """The iteration of Hasofer and Lind, and Rackwitz and Fiessler, with the direction and the distance damped apart.

    Each is damped when it swings back. That finds a corner too, where two branches must both fail.
    """
    radius = np.maximum(np.linalg.norm(starts, axis=1), 1e-300)
    heading, radius = starts / radius[:, None], np.minimum(radius, FARTHEST)
    best_heading, best = heading.copy(), np.full(len(cases), np.inf)
    rows, damping, trust = np.arange(len(cases)), np.ones(len(cases)), np.full(len(cases), 3.0)
    last_turn, last_step = np.zeros(heading.shape), np.zeros(len(cases))
    for _ in range(_ITERATIONS):
        failure = event.failure[cases[rows]]
        value, gradient = event.space.gradient(event.margin, cases[rows], heading * radius[:, None])
        inside, steepness = (value > 0) != failure, np.linalg.norm(gradient, axis=1)
        sloping = (steepness > 0) & np.isfinite(steepness) & np.isfinite(value)
        normal = np.where(sloping[:, None], gradient / np.where(failure, -steepness, steepness)[:, None], heading)
        gap = np.where(inside, -1, 1) * np.where(sloping, np.minimum(np.abs(value) / steepness, 1e3), 1e3)
        cosine = (normal * heading).sum(1)
        # Beyond the middle of an island, the way to its near shore is back along the ray.
        behind = (cosine < 0) & (radius > 0.1)
        turn = np.where(behind[:, None], 0.0, normal - heading)
        damping = np.where((turn * last_turn).sum(1) < 0, damping / 2, np.minimum(1.2 * damping, 1))
        still = damping * np.linalg.norm(turn, axis=1) * np.maximum(radius, 1) < 0.05
        arrived = (np.abs(gap) < 0.01) & still & ~behind
        nearer = (inside & (radius < best[rows])) | (arrived & (radius < best[rows] + 0.1))
        best_heading[rows[nearer]], best[rows[nearer]] = heading[nearer], radius[nearer]

        turned = heading + damping[:, None] * turn
        length = np.linalg.norm(turned, axis=1)[:, None]
        heading = np.where(length > 1e-9, turned / length, normal)
        step = (radius * cosine + gap) / np.maximum((normal * heading).sum(1), 0.1) - radius
        step = np.where(behind, -np.maximum(1.5 * np.abs(gap), np.where(inside, 0.05, 0.0)), step)
        trust = np.where(step * last_step < 0, np.maximum(trust / 2, 1e-3), np.minimum(1.3 * trust, 10))
        step = np.clip(step, -trust, trust)
        lost = (radius >= FARTHEST) & ~inside & still & (step > 0)
        at_origin = inside & (radius < 0.01) & (step <= 0)
        best_heading[rows[at_origin]] = normal[at_origin]
        going = ~(arrived | lost | at_origin)
        if not going.any():
            break
        radius = np.clip(radius + step, 1e-3, FARTHEST)
        rows, heading, radius, damping, trust, last_turn, last_step = (
            each[going] for each in (rows, heading, radius, damping, trust, turn, step)
        )
    return best_heading, best
