"""Coordinates in which the posterior under a formula is close to a standard normal.

Given the outer parameters (the spreads), the coefficients and the batches' effects are nearly those of a linear mixed
model, whose means and deviations have closed forms. Each is measured from its mean in units of its deviation. That is
the centred form for a batch with much data and the non-centred form for one with little, so there is no funnel. The
approximation affects only speed: the change of variables is exact.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import ModelError
from ...numerics import newton
from ...numerics.ops import NUMPY, Array, Ops, Point, Tensor, quiet
from ...problem.coordinates import Axis
from ...problem.spec import Parameter, Variable
from ...regression import search
from ...regression.marginal import Marginal
from ..density import finite, prior_term
from .mixed import Mixed, mix

_STEP = 1e-3
_ANCHORS = 3  # values whose distances from a threshold stand for those of all the rows


class Outer(NamedTuple):
    """The outer coordinates are `centre + matrix @ bent`, where each z is bent to give its two tails equal reach."""

    centre: Tensor
    matrix: Tensor
    bend: Tensor

    def coordinates(self, xp: Ops, z: Tensor) -> tuple[Tensor, Tensor]:
        """The coordinates along the last axis, and the log of the Jacobian up to a constant."""
        root = xp.sqrt(z * z + 1)
        return self.centre + mix(xp, z + self.bend * (root - 1), self.matrix.T), xp.log1p(self.bend * z / root).sum(-1)


class _Below(Axis):
    """The log of the distance below a bound. A Weibull's shape grows in proportion to that of its threshold."""

    def natural(self, xp: Ops, u: Tensor) -> tuple[Tensor, Tensor]:
        return self.upper - self.width * xp.exp(u), u

    def coordinate(self, t: Tensor) -> Array:
        return np.log(np.where(t < self.upper, (self.upper - t) / self.width, 0.05))


