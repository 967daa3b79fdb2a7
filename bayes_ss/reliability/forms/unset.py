"""What stands in place of a limit state in the model of a source, which has variables but no margin."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..laws import Distribution
from ..limit_state import LimitState
from ..routes.route import Route


@dataclass(frozen=True)
class Unset(LimitState):
    """It only tells a sampler which tail of each variable matters."""

    has_reliability = False
    is_set = False

    def danger(self, name: str) -> int:
        return self.dangers[self.names.index(name)]

    def to_plain(self, specified: Mapping[str, Any]) -> dict[str, Any]:
        return {"dangers": dict(zip(self.margin.written, self.dangers, strict=True))}

    def _route(self, laws: Sequence[Distribution]) -> Route:
        raise AssertionError("a source has no R of its own")
