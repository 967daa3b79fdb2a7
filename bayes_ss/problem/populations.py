"""What a model of two populations needs beyond any other: priors on the data's scale, starts, and ordered labels."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from ..families.two_populations import SHARE, TwoPopulations
from ..likelihood import Likelihood
from ..numerics import newton
from ..numerics.ops import NUMPY, Array, Point, Tensor
from ..priors import LogNormal, Normal, Prior
from ..samples import Rows
from .spec import Spec, Variable

_CUTS = (0.005, 0.02, 0.06, 0.15, 0.3, 0.5, 0.7, 0.85, 0.94, 0.98, 1.0)  # shares of the failures, below which to split
_TRIES = 5  # starts that are followed for observed data. Resamples get the best two.
_NARROWEST = 0.0005  # of the data's range. A population narrower than that sits on a few values, and is no estimate.
UNSEEN = 0.01  # failures to be expected of a population, below which the test says nothing of where it lies
_FEWEST = 1.5  # units in a population
# The priors' centre for a population's deviation and width for its mean, as shares of the data's range.
_DEVIATION, _REACH = 0.15, 1.0


def default_priors(side: Variable, rows: Rows) -> dict[str, Prior]:
    """The same for both populations, so that the labels can be put in order afterwards."""
    family = _family(side)
    assert family.base.spread is not None
    t = family.natural(Point(rows.shown[(rows.shown > 0) | (family.support == "real")]))
    reach = float(np.ptp(t)) or float(np.abs(t).max()) or 1.0
    centre = dict(zip(family.base.parameters, family.member((t.min() + t.max()) / 2, _DEVIATION * reach), strict=True))
    priors: dict[str, Prior] = {}
    for p in side.free:
        name = p.base.partition("_")[2]
        if p.default_prior and p.base != SHARE:
            width = 1.0 if name == family.base.spread[0] else _REACH * reach
            priors[p.name] = LogNormal(np.log(centre[name]), width) if p.positive else Normal(centre[name], width)
    return priors


def with_ordered_labels(spec: Spec, draws: Mapping[str, Array]) -> tuple[dict[str, Array], list[str]]:
    """MCMC's draws, which may have swapped the labels; and a remark for each side whose labels cannot be put back."""
    draws, remarks = dict(draws), []
    for side in spec.variables:
        if not (side.free and isinstance(side.family, TwoPopulations)):
            continue
        lower, upper = side.family.medians(NUMPY, side.arguments(draws))
        if _are_alike(side):
            ordered = zip(side.parameters, side.family.ordered(side.arguments(draws)), strict=True)
            draws |= {p.name: x for p, x in ordered if p.value is None}
        elif np.mean(lower > upper) > 0.001:
            remarks.append(
                f"In {np.mean(lower > upper):.1%} of the draws the lower {side.name} population has the higher median, "
                'so its priors act on the wrong one. Use sampler="direct", which keeps the order.'
            )
    return draws, remarks


def _are_alike(side: Variable) -> bool:
    """Whether swapping the labels leaves the priors and the known values as they are."""
    share, *own = ((p.prior, p.value) for p in side.parameters)
    return own[:2] == own[2:] and share in ((side.family.default_priors[SHARE], None), (None, 0.5))


def maximise(side: Variable, likelihood: Likelihood) -> tuple[dict[str, Array], Array, Array]:
    """For a batch of samples: the best values from several starts, their log-likelihood, and where it is a maximum."""
    space = _Space(side, likelihood)
    rows, starts = np.arange(likelihood.rows.x.shape[0]), space.starts()
    order = np.argsort(-space.loglik(starts, rows), axis=0)
    point, height, found = starts[order[0], rows], np.full(len(rows), -np.inf), np.zeros(len(rows), bool)
    for tried, ranks in enumerate(order[: _TRIES if len(rows) == 1 else 2]):
        start = np.where((found & (tried > 0) & (len(rows) > 1))[:, None], np.nan, starts[ranks, rows])
        top = newton.maximise(space.loglik, start, likelihood.size**-0.5, iterations=40)
        good = (top.converged | space.upper_is_unseen(top.point)) & space.is_clear(top.point) & np.isfinite(top.value)
        better = (good & ~found) | ((good == found) & (top.value > height))
        point[better], height[better], found = top.point[better], top.value[better], found | good
    params = space.params(point, rows)
    if _are_alike(side) or len(side.free) == len(side.parameters):
        params = space.family.ordered(params)
    found &= np.less_equal(*space.family.medians(NUMPY, params))
    return {p.name: x for p, x in zip(side.parameters, params, strict=True) if p.value is None}, height, found


