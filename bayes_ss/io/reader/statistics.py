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
    skipped = {column for text in (*options.ignore, *options.covariate_names) for column in table.matching(text)}
    skipped |= {c for key, text in options.columns.items() if key.endswith("unit") for c in table.matching(text)}
    groups = {_label(label) for label in options.groups.values()}
    for column in table.columns:
        if column in skipped or column.header.meaning == "unit":
            continue
        labels = {cell: label for cell in column.worded if _STATISTIC.fullmatch(label := _label(cell))}
        if not labels or groups & set(labels.values()):
            continue
        if sheet := _data_sheet(table, column):
            return sheet
        if block := _block(column, labels):
            named = [f"{column.cells[i]!r} (row {table.rows[i][0]})" for i in block if _has_values(table, i)]
            listed = ", ".join(named[:12]) + (", ..." if len(named) > 12 else "")
            if named:
                warn(f"{table.name} has statistics beside its observations. These rows were left out: {listed}.")
            return set_aside(table.changed(rows=[row for i, row in enumerate(table.rows) if i not in block]), options)
    return table


def _has_values(table: DataTable, i: int) -> bool:
    return any(re.search(r"\d", str(cell)) for cell in table.rows[i][1])


def _block(column: Column, labels: dict[str, str]) -> range | None:
    """The rows at one end of the table that hold every label, if these can be nothing but statistics."""
    own, table = column.cells, column.table

    last = max(i for i, cell in enumerate(own) if cell in labels)

    def belongs(i: int) -> bool:
        if own[i] in labels or _COMPANION.fullmatch(_label(own[i])):
            return True
        # A caption, or the header once more, but not a specimen with no result.
        row = table.rows[i][1]
        if i > last and not any(map(cells.resembles_value, row)) and len(row) - row.count(None) == 1:
            return True  # a note at the very foot
        repeated = sum(cell == c.header.text for cell, c in zip(row, table.columns, strict=False)) > 1
        return repeated or bool(re.fullmatch("(summary )?statisti[ck]s?|summary", _label(own[i])))

    end = next((i + 1 for i in reversed(range(len(own))) if not belongs(i)), 0)
    start = next((i for i in range(len(own)) if not belongs(i)), len(own))
    for block, rest in ((range(end, len(own)), own[:end]), (range(start), own[start:])):
        if not rest or any(cell in labels for cell in rest):
            continue
        # A specimen or a grade may be called N or S, and then others are too.
        if {own[i] for i in block if own[i] not in labels} & set(rest) - {None}:
            continue
        found = set(labels.values())
        numbered = all(cell is None or re.search(r"\d", str(cell)) for cell in rest)
        if numbered or len(found) > 1 or not _DOUBTFUL.fullmatch(found.pop()):
            return block
    return None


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
