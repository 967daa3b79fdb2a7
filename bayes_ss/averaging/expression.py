"""An average over the families of many variables, whose choices are too many to take one by one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Self

import numpy as np
import scipy

from ..inference.estimates import PROBABILITIES, Estimate
from ..numerics.ops import Array, quiet
from ..problem.spec import Frame, Spec
from ..reliability.expression import Expression, Integral
from .candidates import Candidate
from .posterior import AveragedPosterior, Choice, Values

_FEW = 8  # choices of families, up to which each is tried
_ROUGH_DRAWS = 400
_MOST_SAMPLED = 1 << 15  # draws, if each needs importance sampling
_SHALLOW = 1.5  # the normal score at which a basis value is decided


@dataclass(frozen=True, eq=False)
class AveragedExpression(AveragedPosterior):
    """All draws are one batch, in which each variable's family differs from draw to draw."""

    most_shown = _FEW

    @property
    def state(self) -> Expression:
        assert isinstance(self.frame.limit_state, Expression)
        return self.frame.limit_state

    @cached_property
    def integral(self) -> Integral:
        """Of every draw; or of the one case that there is, if all variables are specified."""
        return self.state.integrate(self.laws())

    def require_defined(self) -> None:
        if not self.why_no_posterior:
            self.state.require_defined(self.laws(_ROUGH_DRAWS))

    def under(self, frame: Frame) -> Self:
        result = super().under(frame)
        result.require_defined()
        return result

    def only(self, choice: Choice) -> "AveragedExpression":
        own = {name: [each._replace(weight=1.0)] for name, each in choice.items()}
        return self._alone.setdefault(tuple(each.name for each in choice.values()), replace(self, candidates=own))

    @cached_property
    def _alone(self) -> dict[tuple[str, ...], "AveragedExpression"]:
        return {}

    def _mix(self, size: int, *, fresh: bool) -> Values:
        if fresh:
            spec, values = self._by_draw(size, fresh=True)
            found = self.state.integrate(spec.laws(values))
        else:
            found = self.integral
        return {name: np.broadcast_to(x, size) for name, x in zip(PROBABILITIES, (found.r, found.q), strict=True)}

    def _batches(
        self, size: int, *, fresh: bool = False, keep: Array | slice = slice(None)
    ) -> Iterator[tuple[Spec, Array, Values]]:
        spec, values = self._by_draw(size, fresh=fresh, keep=keep)
        yield spec, np.arange(len(np.arange(size)[keep])), values

    def _more(self, wanted: float) -> Mapping[str, Array] | None:
        return super()._more(wanted if self.integral.method == "quadrature" else min(wanted, _MOST_SAMPLED))

    @cached_property
    def _small_mean(self) -> Estimate:
        if self.candidates:
            return super()._small_mean
        small = float(self.draws[self.smaller].flat[0])
        return Estimate(small, small * self.integral.error)

    def integrate(self, guess: float) -> tuple[float, float] | None:
        if not self._on_grids:
            return None
        found = self.state.mean([self.predictive(name) for name in self.frame.names])
        mean = found.r if self.smaller == "R" else found.q
        return None if found.doubts else (float(mean[0]), float(np.hypot(found.error, 0.005)))

    @quiet
    def _contenders(self) -> list[Choice]:
        """The heaviest choice, and those that give every variable its longest or its shortest dangerous tail."""
        first = [choice for _, choice in islice(self.choices(plausible=True), _FEW + 1)]
        if len(first) <= _FEW:
            return first
        index = float(np.clip(-scipy.special.ndtri(np.quantile(self.draws["failure_probability"], 0.9)), 1, 8))
        shares = dict(
            zip(self.frame.names, np.nan_to_num(self.state.scatter(self.laws(_ROUGH_DRAWS)), nan=1.0), strict=True)
        )
        found = [self.heaviest]
        # A longer tail draws the failures further into it, so its whole depth is tried as well as its present share.
        for depth in (lambda name: index * shares[name] ** 0.5, lambda name: index, lambda name: _SHALLOW):
            for pick in (max, min):
                reach = {name: self._reaches(name, depth(name)) for name in self.candidates}
                found.append({name: pick(own, key=lambda each: each[0])[1] for name, own in reach.items()})
        return list({tuple(each.name for each in choice.values()): choice for choice in found}.values())

    def _reaches(self, name: str, depth: float) -> list[tuple[float, Candidate]]:
        """How far into danger each plausible family may put the value at that normal score."""
        found = []
        for each in self.plausible(name):
            law = self.state.law(self.frame.names.index(name), each.law(name, _ROUGH_DRAWS))
            low, high = law.at((-depth, depth)).value
            reach = {-1: -low, 0: high - low, 1: high}[self.danger(name)]
            found.append((float(np.quantile(reach, 0.9)), each))
        return found
