"""Every kind of sample by its name. A new kind is added to the list here."""

from typing import Any

from ..errors import DataError
from ..support import arguments
from .base import Plan, Sample
from .censored import Censored
from .combined import Combined
from .complete import Complete
from .hybrid import Hybrid
from .interval import IntervalCensored
from .labelled import Modes
from .ordered import GeneralizedOrder, LowerRecords, Progressive, TypeII, UpperRecords
from .pass_fail import PassFail
from .peaks import Peaks
from .ranked import RankedSet
from .summary import Summary
from .truncated import Truncated

_CLASSES = (
    Complete,
    TypeII,
    Progressive,
    UpperRecords,
    LowerRecords,
    GeneralizedOrder,
    RankedSet,
    Censored,
    IntervalCensored,
    PassFail,
    Summary,
    Hybrid,
    Truncated,
    Combined,
    Peaks,
)
KINDS: dict[str, Any] = {kind.kind: kind for kind in _CLASSES}


def as_sample(data: Any, name: str) -> Sample:
    """The sample itself, or a complete sample of plain values."""
    if isinstance(data, Plan):
        raise DataError(f"{name} is a plan, {data!r}, not data. Draw data from it with model.simulate().")
    if isinstance(data, Modes):
        raise DataError(
            f"{name} is ss.Modes. Each mode is a variable of its own, so that can only be the strength of ss.assess, "
            "against a stress. To pool the modes, give its .sample; for one mode alone, give .of([label])."
        )
    return data if isinstance(data, Sample) else Complete(arguments.values(data, name))
