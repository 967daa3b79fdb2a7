"""Every kind of limit state, as a saved file names it. A new kind is one line here."""

from collections.abc import Mapping
from typing import Any

from ..systems import KOutOfN
from .alone import Alone
from .expression import Expression
from .limit_state import LimitState
from .paired import Paired
from .service import Service
from .two_sides import TwoSides
from .weakest_mode import WeakestMode


def from_plain(plain: Mapping[str, Any]) -> LimitState:
    """The inverse of `LimitState.to_plain`. Other keys are ignored."""
    if "modes" in plain:
        return WeakestMode.from_plain(plain)
    if "expression" in plain:
        return Expression.from_plain(plain)
    system, service = KOutOfN(*plain["system"]), Service().then(**plain.get("service", {}))
    if "paired" in plain:
        return Paired(system, service, plain["paired"])
    if "alone" in plain:
        return Alone(system, service, plain["alone"])
    return TwoSides(system, service)
