"""A sample as a description and arrays of numbers, which is how a saved fit holds it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..numerics.ops import Array
from . import covariates
from .base import Sample
from .kinds import KINDS
from .provenance import Provenance


def to_arrays(sample: Sample, prefix: str) -> tuple[Any, dict[str, Array]]:
    """A description for JSON, and arrays of numbers whose names begin with `prefix`.

    The description of a sample that is no more than its `fields` is just its kind.
    """
    arrays: dict[str, Array] = {}
    nested = {}
    levels = {}
    words = {}
    for name, value in sample.saved_arguments.items():
        if isinstance(value, Sample):
            nested[name], inner = to_arrays(value, f"{prefix}_{name}")
            arrays |= inner
        elif isinstance(value, str):
            words[name] = value
        else:
            arrays[f"{prefix}_{name}"] = np.asarray(value)
    for i, (name, column) in enumerate(() if nested else sample.covariates.items()):
        levels[name], arrays[f"{prefix}_covariate_{i}"] = covariates.encode(column)
    description = {
        "kind": sample.kind,
        "arguments": list(sample.saved_arguments),
        "nested": nested,
        "covariates": levels,
    }
    if words:
        description["words"] = words
    if sample.provenance is not None and not nested:
        description["provenance"], labels = sample.provenance.to_arrays(prefix)
        return description, arrays | labels
    if not nested and not levels and tuple(sample.saved_arguments) == sample.fields:
        return sample.kind, arrays
    return description, arrays


def from_arrays(description: Any, prefix: str, array: Callable[[str], Array]) -> Sample:
    """The inverse of `to_arrays`. `array` gives each one by its name."""
    if isinstance(description, str):
        description = {"kind": description, "arguments": KINDS[description].fields, "nested": {}, "covariates": {}}
    nested = {name: from_arrays(inner, f"{prefix}_{name}", array) for name, inner in description["nested"].items()}
    others = nested | description.get("words", {})
    numbers = {name: array(f"{prefix}_{name}")[()] for name in description["arguments"] if name not in others}
    sample: Sample = KINDS[description["kind"]](**numbers, **others)
    if "provenance" in description:
        sample = sample.with_provenance(Provenance.from_arrays(description["provenance"], prefix, array))
    table = {}
    for i, (name, levels) in enumerate(description["covariates"].items()):
        column = array(f"{prefix}_covariate_{i}")
        table[name] = column if levels is None else np.array(levels, object)[column]
    return sample.given(table) if table else sample
