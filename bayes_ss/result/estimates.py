"""Estimates from a posterior's draws, each with its true numerical error.

MCMC's figures are those of its draws. The direct sampler's draws are only a start: where they would leave a bound
loose it makes more, and where they would leave a mean loose it integrates.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import ModelError, unknown_name
from ..inference.settings import Settings
from ..losses import Linex, Loss, bayes_estimate, is_fragile
from ..numerics.ops import Array, quiet
from ..numerics.sobol import REPLICATES
from ..quantities import Quantity
from ..reliability import PROBABILITIES, LimitState
from ..reliability.laws import reliability_index
from ..support import arguments

INTERVAL_KINDS = ("hdi", "eti", "lower", "upper")
Of = str | Quantity

OPPOSITE = {"lower": "upper", "upper": "lower"}
_BATCHES = 20  # of MCMC's draws, each long enough to be nearly independent of the next
_MEAN_ERROR, _BOUND_ERROR = 0.004, 0.028  # relative errors that the direct sampler's draws must beat
_MOST_POINTS = 1 << 18
_TOO_SMALL = 1e-20  # a bound below this is not worth refining
NEAR = 0.01  # a median this near to 0 or 1 calls for a log scale
ROUGH = 0.2  # a relative error above which a figure has not even one digit


class Estimate(NamedTuple):
    value: float
    #: The standard error from Monte Carlo or integration.
    error: float

    @property
    def relative_error(self) -> float:
        return self.error / abs(self.value) if self.value else 0.0


class Estimates(ABC):
    """The half of `Result` that turns draws into figures."""

    settings: Settings

    @property
    @abstractmethod
    def limit_state(self) -> LimitState: ...

    @property
    @abstractmethod
    def draws(self) -> Mapping[str, Array]:
        """R, the failure probability and whatever else was drawn, each of shape (chains, draws)."""

    @property
    @abstractmethod
    def independent(self) -> bool:
        """Whether the draws are laid out as `numerics.sobol` describes, and are not a chain's."""

    @property
    @abstractmethod
    def integrated(self) -> bool:
        """Whether the figures may go beyond the draws."""

    @abstractmethod
    def evaluate(self, quantity: Quantity, count: int | None = None) -> Array:
        """At each draw, or at no more than `count` of them, in one row."""

    @abstractmethod
    def least(self, name: Of) -> float:
        """The lower end of a quantity's range."""

    @abstractmethod
    def redraw(self, size: int) -> Mapping[str, Array]:
        """R and the failure probability at that many direct draws."""

    @abstractmethod
    def integrate(self, guess: float) -> tuple[float, float] | None:
        """The mean of the smaller probability and its relative error, if the grids can give it."""

    @property
    def size(self) -> int:
        return self.settings.chains * self.settings.draws

    @property
    def names(self) -> list[str]:
        """What `of` may name."""
        return [*self.draws, "reliability_index"]

    @cached_property
    def smaller(self) -> str:
        """Whichever of R and the failure probability is nearer zero, and so keeps its digits."""
        return "failure_probability" if self.draws["R"].mean() > 0.5 else "R"

    def of(self, name: Of) -> Array:
        """The points that the figures of a quantity come from, in one row."""
        if isinstance(name, Quantity):
            if name not in self._evaluated:
                self._evaluated[name] = self.evaluate(name)
            return self._evaluated[name]
        if not isinstance(name, str) or name in (*PROBABILITIES, "reliability_index") or name not in self.names:
            self.limit_state.require_reliability()
        if not isinstance(name, str) or name not in self.names:
            raise unknown_name("quantity", name, [*self.names, "ss.Quantile(side, p)", "ss.LoadFactor(target)"])
        if name == "reliability_index":
            return reliability_index(*map(self.of, PROBABILITIES))
        return self._points[name] if name in PROBABILITIES else self.draws[name].ravel()

    @cached_property
    def _evaluated(self) -> dict[Quantity, Array]:
        return {}

    @cached_property
    def _points(self) -> Mapping[str, Array]:
        points: Mapping[str, Array] = {name: self.draws[name].ravel() for name in PROBABILITIES}
        low, bound, high = np.quantile(points[self.smaller], [0.93, 0.95, 0.97])
        if not self.integrated or low <= 0 or bound < _TOO_SMALL:
            return points
        # The size follows from the slope of the quantiles, which is steady. Stopping once the replicates happened to
        # agree would understate the error. Sobol points halve the error of 4,000 draws, and it falls as n ** -0.6.
        error = 0.5 * np.log(high / low) / 0.04 * np.sqrt(0.05 * 0.95 / 4_000)
        return self._more(4_000 * (error / _BOUND_ERROR) ** (1 / 0.6)) or points

    def _more(self, wanted: float) -> Mapping[str, Array] | None:
        """About that many draws, unless there are as many already."""
        wanted = min(wanted, _MOST_POINTS)
        if not 1.25 * self.size < wanted:
            return None
        size = 1 << int(np.ceil(np.log2(wanted)))
        if size not in self._redrawn:
            try:
                self._redrawn[size] = {name: x for name, x in self.redraw(size).items() if name in PROBABILITIES}
            except ModelError:  # in this service the grids fall short; the figures keep their larger error
                return None
        return self._redrawn[size]

    @cached_property
    def _redrawn(self) -> dict[int, Mapping[str, Array]]:
        return {}

    @quiet
    def mean(self, name: Of = "R") -> Estimate:
        if name in PROBABILITIES:
            self.limit_state.require_reliability()
            small = self._small_mean
            return small if name == self.smaller else Estimate(1 - small.value, small.error)
        x = self.of(name)
        return Estimate(float(x.mean()), self._error(x))

    @cached_property
    def _integral(self) -> Estimate | None:
        """A better mean than the draws give, where one is needed: on the grids, or failing that from more draws."""
        x = self.draws[self.smaller].ravel()
        if not self.integrated or (x.mean() > 0 and self._error(x) <= _MEAN_ERROR * x.mean()):
            return None
        found = self.integrate(float(x.mean()))
        if found and np.isfinite(found).all():
            return Estimate(found[0], found[0] * found[1])
        wanted = self.size * (self._error(x) / (x.mean() or 1.0) / (2 * _MEAN_ERROR)) ** 1.5
        more = self._more(wanted)
        return None if more is None else self._mean_of(more[self.smaller])

    @cached_property
    def _small_mean(self) -> Estimate:
        return self._integral or self._mean_of(self.draws[self.smaller].ravel())

    def _mean_of(self, x: Array) -> Estimate:
        # When a few draws carry a mean, those that would carry it further have not been seen.
        return Estimate(float(x.mean()), max(self._error(x), float(x.mean()) * is_fragile(x, None)))

    @cached_property
    def near_one(self) -> bool:
        """Whether the failure probability reads better than R."""
        return bool(np.median(self.draws["failure_probability"]) < NEAR)

    @property
    def rough_mean(self) -> bool:
        """Whether the mean of whichever of R and 1 - R is small has no digit to rely on."""
        return self._small_mean.relative_error > ROUGH

    def estimate(self, loss: Loss | None = None, name: Of = "R") -> float:
        if loss is None:
            return self.mean(name).value
        x, estimate = self.of(name), bayes_estimate(self.of(name), loss)
        # Where the loss is nearly linear in the small probability, its far tail counts as it does in the mean.
        linear = name in PROBABILITIES and (name != self.smaller or isinstance(loss, Linex))
        return estimate + self.mean(name).value - float(x.mean()) if linear and self._integral else estimate

    def interval(self, prob: float, kind: str, name: Of = "R") -> tuple[float, float]:
        lower, upper = self.ends(prob, kind, name)
        return lower.value, upper.value

    def ends(self, prob: float, kind: str, name: Of = "R") -> tuple[Estimate, Estimate]:
        prob, x = arguments.probability(prob), self.of(name)
        if kind not in INTERVAL_KINDS:
            raise unknown_name("kind of interval", kind, INTERVAL_KINDS)
        if name in PROBABILITIES and name != self.smaller:
            lower, upper = self.ends(prob, OPPOSITE.get(kind, kind), self.smaller)
            return Estimate(1 - upper.value, upper.error), Estimate(1 - lower.value, lower.error)
        if kind == "hdi":
            return self._shortest(x, prob)
        if kind == "eti":
            return self._quantile(x, (1 - prob) / 2), self._quantile(x, (1 + prob) / 2)
        if kind == "lower":
            return self._quantile(x, 1 - prob), Estimate(1.0 if name in PROBABILITIES else np.inf, 0.0)
        return Estimate(self.least(name), 0.0), self._quantile(x, prob)

    def bounds(self, prob: float, kind: str) -> tuple[tuple[float, float], tuple[float, float]]:
        """The ends of R's interval, each as R and 1 - R."""
        r, q = self.interval(prob, kind), self.interval(prob, OPPOSITE.get(kind, kind), "failure_probability")
        return (r[0], q[1]), (r[1], q[0])

    def chance(self, target: float) -> Estimate:
        """P(R >= target)."""
        target = arguments.share(target, "target")
        met = self.of("R") >= target if target < 0.5 else self.of("failure_probability") <= 1 - target
        return Estimate(float(met.mean()), max(self._error(met), 0.5 / len(met)))

    def draws_needed(self, figure: Estimate, error: float = 0.05) -> int:
        """Roughly how many draws in each chain would bring a figure's relative error down to that."""
        needed = self.settings.draws * (figure.relative_error / error) ** 2
        return int(float(f"{needed:.0e}"))

    def _groups(self, x: Array) -> Array:
        """The points in rows that are independent of each other."""
        count = min(REPLICATES if self.independent else _BATCHES, len(x))
        x = x[: len(x) // count * count]
        return x.reshape(-1, count).T if self.independent else x.reshape(count, -1)

    def _error(self, x: Array) -> float:
        means = self._groups(x).mean(1)
        size = np.abs(means).max() or 1.0  # so that no square underflows
        return float(size * (means / size).std(ddof=1) / np.sqrt(len(means)))

    @quiet
    def _quantile(self, x: Array, level: float, slack: float = 0.0) -> Estimate:
        ordered = np.sort(x)
        value = _quantiles(ordered, level)
        slack = max(slack, self._error(x <= value), 0.5 / len(x))
        low, high = _quantiles(ordered, np.clip([level - 2 * slack, level + 2 * slack], 0, 1))
        return Estimate(float(value), float(np.nan_to_num((high - low) / 4, posinf=np.inf)))

    @quiet
    def _shortest(self, x: Array, prob: float) -> tuple[Estimate, Estimate]:
        """ArviZ's highest-density interval, without the seconds that importing ArviZ takes."""
        ordered, groups = np.sort(x), np.sort(self._groups(x))
        start, span = _narrowest(ordered, prob)
        # Where the interval sits settles only as the cube root of the number of points.
        slack = _narrowest(groups, prob)[0].std(ddof=1) / groups.shape[1] / np.cbrt(len(groups))
        lower, upper = (
            Estimate(float(ordered[i]), self._quantile(x, float(i + 0.5) / len(x), slack).error)
            for i in (start, start + span)
        )
        return lower, upper


def _quantiles(ordered: Array, levels: Array | float) -> Array:
    """As `np.quantile`, but an infinite point does not make them NaN."""
    place = np.asarray(levels) * (len(ordered) - 1)
    below, above = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
    return np.where(np.isfinite(above - below), below + place % 1 * (above - below), np.where(below < 0, below, above))


def _narrowest(ordered: Array, prob: float) -> tuple[Array, int]:
    size = ordered.shape[-1]
    span = min(int(prob * size), size - 1)
    return np.nan_to_num(ordered[..., span:] - ordered[..., : size - span]).argmin(-1), span
