"""A thorough search of a few cases for regions that the quick search missed. What it finds is sought in all cases."""

import numpy as np

from ...numerics.ops import Array
from . import design_points
from .design_points import DesignPoints
from .space import Event

_CASES = 12
_RAYS = 256
_RADII = np.array([0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 10, 12, 15, 19, 24, 30, 37])
_MOST_SEEDS = 24


def chosen(points: DesignPoints) -> Array:
    """Cases from the likeliest to fail to the least, with more of the first."""
    order = np.argsort(points.distance[:, 0], kind="stable")
    return order[np.unique((np.linspace(0, 0.97, _CASES) ** 2 * len(order)).astype(int))]


def along_rays(event: Event, cases: Array) -> tuple[Array, Array]:
    """Starts for a search, as cases and points: where random rays first meet the event, and some that do not."""
    rng, dimension = np.random.default_rng(1), event.space.dimension
    count = _RAYS * (4 if len(cases) == 1 else 1)
    owners, starts = [], []
    for case in cases:
        # Cubing makes rays along which a few variables are extreme, as well as those along which many are.
        rays = rng.standard_normal((count, dimension)) ** np.where(np.arange(count) % 2, 1, 3)[:, None]
        rays /= np.linalg.norm(rays, axis=1)[:, None]
        inside = event.holds(np.full(count, case), rays[:, :, None] * _RADII)
        hit = np.flatnonzero(inside.any(1))[: count // 4]
        own = np.vstack([rays[hit] * _RADII[inside[hit].argmax(1), None], 3 * rays[-count // 16 :]])
        owners.append(np.full(len(own), case))
        starts.append(own)
    return np.concatenate(owners), np.vstack(starts)


def extend(event: Event, points: DesignPoints, cases: Array, starts: Array) -> DesignPoints:
    """With the design points that these starts lead to, and their like in every other case."""
    direction, distance = design_points.descend(event, cases, starts)
    matters = distance**2 < points.distance[cases, 0] ** 2 + 2 * design_points.REACH
    cases, direction, distance = cases[matters], direction[matters], distance[matters]
    extended, size = points.joined(cases, direction, distance), len(points.distance)
    if size == 1:
        return extended
    found = direction * distance[:, None]
    new = np.flatnonzero(~points.cover(cases, found))
    if not len(new):
        return extended
    # Of the many that are alike, one will do. It is a failure in every case at the same values of the variables.
    seeds: list[int] = []
    for row in new[np.argsort(distance[new] ** 2 - points.distance[cases[new], 0].clip(max=40) ** 2)]:
        if len(seeds) < _MOST_SEEDS and all(np.linalg.norm(found[row] - found[other]) > 1.5 for other in seeds):
            seeds.append(row)
    everywhere = np.arange(size)
    for row in seeds:
        values = event.space.values(cases[[row]], found[row][None, :, None])
        moved = event.space.locate(everywhere, [np.broadcast_to(x, (size, 1)) for x in values])[:, :, 0]
        extended = extended.joined(everywhere, *design_points.descend(event, everywhere, moved))
    return extended
