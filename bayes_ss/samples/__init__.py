"""Observed samples, their likelihood terms, and the plans that simulate them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import DataError
from ..numerics.ops import Array
from ..support import arguments
from . import covariates
from .base import Plan, Sample
from .censored import Censored
from .complete import Complete
from .hybrid import Hybrid
from .interval import IntervalCensored
from .ordered import GeneralizedOrder, LowerRecords, Ordered, Progressive, TypeII, UpperRecords
from .pass_fail import PassFail
from .provenance import Provenance
from .ranked import RankedSet
from .rows import Rows
from .summary import Summary
from .truncated import Truncated

__all__ = [
    "KINDS",
    "Censored",
    "Complete",
    "GeneralizedOrder",
    "Hybrid",
    "IntervalCensored",
    "LowerRecords",
    "Ordered",
    "PassFail",
    "Plan",
    "Progressive",
    "Provenance",
    "RankedSet",
    "Rows",
    "Sample",
    "Summary",
    "Truncated",
    "TypeII",
    "UpperRecords",
    "as_sample",
    "from_arrays",
    "to_arrays",
]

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
)
KINDS: dict[str, Any] = {kind.kind: kind for kind in _CLASSES}


def as_sample(data: Any, name: str) -> Sample:
    """The sample itself, or a complete sample of plain values."""
    if isinstance(data, Plan):
        raise DataError(f"{name} is a plan, {data!r}, not data. Draw data from it with model.simulate().")
    return data if isinstance(data, Sample) else Complete(arguments.values(data, name))


def to_arrays(sample: Sample, prefix: str) -> tuple[Any, dict[str, Array]]:
    """A description for JSON, and arrays of numbers whose names begin with `prefix`.

    The description of a sample that is no more than its `fields` is just its kind.
    """
    arrays: dict[str, Array] = {}
    nested, levels = {}, {}
    for name, value in sample.arguments.items():
        if isinstance(value, Sample):
            nested[name], inner = to_arrays(value, f"{prefix}_{name}")
            arrays |= inner
        else:
            arrays[f"{prefix}_{name}"] = np.asarray(value)
    for i, (name, column) in enumerate(() if nested else sample.covariates.items()):
        levels[name], arrays[f"{prefix}_covariate_{i}"] = covariates.encode(column)
    description = {"kind": sample.kind, "arguments": list(sample.arguments), "nested": nested, "covariates": levels}
    if sample.provenance is not None and not nested:
        description["provenance"], labels = sample.provenance.to_arrays(prefix)
        return description, arrays | labels
    if not nested and not levels and tuple(sample.arguments) == sample.fields:
        return sample.kind, arrays
    return description, arrays


def from_arrays(description: Any, prefix: str, array: Callable[[str], Array]) -> Sample:
    """The inverse of `to_arrays`. `array` gives each one by its name."""
    if isinstance(description, str):
        description = {"kind": description, "arguments": KINDS[description].fields, "nested": {}, "covariates": {}}
    nested = {name: from_arrays(inner, f"{prefix}_{name}", array) for name, inner in description["nested"].items()}
    given = {name: array(f"{prefix}_{name}")[()] for name in description["arguments"] if name not in nested}
    sample: Sample = KINDS[description["kind"]](**given, **nested)
    if "provenance" in description:
        sample = sample.with_provenance(Provenance.from_arrays(description["provenance"], prefix, array))
    table = {}
    for i, (name, levels) in enumerate(description["covariates"].items()):
        column = array(f"{prefix}_covariate_{i}")
        table[name] = column if levels is None else np.array(levels, object)[column]
    return sample.given(table) if table else sample
