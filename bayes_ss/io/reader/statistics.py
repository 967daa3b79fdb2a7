"""Rows of statistics, such as a testing machine puts under its specimens."""

import re
from typing import Any

from ...errors import warn
from . import cells
from .options import ReadOptions, option
from .table import Column, DataTable

#: The statistics that make a data sheet, as labels and as headers.
NAMES = {
    "mean": "(arithmetic )?mean|average|avg|mittelwert|moyenne|media|x̄|平均值?|平均値|평균",
    "sd": "s ?d|st(an)?d(ard)?( ?dev(iation)?)?|st ?dev|standardabweichung|[ée]cart type|desviaci[oó]n (est[aá]ndar|"
    "t[ií]pica)|标准偏?差|標準偏?差|표준 ?편차|s",
    "n": "n|count|(sample )?size|(number|no) of (specimens|samples|tests|values)|specimens|anzahl",
}


def _labels(pattern: str) -> re.Pattern[str]:
    return re.compile(f"(grand |sample |overall )?({pattern})( values?)?")


_STATISTIC = _labels(
    f"{NAMES['mean']}|{NAMES['sd'].removesuffix('|s')}|totals?|sum|summe|gesamt|median|min(imum)?|max(imum)?|count|"
    "variance|cov|coeff(icient)? of var(iation)?|最[大小][值値]|최[대소]값"
)
# These may also be a name, a grade or a load case.
_DOUBTFUL = _labels("min(imum)?|max(imum)?|sd|std|stand|standard|cov|media|count|average|avg")
# And these count only among others.
_COMPANION = _labels(
    f"{NAMES['n']}|s|v|ν|c ?v|rsd|range|mode|(standard|std) err(or)?|sem?|variationskoeffizient|变异系数|変動係数|"  # noqa: RUF001
    r"(mean|x̄) ?[+−]? ?\d ?(sd|s)|(lower |upper )?(quartile|confidence (limit|interval))"
)

# "=SUM(A1)" and "@SUM(A1)" are text that looks like a formula, and not the caption of a sum.
_FORMULA = re.compile(r"[-+=@]+[\w.]+\(")


def _label(cell: Any) -> str:
    if not isinstance(cell, str) or len(cell) > 60 or _FORMULA.match(cell):
        return ""
    return cells.word(re.sub(r"[(\[].*|[.:%=]", " ", cell))


def is_label(cell: Any) -> bool:
    """Whether a cell names a statistic, as "Mean" and "Total" do."""
    return bool(_STATISTIC.fullmatch(_label(cell)))


def is_companion(cell: Any) -> bool:
    """Whether a cell names a statistic if it stands among others, as "n" and "Range" do."""
    return bool(_COMPANION.fullmatch(_label(cell)))


def set_aside(table: DataTable, options: ReadOptions) -> DataTable:
    """The table without a block of statistics at its foot or head. If it is all statistics, it is a data sheet."""
    units = [text for key, text in options.columns.items() if key.endswith("unit")]
    skipped = table.all_matching([*options.ignore, *options.covariate_names, *units])
    groups = set(map(_label, options.groups.values()))
    for column in table.columns:
        if column in skipped or column.header.meaning == "unit":
            continue
        labels = {cell: _label(cell) for cell in column.worded if is_label(cell)}
        if not labels or groups & set(labels.values()):
            continue
        if sheet := _data_sheet(table, column):
            return sheet
        if block := _block(column, labels):
            return set_aside(_without(block, column), options)
    return table


def _without(block: range, column: Column) -> DataTable:
    """The column's table without that block of statistics, of which the user is told."""
    table = column.table
    named = [f"{column.cells[i]!r} (row {table.rows[i][0]})" for i in block if _has_values(table, i)]
    if named:
        listed = ", ".join(named[:12]) + (", ..." if len(named) > 12 else "")
        warn(f"{table.name} has statistics beside its observations. These rows were left out: {listed}.")
    return table.changed(rows=[row for i, row in enumerate(table.rows) if i not in block])


def _has_values(table: DataTable, i: int) -> bool:
    return any(re.search(r"\d", str(cell)) for cell in table.rows[i][1])


def _block(column: Column, labels: dict[str, str]) -> range | None:
    """The rows at one end of the table that hold every label, if these can be nothing but statistics."""
    written = column.cells
    size = len(written)
    last = max(i for i, cell in enumerate(written) if cell in labels)

    def is_observation(i: int) -> bool:
        return written[i] not in labels and not _goes_with_statistics(column, i, below_labels=i > last)

    foot = next(filter(is_observation, reversed(range(size))), -1) + 1
    head = next(filter(is_observation, range(size)), size)
    if _are_statistics(written[foot:], written[:foot], labels):
        return range(foot, size)
    if _are_statistics(written[:head], written[head:], labels):
        return range(head)
    return None


def _goes_with_statistics(column: Column, i: int, below_labels: bool) -> bool:
    """Whether a row is a lesser statistic, a note, a caption or the header again. A specimen with no result is not."""
    if is_companion(column.cells[i]):
        return True
    row = column.table.rows[i][1]
    if below_labels and not any(map(cells.resembles_value, row)) and len(row) - row.count(None) == 1:
        return True  # a note at the very foot
    repeats_header = sum(cell == c.header.text for cell, c in zip(row, column.table.columns, strict=False)) > 1
    return repeats_header or bool(re.fullmatch("(summary )?statisti[ck]s?|summary", _label(column.cells[i])))


def _are_statistics(block: list[Any], rest: list[Any], labels: dict[str, str]) -> bool:
    """Whether the cells of `block` label statistics, to judge by the `rest` of their column."""
    if not rest or any(cell in labels for cell in rest):
        return False
    # A specimen or a grade may be called N or S, and then others are too.
    if (set(block) & set(rest)) - {None}:
        return False
    found = set(labels.values())
    numbered = all(cell is None or re.search(r"\d", str(cell)) for cell in rest)
    return numbered or len(found) > 1 or not _DOUBTFUL.fullmatch(found.pop())


def _data_sheet(table: DataTable, column: Column) -> DataTable | None:
    labels = ["cv" if "%" in str(cell) else _label(cell) for cell in column.cells]  # as in "SD (%)"
    if not all(_STATISTIC.fullmatch(label) or _COMPANION.fullmatch(label) for label in labels):
        return None
    found = [[i for i, label in enumerate(labels) if _labels(name).fullmatch(label)] for name in NAMES.values()]
    if any(len(rows) != 1 for rows in found):
        return None
    rows = [table.rows[i] for (i,) in found]
    at = column.position
    sheet = table.changed(rows=[(number, (*row[:at], None, *row[at + 1 :])) for number, row in rows])
    sheet.statistics = True
    return sheet


def check(column: Column) -> None:
    """Refuse a label that could not be set aside, since its row may be a statistic or an observation."""

    def suspect(cell: str) -> bool:
        label = _label(cell)
        return bool(_STATISTIC.fullmatch(label)) and not (_DOUBTFUL.fullmatch(label) and re.search(r"[(\[%=]", cell))

    labels = list(filter(suspect, column.worded))
    # So is a line of text at the foot of a column of running numbers.
    numbered = len(column.present) > 2 and [cells.number(cell, ".") for cell in column.present[:2]] in ([0, 1], [1, 2])
    if numbered and column.position == 0 and not any(character.isdigit() for character in str(column.present[-1])):
        labels.append(column.present[-1])
    if labels:
        raise column.error(
            column.cells.index(labels[0]),
            f"{labels[0]!r} looks like a summary and not an observation. Delete that row. Or, if every row is an "
            f"observation, say {option('ignore', column.key)}.",
        )
