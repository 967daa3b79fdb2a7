"""Record where each side was read from, with the labels beside it that nothing used."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from ...numerics.ops import Array
from ...samples import Provenance, Sample
from . import cells, labels
from .extract import SideData


def record(role: str, side: SideData, source: Any, entries: Array | None) -> Provenance:
    """`entries` says which of `side.rows` each row of the sample came from, as `designs.build` gives it."""
    fields = [field for field in ("value", "lower", "upper", "mean") if field in side.fields]
    values = np.concatenate([side.fields[field] for field in fields])
    finite = values[np.isfinite(values)]
    columns = dict.fromkeys(side.columns.get(field) or side.columns["value"] for field in fields)
    unused: dict[str, Any] = {}
    batches = {}
    for column in side.spare:
        if entries is None or column.header.role not in (None, role):
            continue
        own = [column.cells[i] for i in side.rows]
        if labels.are_labels(column, own):
            texts = [None if cells.is_missing(cell) else x for cell, x in zip(own, labels.texts(own), strict=True)]
            unused[column.key] = np.array([*texts, None], object)[entries]  # an entry of -1 has no label
            if labels.is_batch(column, own):
                batches[column.key] = labels.name_in_formula(column)
    file, _, title = side.table.name.partition(", sheet ")
    if isinstance(source, str | os.PathLike) and source != "-":
        file = os.fspath(source)
    column_name = " and ".join(column.key for column in columns)
    least, greatest = float(finite.min()), float(finite.max())
    return Provenance(file, title[1:-1] or None, column_name, len(side.rows), least, greatest, unused, batches)


def with_unit(sample: Sample, unit: str | None) -> Sample:
    """A sample that has been read, with the unit that its file names."""
    assert sample.provenance is not None
    return sample.with_provenance(replace(sample.provenance, unit=unit))