class Whitening:
    """For one side. z holds the outer parameters, then the inner coefficients, then any effects."""

    @quiet
    def __init__(self, side: Variable, likelihood: Any) -> None:
        assert side.regression and isinstance(likelihood, Marginal)
        self.side = side
        self.family = side.regression
        self.likelihood = likelihood
        names = self.family.design.names
        #: A coefficient whose prior has a bound needs an axis of its own, and so counts as outer.
        self.inner = [p for p in side.free if p.base in names and p.prior and np.isinf(p.prior.bounds).all()]
        self.outer = [
            replace(p, positive=True) if p.base in self.family.batch_spread else p
            for p in side.free
            if p not in self.inner
        ]
        self.axes = [self._axis(p) for p in self.outer]
        self.size = len(self.outer) + len(self.inner) + len(side.effects)
        self.mode, u, covariance, self.peaked = self._find_mode()
        self.mixed = self._approximate()
        self.frame = self._fit_outer(u, covariance)

    def parameters(self, z: Array) -> tuple[dict[str, Array], Array, Any]:
        """The parameters at z, the log of their prior density there, and what `Mixed.effects` needs."""
        return self.transform(NUMPY, z, self.frame, self.mixed, self.axes, None, self.known)

    @property
    def known(self) -> dict[str, float]:
        return {p.name: p.value for p in self.side.parameters if p.value is not None}

    def transform(
        self, xp: Ops, z: Tensor, frame: Outer, mixed: Mixed, axes: Sequence[Any], hyper: Any, known: Mapping[str, Any]
    ) -> tuple[dict[str, Tensor], Tensor, Any]:
        """As `parameters`, with every number given, for either backend."""
        k = len(self.outer)
        values = dict(known)
        u, total = frame.coordinates(xp, z[..., :k]) if k else (z, 0.0)
        for i, (p, axis) in enumerate(zip(self.outer, axes, strict=True)):
            x, log_prior = prior_term(xp, p, axis, u[..., i], hyper and hyper[p.name])
            values[p.name] = x.value
            total = total + log_prior
        state = mixed.given(xp, self.drivers(xp, values, mixed), self.spread(values))
        moves = state.centre + state.scale * z[..., k : k + len(self.inner)]
        coefficients = mixed.origin + mix(xp, moves, mixed.basis.T)
        values |= {p.name: coefficients[..., i] for i, p in enumerate(self.inner)}
        return values, total + xp.log(state.scale).sum(-1) + self.inner_prior(xp, values, hyper), (state, moves)

    def drivers(self, xp: Ops, values: Mapping[str, Tensor], mixed: Mixed) -> list[Tensor]:
        """The functions of the outer parameters with which the rows' residuals are taken to move in proportion."""
        found = []
        for p in self.outer:
            if p.base == self.family.location.origin:
                found += [xp.log(mixed.anchors[i] - values[p.name]) for i in range(_ANCHORS)]
            elif p.base not in self.family.batch_spread:
                found.append(xp.log(values[p.name]) if p.positive else values[p.name])
        return found

    def inner_prior(self, xp: Ops, values: Mapping[str, Tensor], hyper: Any = None) -> Tensor:
        return sum(
            p.prior.log_kernel(xp, Point(values[p.name], xp=xp), hyper[p.name] if hyper else p.prior.hyperparameters)
            for p in self.inner
            if p.prior
        )

    def spread(self, values: Mapping[str, Tensor]) -> Tensor:
        return values[f"{self.side.name}_{self.family.batch}_sigma"] if self.family.batch else 0.0

    @quiet
    def marginal(self, z: Array) -> tuple[dict[str, Array], Array]:
        """The parameters, and the log posterior density of their z with the effects integrated out."""
        values, log_prior, _ = self.parameters(z)
        return values, finite(log_prior + self.likelihood(*self.side.arguments(values)))

    @quiet
    def joint(self, z: Array) -> Array:
        """The log posterior density of z with the effects in it, for a side that has batches."""
        values, log_prior, scores, scale = self._with_scores(z)
        effects = np.moveaxis(np.asarray(self.spread(values))[..., None] * scores, -1, 0)
        columns = self.family.by_row(self.likelihood.rows, (*self.side.arguments(values), *effects))[1]
        return finite(log_prior + (np.log(scale) - 0.5 * scores**2).sum(-1) + self.likelihood.by_row(columns).sum(-1))

    @quiet
    def values(self, z: Array) -> dict[str, Array]:
        """The free parameters and the effects, by name."""
        values, _, scores, _ = self._with_scores(z)
        effects = np.asarray(self.spread(values))[..., None] * scores
        free = {p.name: values[p.name] for p in self.side.free}
        return free | {name: effects[..., j].copy() for j, name in enumerate(self.side.effects)}

    def _with_scores(self, z: Array) -> tuple[dict[str, Array], Array, Array, Array]:
        """The parameters, their log prior, each batch's normal score, and how fast that score moves with z."""
        values, log_prior, (state, moves) = self.parameters(z)
        centre, scale = self.mixed.effects(NUMPY, state, moves)
        return values, log_prior, centre + scale * z[..., len(self.side.free) :], scale

    def ceiling(self, p: Parameter) -> float:
        """The bound that the data put on the lower end of the support, and infinity for any other parameter."""
        return float(self.likelihood.ceiling) if p.base == self.family.location.origin else np.inf

    def _axis(self, p: Parameter) -> Axis:
        assert p.prior is not None
        ends = np.array([p.prior.bounds[0], min(p.prior.bounds[1], self.ceiling(p))])
        lower, upper = (float(x) if np.isfinite(x) else None for x in (Point(ends).log if p.positive else ends))
        kind = _Below if p.base == self.family.location.origin and lower is None and not p.positive else Axis
        return kind(p.positive, lower, upper, 1.0 if p.positive else self.likelihood.unit(p.base))

    def _find_mode(self) -> tuple[dict[str, float], Array, Array, bool]:
        """The values at the mode, the outer coordinates and their covariance, and whether it is a true peak."""
        side = self.side
        k = len(self.outer)
        batch = self.likelihood.take(None)
        fixed = {p.base: p.value for p in side.parameters if p.value is not None}
        for p in self.outer:  # the other coefficients must suit the values that a bounded one can take
            if p.base in self.family.design.names and p.prior:
                axis = self.axes[self.outer.index(p)]
                rough = search.guess(batch, fixed)[0][p.base][0]
                fixed[p.base] = float(axis.natural(NUMPY, axis.coordinate(rough))[0])
        start, scatter, whitening = search.guess(batch, fixed)
        origin = np.array([start[p.base][0] for p in self.inner])

        def at(v: Array) -> tuple[dict[str, Any], Array]:
            coefficients = origin + scatter[0] * v[..., k:] @ whitening.T
            values = self.known | {p.name: coefficients[..., i] for i, p in enumerate(self.inner)}
            total = self.inner_prior(NUMPY, values)
            for i, (p, axis) in enumerate(zip(self.outer, self.axes, strict=True)):
                x, log_prior = prior_term(NUMPY, p, axis, v[..., i])
                values[p.name] = x.value
                total = total + log_prior
            return values, finite(total + self.likelihood(*side.arguments(values)))

        first = [
            axis.coordinate(np.log(start[p.base][0]) if p.positive else start[p.base][0])
            for p, axis in zip(self.outer, self.axes, strict=True)
        ]
        point = np.array([[*first, *0 * origin]], float)
        rough = float(self.likelihood.size) ** -0.5
        if not np.isfinite(at(point)[1]).all():
            raise ModelError(
                f"The {side.name} data have no probability at any starting point that the priors and known values "
                "allow. Check that they are in the data's unit."
            )
        top = newton.maximise(lambda v, rows: at(v)[1], point, rough)
        covariance = (top.axes[0] @ top.axes[0].T)[:k, :k] if top.converged[0] else rough**2 * np.eye(k)
        mode = {name: float(x) for name, x in at(top.point[0])[0].items()}
        return mode, top.point[0, :k], covariance, bool(top.converged[0])

    def _approximate(self) -> Mixed:
        """From the slope and curvature of each row's log-likelihood in its predictor, at the mode."""
        family = self.family
        side = self.side
        rows = self.likelihood.rows
        design = family.design
        location = family.location
        effects = self.likelihood.modes(side.arguments(self.mode)) if family.batch else np.zeros(1)

        def rows_at(values: Mapping[str, Any], step: float) -> tuple[Array, Array, float]:
            coefficients, others, *_ = family.split(side.arguments(values))
            width = float(location.middle_and_width(others)[1])
            h = step or _STEP * width
            predictor = design.matrix @ np.array(coefficients) + effects[design.groups] + [[-h], [0.0], [h]]
            in_rows = family.others_at(NUMPY, side.arguments(values), list(family.spread_matrix.T))
            behind, here, ahead = self.likelihood.by_row(location.place(NUMPY, predictor, in_rows))
            return np.nan_to_num((ahead - behind) / (2 * h)), np.nan_to_num((2 * here - behind - ahead) / h**2), width

        slope, curve, width = rows_at(self.mode, 0.0)
        growth: list[float] = []
        changes = []
        anchors = np.zeros(1)
        for p in (p for p in self.outer if p.base not in family.batch_spread):
            if p.base == location.origin:
                # A row keeps its fitted value as the threshold moves, and lies between two anchors.
                fitted = design.matrix @ np.array(family.split(side.arguments(self.mode))[0]) + effects[design.groups]
                fitted = np.maximum(fitted, np.log(self.ceiling(p) - self.mode[p.name]))
                knots = np.linspace(fitted.min(), fitted.max() + 1e-6, _ANCHORS)
                changes += [np.maximum(curve, 0) * np.interp(fitted, knots, each) for each in np.eye(_ANCHORS)]
                growth = growth + [0.0] * _ANCHORS
                anchors = self.mode[p.name] + np.exp(knots)
                continue
            t = np.log(self.mode[p.name]) if p.positive else self.mode[p.name]
            h = _STEP * (1.0 if p.positive else self.likelihood.unit(p.base) * 0.1)
            moved, _, wider = rows_at(self.mode | {p.name: np.exp(t - h) if p.positive else t - h}, _STEP * width)
            growth.append(np.log(width / wider) / h)
            changes.append((slope - moved * (wider / width) ** 2) / h)
        origin = np.array([self.mode[p.name] for p in self.inner])
        prior = np.zeros((2, len(self.inner)))
        for i, p in enumerate(self.inner):
            h = 0.1 * self.likelihood.unit(p.base)
            near = self.mode | {p.name: origin[i] + h * np.array([-1.0, 0.0, 1.0])}
            behind, here, ahead = np.zeros(3) + self.inner_prior(NUMPY, near)
            prior[:, i] = (ahead - behind) / (2 * h), max(2 * here - behind - ahead, 0.0) / h**2
        mixed = Mixed.of(
            matrix=design.matrix[:, [design.names.index(p.base) for p in self.inner]],
            groups=design.groups,
            effects=effects,
            slopes=np.array([slope, *changes]),
            curve=np.maximum(curve, 1e-3 * np.minimum(rows.count, 1) / width**2),
            prior=prior,
            spread=self.spread(self.mode),
            anchors=anchors,
            growth=np.array(growth),
            proportional=family.base.location_scale,
            origin=origin,
        )
        return mixed._replace(natural=np.array(self.drivers(NUMPY, self.mode, mixed), float))

    def _fit_outer(self, centre: Array, covariance: Array) -> Outer:
        """Place the outer coordinates by their own marginal density, in Laplace's approximation."""
        k = len(self.outer)
        rest = len(self.inner)
        self.frame = frame = Outer(centre, np.linalg.cholesky(covariance), np.zeros(k))
        if not k:
            return frame

        def height(z: Array, rows: Any = None) -> Array:
            return self.marginal(np.concatenate([z, np.zeros((*z.shape[:-1], rest))], -1))[1]

        top = newton.maximise(height, np.zeros((1, k)), 1.0, iterations=15)
        if top.converged[0] and np.abs(top.point).max() < 10:
            axes = frame.matrix @ top.axes[0]
            self.frame = frame = Outer(
                centre + frame.matrix @ top.point[0], np.linalg.cholesky(axes @ axes.T), frame.bend
            )
        steps = np.array([0.0, 1.0, 1.5, 2.2, 3.0, 4.0, 6.0, 9.0])
        heights = height(np.array([-1, 1])[:, None, None, None] * np.eye(k)[:, None] * steps[:, None])
        scores = np.maximum.accumulate(np.sqrt(2 * np.clip(heights[..., :1] - heights, 0, 50)), -1)
        left, right = (np.array([np.interp(3.0, each, steps) for each in tail]) for tail in scores)
        stretch = (left + right) / 6
        return Outer(frame.centre, frame.matrix * stretch, np.clip((right - left) / (4.3 * stretch), -0.6, 0.6))
