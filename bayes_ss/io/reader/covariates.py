"""The file's other columns as conditions and batches, a row for each observation."""

from collections.abc import Mapping
from typing import Any

from ...errors import DataError
from ...numerics.ops import Array
from . import cells, extract, headers, labels, numbers, tallies
from .extract import SideData
from .options import ReadOptions
from .table import Column, DataTable


def check_covariates(tables: list[DataTable], options: ReadOptions) -> None:
    """Refuse an unknown name first, since the column that was meant would be taken for something else."""
    for name in options.covariate_names:
        if not any(table.matching(name) for table in tables):
            tables[0].named(name)


def read_covariates(sides: Mapping[str, SideData], options: ReadOptions) -> dict[str, dict[str, Array]]:
    """Each side's covariates, under the names that the user gave."""
    result: dict[str, dict[str, Array]] = {role: {} for role in sides}
    for role, names in options.covariates.items():
        if role is not None and role not in sides and names:
            raise DataError(f"covariates names {names[0]!r} for the {role}, but there are no {role} data. Drop it.")
        for name in names:
            takers = [role] if role else [r for r, side in sides.items() if _has(side, name, r)]
            # With no taker, the first side that comes near says what is wrong.
            near = [r for r, side in sides.items() if side.table.matching(name)] or list(sides)
            for taker in takers or near[:1]:
                result[taker][name] = _column(sides[taker], name, taker, options, shared=len(takers) > 1)
    return result


def _has(side: SideData, name: str, role: str) -> bool:
    return any(
        headers.side_of(column.header.words.split()) in (None, role) and tallies.filled(column, side.rows)
        for column in side.table.matching(name)
    )


def _column(side: SideData, name: str, role: str, options: ReadOptions, shared: bool) -> Array:
    """One covariate for a side's rows, as labels or as numbers. `shared` says that the other side takes it too."""
    column = side.table.named(name)
    _check_cells(column, side.rows, name, role, shared)
    written = [column.cells[i] for i in side.rows]
    if labels.is_batch(column, written):
        return _batch_labels(written)
    distinct = set(written)
    if 2 * sum(map(cells.is_value, distinct)) < len(distinct) or any(map(_is_code, distinct)):
        return labels.texts(written)
    return _numbers(column, side, options)


def _check_cells(column: Column, rows: list[int], name: str, role: str, shared: bool) -> None:
    for i in rows:
        cell = column.cells[i]
        # "None" is a level of a treatment, such as a coating.
        if cells.is_missing(cell) and not (str(cell).casefold() == "none" and not column.valued):
            other = "stress" if role == "strength" else "strength"
            only = f" If it is about the {other} alone, say covariates={{{other!r}: [{name!r}]}}." if shared else ""
            raise column.error(i, f"the {role} has no {name} here. Fill it in, or delete the row.{only}")
        if isinstance(cell, str) and cell[0] in "#=" and not cell[1:].strip().isalnum():
            raise column.error(i, f"{cell!r:.60} is an error, or a formula with no stored result. Write its value.")


def _is_code(cell: Any) -> bool:
    """Whether it is a label such as 007."""
    return isinstance(cell, str) and cell.isdigit() and cell[0] == "0" and len(cell) > 1


def _batch_labels(written: list[Any]) -> Array:
    """Numbers only if that loses nothing: batches 1.1 and 1.10, or 7 and 007, are not the same."""
    texts = labels.texts(written)
    whole = all(text.isascii() and text.isdigit() and len(text) < 16 and str(int(text)) == text for text in set(texts))
    return texts.astype(int) if whole else texts


def _numbers(column: Column, side: SideData, options: ReadOptions) -> Array:
    decimal = side.decimal
    if decimal is None:
        mark = cells.decimal_mark(column.present, side.table.delimiter)
        if mark.doubt is not None:
            raise extract.ambiguous(column, mark.doubt)
        decimal = mark.decimal
    for i in side.rows:
        if not cells.is_value(cell := column.cells[i]):
            raise column.error(
                i, f"{cell!r:.60} is not a number, but others are. Correct it, or start every label with a letter."
            )
    found = numbers.read(column, side.rows, decimal, "covariate")
    if not options.same_unit:
        numbers.check_cell_units(column, found.units, {column.header.unit} if column.header.unit else set())
    return found.values
