"""Thousands of points in a term of the likelihood, replaced by a few weighted ones with the error measured.

The few are a Gauss rule of the points' own distribution (Golub and Welsch, 1969). Its weights are positive and its
nodes lie among the data, so it acts as a small sample does, also far from the peak. Each term gets the smallest rule
that agrees with the full sum around the peak. Without a clear peak, or without such a rule, the term stays whole.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..families.base import moments
from ..likelihood import Likelihood, Term
from ..numerics import newton
from ..numerics.ops import NUMPY, Array, Point
from .spec import Block, Parameter

LEAST = 300  # points, from which a term is compressed
TOLERANCE = 2e-5  # on a term's log-likelihood, from the peak to `REACH` standard errors along each principal axis
REACH = 6.0
_RULES = ((1, 8), (1, 12), (1, 16), (4, 8), (8, 8), (16, 8), (32, 8))  # panels of equal width, and nodes in each
_ROUGH = 1  # the rule on which the peak is sought
_PULL = 15.0  # the most that the log prior may change over the reach, or the posterior may lie beyond it


def compress(block: Block, likelihoods: Mapping[str, Likelihood]) -> dict[str, Likelihood]:
    """The likelihoods of the block's sides that can be shortened."""
    own = {side.name: likelihoods[side.name] for side in block.variables}
    if block.variables[0].regression or not any(_long(term) for each in own.values() for term in each.terms):
        return {}
    rules = {role: [_Rules(each, term) for term in each.terms] for role, each in own.items()}
    rough = {role: replace(each, terms=tuple(r.rough() for r in rules[role])) for role, each in own.items()}
    if (probes := _probes(block, rough)) is None:
        return {}
    result = {}
    for side in block.variables:
        terms, offsets = zip(*(each.smallest(side.arguments(probes)) for each in rules[side.name]), strict=True)
        result[side.name] = replace(own[side.name], terms=terms, constant=own[side.name].constant + sum(offsets))
    return result


def gauss_rule(t: Array, weight: Array, nodes: int) -> tuple[Array, Array]:
    """Nodes and weights whose sum is that of the points for any polynomial of degree below twice `nodes`."""
    if len(t) <= nodes:
        return t, weight
    centre, half, total = (t.max() + t.min()) / 2, np.ptp(t) / 2 or 1.0, weight.sum()
    z, vector, previous = (t - centre) / half, np.sqrt(weight / total), np.zeros(len(t))
    diagonal, beside = [], [0.0]
    for _ in range(nodes):  # Lanczos' recurrence
        step = z * vector - beside[-1] * previous
        diagonal.append(step @ vector)
        step -= diagonal[-1] * vector
        beside.append(np.sqrt(step @ step))
        if beside[-1] < 1e-10:  # no more distinct points
            break
        vector, previous = step / beside[-1], vector
    places, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[1:-1], -1))
    return centre + half * np.clip(places, -1, 1), total * vectors[0] ** 2


def _long(term: Term) -> bool:
    return term.upper is None and len(term.weight) >= LEAST


