"""The ways in which a user, or a saved file, states a limit state."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..systems import KOutOfN
from .expression import tree
from .expression.margin import Margin
from .forms.alone import Alone
from .forms.paired import Paired
from .forms.two_sides import TwoSides
from .forms.unset import Unset
from .forms.weakest_mode import WeakestMode
from .limit_state import LimitState
from .service import Service


def two_sides() -> LimitState:
    """The variable "strength" against the variable "stress"."""
    return TwoSides()


def alone(role: str) -> LimitState:
    """That side with nothing against it."""
    return Alone(role=role)


def paired(by: str) -> LimitState:
    """Each unit's "ratio" of strength to stress against 1, or their "difference" against 0."""
    return Paired(by=by)


def of_modes(groups: Mapping[str, Sequence[str]]) -> LimitState:
    """The least of several modes, each with the labels that it stands for, against the variable "stress"."""
    return WeakestMode.of(groups)


def of_expressions(strength: Any, stress: Any, names: Sequence[str], correlation: Any = None) -> LimitState:
    """From a user's two sides, each text or a number, and correlations by pairs of names."""
    return LimitState(Margin.parse(strength, stress, names, correlation))


def unset(dangers: Mapping[str, int]) -> LimitState:
    """No margin, for the model of a source: only the variables' names, each with the tail of it that matters."""
    nothing = tree.number(0)
    return Unset(Margin("", "", tuple(dangers), nothing, nothing), dangers=tuple(dangers.values()))


def from_plain(plain: Mapping[str, Any]) -> tuple[LimitState, dict[str, Any]]:
    """The inverse of `LimitState.to_plain`: the limit state, and what was given for its variables' laws."""
    laws = dict(plain.get("specified", {}))
    if "dangers" in plain:
        return unset(plain["dangers"]), laws
    if "expression" in plain:
        return _expression_from_plain(plain), laws
    state = two_sides()
    if "paired" in plain:
        state = paired(plain["paired"])
    elif "alone" in plain:
        state = alone(plain["alone"])
    service = Service(KOutOfN(*plain["system"])).then(**plain.get("service", {}))
    return state.with_service(service), laws | {role: plain[role] for role in state.names if role in plain}


def _expression_from_plain(plain: Mapping[str, Any]) -> LimitState:
    stored = plain["expression"]
    pairs = {(first, second): value for first, second, value in stored.get("correlation", ())}
    margin = Margin.parse(stored["strength"], stored["stress"], stored["variables"], pairs)
    service = Service(KOutOfN(*stored.get("system", (1, 1)))).then(margin.written, **stored.get("service", {}))
    state = LimitState(margin)
    if "modes" in plain:
        state = WeakestMode(margin, labels=tuple(map(tuple, plain["modes"].values())))
    dangers = tuple(int(each) for each in stored.get("dangers", ()))
    return replace(state, service=service, dangers=dangers, general=stored.get("general", False))
