"""Every kind of sample by its name. A new kind is added to the list here."""

import re
from typing import Any

import numpy as np

from ..errors import DataError
from ..support import arguments
from .base import Plan, Sample
from .censored import Censored
from .combined import Combined
from .complete import Complete
from .components import has_column_for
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


_ABOUT_THE_VALUES = re.compile(r"censor|suspen|run.?out|fail|surviv|broke|status|event|count|freq|weight|^n$")


def as_sample(data: Any, name: str) -> Sample:
    """The sample itself, or a complete sample of plain values."""
    if has_column_for(data, name):
        return _of_table(data, name)
    if isinstance(data, Plan):
        raise DataError(f"{name} is a plan, {data!r}, not data. Draw data from it with model.simulate().")
    if isinstance(data, Modes):
        raise DataError(
            f"{name} is ss.Modes. Each mode is a variable of its own, so that can only be the strength of ss.assess, "
            "against a stress. To pool the modes, give its .sample; for one mode alone, give .of([label])."
        )
    return data if isinstance(data, Sample) else Complete(arguments.values(data, name))


def _of_table(table: Any, name: str) -> Sample:
    """The column of that name, with the others attached for a formula and for the checks."""
    others = {str(column): table[column] for column in table.columns if column != name}
    for column in others:
        if _ABOUT_THE_VALUES.search(column.lower()) or np.asarray(others[column]).dtype == bool:
            raise DataError(
                f"The {name} table has a column {column!r}, which may say that some values are censored or counted. "
                f"If so, use it, as in ss.Censored(table[{name!r}], right=...).given(table). If not, write "
                f"ss.Complete(table[{name!r}]).given(table)."
            )
    return Complete(arguments.values(table[name], name)).given(others)
