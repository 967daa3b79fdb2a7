"""Record where each side was read from, with the labels beside it that nothing used."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from ...numerics.ops import Array
from ...samples import Provenance, Sample
from . import cells, labels
from .extract import SideData
from .table import DataTable


def record(role: str, side: SideData, source: Any, entries: Array | None) -> Provenance:
    """Where a side was read from. `entries` says which of `side.rows` each row of the sample came from."""
    fields = [field for field in ("value", "lower", "upper", "mean") if field in side.fields]
    values = np.concatenate([side.fields[field] for field in fields])
    finite = values[np.isfinite(values)]
    columns = dict.fromkeys(side.columns.get(field) or side.columns["value"] for field in fields)
    column_name = " and ".join(column.key for column in columns)
    unused, batches = ({}, {}) if entries is None else _labels_beside(role, side, entries)
    file, sheet = place(side.table, source)
    least = float(finite.min())
    greatest = float(finite.max())
    return Provenance(file, sheet, column_name, len(side.rows), least, greatest, unused, batches)


def place(table: DataTable, source: Any) -> tuple[str, str | None]:
    """The file as the user named it, and the sheet's title or None."""
    file, _, title = table.name.partition(", sheet ")
    if isinstance(source, str | os.PathLike) and source != "-":
        file = os.fspath(source)
    return file, title[1:-1] or None


def _labels_beside(role: str, side: SideData, entries: Array) -> tuple[dict[str, Any], dict[str, str]]:
    """The unused labels of each row of the sample, by header; and the name in a formula of those that are batches."""
    unused = {}
    batches = {}
    for column in side.spare:
        written = [column.cells[i] for i in side.rows]
        if column.header.role not in (None, role) or not labels.are_labels(column, written):
            continue
        texts = labels.texts(written)
        texts[[cells.is_missing(cell) for cell in written]] = None
        unused[column.key] = np.array([*texts, None], object)[entries]  # an entry of -1 has no label
        if labels.is_batch(column, written):
            batches[column.key] = labels.name_in_formula(column)
    return unused, batches


def with_unit(sample: Sample, unit: str | None) -> Sample:
    """A sample that has been read, with the unit that its file names."""
    assert sample.provenance is not None
    return sample.with_provenance(replace(sample.provenance, unit=unit))
