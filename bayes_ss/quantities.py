"""Design values that `of=` takes beside names: each is a function of the parameters, and so has a posterior."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from .errors import ModelError, unknown_name
from .families.derived import Fixed
from .numerics.ops import Array, Point, quiet
from .problem.spec import ROLES, Spec
from .reliability import law, reliability
from .reliability.laws import Order
from .support import arguments

_WIDEST = 60.0  # the log of the largest load factor that is looked for


class Quantity(ABC):
    @abstractmethod
    def at(self, spec: Spec, values: Mapping[str, Array]) -> Array:
        """For flat parameter values. It may be one value that stands for all."""

    def least(self, spec: Spec) -> float:
        """The lower end of its range."""
        return 0.0


@dataclass(frozen=True)
class Quantile(Quantity):
    """The value below which a share `p` of the "strength" or the "stress" lies.

    The strength is one component's. In other service, both are as they are there.
    """

    side: str
    p: float

    def __post_init__(self) -> None:
        if self.side not in ROLES:
            raise unknown_name("side", self.side, ROLES)
        object.__setattr__(self, "p", arguments.share(self.p, "Quantile's p"))

    @quiet
    def at(self, spec: Spec, values: Mapping[str, Array]) -> Array:
        own = law(spec, self.side, values)
        own = own._replace(system=Order()) if self.side == "strength" else own
        return own.at((float(scipy.special.ndtri(self.p)),)).value[0]

    def least(self, spec: Spec) -> float:
        return -np.inf if getattr(spec, self.side).family.support == "real" else 0.0

    def __repr__(self) -> str:
        return f"Quantile({self.side!r}, {self.p:.12g})"


@dataclass(frozen=True)
class LoadFactor(Quantity):
    """The factor on the stress at which R equals `target`. It is 0 where even no stress at all would miss it."""

    target: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "target", arguments.share(self.target, "target"))

    @quiet
    def at(self, spec: Spec, values: Mapping[str, Array]) -> Array:
        """By the secant method on the normal score of 1 - R, which is nearly linear in the log of the factor."""
        if isinstance(spec.stress.family, Fixed) and not (load := spec.stress.arguments({})[0]) > 0:
            raise ModelError(
                f"A load factor needs a load above zero, and this one is {load:g}. "
                f"For the load that meets the target, use of=ss.Quantile('strength', {1 - self.target:.6g})."
            )
        goal = float(-scipy.special.ndtri(self.target))
        t, slope = self._first_guess(spec, values, goal)
        low, high = np.full(len(t), -np.inf), np.full(len(t), np.inf)
        rows, before = np.flatnonzero(np.isfinite(t)), np.full((2, len(t)), np.nan)
        for _ in range(80):
            if not len(rows):
                break
            here = t[rows]
            r, q = reliability(spec, {name: x[rows] for name, x in values.items()}, draws=True, factor=np.exp(here))
            miss = -reliability_index(r, q) - goal
            low[rows], high[rows] = np.where(miss < 0, here, low[rows]), np.where(miss < 0, high[rows], here)
            secant = (miss - before[1, rows]) / (here - before[0, rows])
            measured = np.isfinite(secant) & (secant > 0)
            slope[rows], before[:, rows] = np.where(measured, secant, slope[rows]), (here, miss)
            ahead = here - np.clip(miss / slope[rows], -4, 4)
            inside = (low[rows] <= ahead) & (ahead <= high[rows])
            t[rows] = np.where(inside, ahead, (low[rows] + high[rows]) / 2)
            done = (inside & (np.abs(miss) < np.where(measured, 5e-3, 1e-6))) | (high[rows] - low[rows] < 1e-9)
            rows = rows[~done & (np.abs(t[rows]) < _WIDEST)]
        return np.exp(np.where(np.abs(t) >= _WIDEST, t * np.inf, t))

    def _first_guess(self, spec: Spec, values: Mapping[str, Array], goal: float) -> tuple[Array, Array]:
        """The log of the factor and the slope there, as if both sides were lognormal about the likeliest failure."""
        size = max(map(np.size, values.values()))
        strength, stress = (law(spec, role, values) for role in ROLES)
        reach = abs(goal) + 0.2
        scores = tuple((reach * np.linspace(0, np.sign(goal) or 1.0, 5)).tolist())
        ours, theirs = (
            np.broadcast_to(side.at(tuple(sign * s for s in scores)).log, (5, size))
            for side, sign in ((strength, 1), (stress, -1))
        )
        # The failure lies on a circle of radius `goal` in the two scores, where the factor is least.
        along = 4 * abs(goal) / reach * np.sin(np.linspace(0, np.pi / 2, 7))
        spread = np.maximum(1 - np.abs(along[:, None] - np.arange(5)), 0.0)
        gaps = spread @ np.maximum(ours, -1e3) - spread[::-1] @ np.maximum(theirs, -1e3)
        t = gaps.min(0) if goal < 0 else gaps.max(0)
        slope = goal / (t - (ours[0] - theirs[0]))
        t, slope = np.where(np.abs(t) < _WIDEST, t, 0.0), np.where((slope > 0) & np.isfinite(slope), slope, 3.0)
        zero = Point(np.zeros(1))
        t = np.where(stress.tails(zero)[1] <= 1 - self.target, np.inf, t)
        return np.where(strength.tails(zero)[0] >= 1 - self.target, -np.inf, t), slope

    def __repr__(self) -> str:
        return f"LoadFactor({self.target:.15g})"


def reliability_index(r: Array, q: Array) -> Array:
    """-Phi^-1(1 - R), from whichever probability has the digits. It stops at 38, where floating point does."""
    return np.where(q < r, -1, 1) * scipy.special.ndtri(np.maximum(np.minimum(r, q), 1e-320))