def expected_in_upper(side: Variable, rows: Rows, values: Mapping[str, Tensor]) -> Array:
    """How many of the upper population's units would have failed within the test."""
    params = side.arguments(values)
    share = np.exp(_family(side).base.logcdf(NUMPY, Point(rows.shown.max(-1)), *params[3:]))
    return np.asarray((1 - params[0]) * share * rows.count.sum(-1))


def _family(side: Variable) -> TwoPopulations:
    assert isinstance(side.family, TwoPopulations)
    return side.family


@dataclass
class _Space:
    """Coordinates without a unit: the share's log odds, and locations in units of the data's range."""

    side: Variable
    likelihood: Likelihood

    def __post_init__(self) -> None:
        self.family = _family(self.side)
        self.t = self.family.natural(self.likelihood.typical)
        self.t = np.where(np.isfinite(self.t), self.t, np.nanmax(self.t, -1, keepdims=True))
        self.reach = np.where(np.ptp(self.t, axis=-1) > 0, np.ptp(self.t, axis=-1), 1.0)
        assert self.family.base.spread is not None
        self.spread = self.family.base.spread

    def params(self, u: Array, rows: Array) -> list[Array]:
        values = {}
        for p, own in zip(self.side.free, np.moveaxis(u, -1, 0), strict=True):
            t = own * self._unit(p.base)[rows]
            values[p.name] = scipy.special.expit(t) if p.base == SHARE else np.exp(t) if p.positive else t
        return list(np.broadcast_arrays(*self.side.arguments(values)))

    def loglik(self, u: Array, rows: Array) -> Array:
        return self.likelihood.take(rows)(*self.params(u, rows))

    def starts(self) -> Array:
        """With the failures split at several points, and with one population inside the other."""
        family, t, rows = self.family, self.t, self.likelihood.rows
        count = np.broadcast_to(rows.count, t.shape)
        failed = np.broadcast_to(rows.sf == 0, t.shape) | ~np.any(rows.sf == 0, -1, keepdims=True)
        order = np.argsort(t, -1)
        below = np.take_along_axis(count * failed, order, -1).cumsum(-1)
        options = [family.guess(family.from_natural(t))]
        for share in _CUTS:
            place = (below >= np.minimum(np.maximum(share * below[:, -1:], 2), below[:, -1:])).argmax(-1)[:, None]
            cut = np.take_along_axis(t, np.take_along_axis(order, place, -1), -1)
            options.append(family.split(t, count, failed & (t <= cut)))
        half = np.full(len(t), 0.5)
        beyond = family.member(t.max(-1) + self.reach, self.reach / 10)
        options.append((*options[-1][:3], *beyond))
        options.append((half, *family.member(t.mean(-1), 1.5 * t.std(-1)), *family.member(t.mean(-1), t.std(-1) / 2)))
        return np.array([self._coordinates(each) for each in options])

    def is_clear(self, u: Array) -> Array:
        """Where neither population has shrunk onto a few values, at which the likelihood rises without end."""
        params = self.params(u, np.arange(len(u)))
        at = 1 + self.family.base.parameters.index(self.spread[0])
        narrowest = np.minimum(params[at] ** self.spread[1], params[at + 2] ** self.spread[1])
        fewest = np.minimum(params[0], 1 - params[0]) * self.likelihood.rows.count.sum(-1)
        return np.asarray((narrowest > _NARROWEST * self.reach) & (fewest > _FEWEST))

    def upper_is_unseen(self, u: Array) -> Array:
        """Where none of the upper population failed. The likelihood is then level in its parameters."""
        params = self.params(u, np.arange(len(u)))
        values = {p.name: x for p, x in zip(self.side.parameters, params, strict=True)}
        return expected_in_upper(self.side, self.likelihood.rows, values) < UNSEEN

    def _coordinates(self, params: tuple[Array, ...]) -> Array:
        columns = []
        for p, x in zip(self.side.parameters, params, strict=True):
            if p.value is None:
                t = scipy.special.logit(x) if p.base == SHARE else np.log(x) if p.positive else x
                columns.append(t / self._unit(p.base))
        return np.stack(columns, -1)

    def _unit(self, base: str) -> Array:
        return np.ones(len(self.reach)) if base == SHARE or base.endswith(self.spread[0]) else self.reach / 4