class _Rules:
    """Ever finer stand-ins for one term."""

    def __init__(self, likelihood: Likelihood, term: Term) -> None:
        self.likelihood, self.term, family = likelihood, term, likelihood.family
        # A threshold makes the functions singular just below the smallest value, but smooth in the log distance.
        self.origin = float(likelihood.ceiling) if family.threshold or family.origin else None
        self.t = family.natural(term.x) if self.origin is None else np.log(term.x.value - self.origin)
        self.smooth = np.isfinite(self.t) & (term.weight * term.weight.sum() > 0) & _long(term)
        if family.moving_support:  # the extremes say where the support may end
            self.smooth[[term.x.value.argmin(), term.x.value.argmax()]] = False

    def rough(self) -> Term:
        return next(self._each(_RULES[_ROUGH:]), self.term)

    def smallest(self, probes: Sequence[Array]) -> tuple[Term, float]:
        """The first rule within the tolerance, and what it misses at the peak, which is the first probe."""
        if self.smooth.any():
            whole = self.likelihood.total(self.term, probes)
            for term in self._each(_RULES):
                error = whole - self.likelihood.total(term, probes)
                if np.abs(error - error[0]).max() <= TOLERANCE:
                    return term, float(error[0])
        return self.term, 0.0

    def _each(self, rules: Sequence[tuple[int, int]]) -> Iterator[Term]:
        family, term = self.likelihood.family, self.term
        t, weight, kept = self.t[self.smooth], term.weight[self.smooth], term.x[~self.smooth]
        for panels, nodes in rules:
            if 2 * panels * nodes > len(t):
                return
            panel = np.minimum((t - t.min()) * (panels / (np.ptp(t) or 1.0)), panels - 1).astype(np.int8)
            parts = [gauss_rule(t[panel == i], weight[panel == i], nodes) for i in range(panels)]
            places, weights = (np.concatenate(part) for part in zip(*parts, strict=True))
            x = family.from_natural(places) if self.origin is None else Point(self.origin + np.exp(places))
            points = Point(np.append(kept.value, x.value), np.append(kept.log, x.log))
            yield Term(term.kind, points, np.append(term.weight[~self.smooth], weights))


def _probes(block: Block, likelihoods: Mapping[str, Likelihood]) -> dict[str, Array] | None:
    """The free parameters at the likelihood's peak and at the reach either way on each axis; None if in doubt."""
    family = block.family
    typical = likelihoods[block.variables[0].name].typical
    unit = float(moments(family.natural(typical))[1])
    units = {p: 1.0 if p.base in family.unitless else unit for p in block.free}
    guesses = {side: side.family.guess(likelihoods[side.name].typical) for side in block.variables}
    ceilings = {
        p: min(float(likelihoods[side.name].ceiling) for side in block.variables_of(p))
        for p in block.free
        if p.base in (family.threshold, family.origin)
    }

    def start(p: Parameter) -> float:
        guess = min(float(guesses[side][family.parameters.index(p.base)]) for side in block.variables_of(p))
        return float(
            np.log(ceilings[p] - guess) if p in ceilings else np.log(guess) if p.positive else guess / units[p]
        )

    def values(u: Array) -> dict[str, Array]:
        return {
            p.name: ceilings[p] - np.exp(t) if p in ceilings else np.exp(t) if p.positive else t * units[p]
            for p, t in zip(block.free, np.moveaxis(u, -1, 0), strict=True)
        }

    def height(u: Array, rows: Array) -> Array:
        """With the volume of a threshold's coordinate, so that a peak on its bound is an ordinary one."""
        given, volume = values(u), u[..., [p in ceilings for p in block.free]].sum(-1)
        return sum((likelihoods[side.name](*side.arguments(given)) for side in block.variables), volume)

    error = sum(each.size for each in likelihoods.values()) ** -0.5
    top = newton.maximise(height, np.array([[start(p) for p in block.free]]), error, iterations=40)
    if not top.converged[0]:
        return None
    axes = top.axes[0].T
    steps = REACH * np.vstack([0 * axes[0], axes, -axes])
    for _ in range(20):  # back to just within a support that moves
        if not (outside := ~np.isfinite(height(top.point + steps, np.zeros(1)))).any():
            break
        steps[outside] *= 0.9
    probes = values(top.point + steps)
    return None if any(_pulled(p, probes[p.name]) for p in block.free) else probes


def _pulled(parameter: Parameter, x: Array) -> bool:
    """Whether the prior may move the posterior away from the likelihood's peak."""
    prior = parameter.prior
    assert prior is not None
    if not prior.bounds[0] <= x[0] <= prior.bounds[1]:
        return True
    inside = x[(prior.bounds[0] < x) & (x < prior.bounds[1])]
    log_prior = np.zeros(len(inside)) + prior.log_kernel(NUMPY, Point(inside), prior.hyperparameters)
    return not (len(inside) and np.ptp(log_prior) < _PULL)
