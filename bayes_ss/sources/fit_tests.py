"""How much of a variable's weight lies on families that the fit test doubts or rejects."""

from collections.abc import Sequence
from typing import NamedTuple

from ..classical.goodness import DOUBTFUL, Screen
from .fitted import Fitted

_MOST_DOUBTED = 0.5  # of the weight, above which the doubted families set the answer
_MOST_REJECTED = 0.75


class Tested(NamedTuple):
    #: By family, in the order tested.
    screens: dict[str, Screen]
    doubted: float
    rejected: float

    @property
    def is_doubted(self) -> bool:
        return self.doubted > _MOST_DOUBTED

    @property
    def is_rejected(self) -> bool:
        return self.rejected > _MOST_REJECTED


def of_variable(fits: Sequence[tuple[float, Fitted]], name: str) -> Tested:
    """Families are tested from the heaviest down, slow ones last, until the rest could not change the outcome."""
    passed, found = 0.0, Tested({}, 0.0, 0.0)
    for weight, fit in sorted(fits, key=lambda each: _is_slow(each[1], name)):
        screen = found.screens[fit.spec.variable(name).family.name] = fit.screens[name]
        if is_doubted(screen):
            rejected = found.rejected + (weight if screen.verdict == "bad" else 0.0)
            found = found._replace(doubted=found.doubted + weight, rejected=rejected)
        else:
            passed += weight
        cannot_be_rejected = 1 - passed - found.doubted + found.rejected <= _MOST_REJECTED
        if passed >= 1 - _MOST_DOUBTED or found.is_rejected or (found.is_doubted and cannot_be_rejected):
            break
    return found


def _is_slow(fit: Fitted, name: str) -> bool:
    """Whether each resample's fit must integrate over the batches row by row."""
    regression = fit.spec.variable(name).regression
    return bool(regression and regression.batch and not (regression.base.gaussian or regression.base.power))


def is_doubted(screen: Screen) -> bool:
    return screen.verdict == "bad" or screen.p_value <= DOUBTFUL
