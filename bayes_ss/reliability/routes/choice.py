"""Which route serves a margin."""

from collections.abc import Sequence

from ..expression.margin import Margin
from ..laws import Distribution
from ..service import Service
from . import reduction
from .general import General
from .pair import Pair
from .route import Route


def choose(margin: Margin, service: Service, laws: Sequence[Distribution], *, general: bool = False) -> Route:
    """The quick route of two laws where each side is a multiple of one variable, and otherwise the `general` one."""
    reduced = None if general else reduction.to_pair(margin, service, laws)
    if reduced is None:
        return General(margin, service, laws)
    return Pair(reduced, len(laws))
