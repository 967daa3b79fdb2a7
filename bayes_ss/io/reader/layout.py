"""Find the table in a sheet: its header, and the rows under it."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...errors import DataError, warn
from . import cells, headers, preamble, quantity_words, unit_rows
from .options import ReadOptions, option
from .sheet import Row, Sheet
from .table import DataTable

_TOP = 50  # rows in which the header is looked for
_FAR = 2_000  # rows of notes that may come before it
_FORMAT = re.compile(r"\d{1,3}[sdnSDN]")


def find(sheets: list[Sheet], options: ReadOptions, role: str | None) -> DataTable:
    """The one table among the sheets, for that side or for both."""
    sheet = _chosen_sheet(sheets, options, role)
    if sheet.headed:
        return _table(sheet, 0)
    at = _header_row(sheet, options, role)
    above_values = _above_values(sheet, options)
    if at is None or (at < above_values and _is_title(sheet, at, above_values, options)):
        at = above_values
    if at < 0:
        return _without_header(sheet, role)
    _refuse_numbers_above(sheet, at, role)
    return _table(sheet, at)


def _chosen_sheet(sheets: list[Sheet], options: ReadOptions, role: str | None) -> Sheet:
    """The sheet that holds the data, without the rows around its header that are no part of a table."""
    tidied = [_from_near_header(unit_rows.lifted(_without_rule(each)), options) for each in sheets]
    filled = [sheet for sheet in tidied if sheet.rows]
    if not filled:
        name = sheets[0].name if sheets else "The workbook"
        where = " below the rows skipped" if options.skipped(role) else ""
        raise DataError(f"{name} is empty{where}. Give a table with a header and values.")
    sheet = filled[0] if len(filled) == 1 else _likeliest(filled, options, role)
    if sheet.hidden and options.sheet_of(role) is None:
        warn(f"The data were read from {sheet.name}, which is hidden. No sheet that is shown has numbers.")
    return sheet


def _refuse_numbers_above(sheet: Sheet, at: int, role: str | None) -> None:
    """Refuse a row above the header that could be data."""
    width = _width(sheet.rows[at][1])
    for i, (number, row) in enumerate(sheet.rows[:at]):
        if _width(row) >= min(width, 2) and all(
            cells.resembles_value(cell) or _is_remarked(sheet, i, j) for j, cell in enumerate(row) if cell is not None
        ):
            raise DataError(
                f"{sheet.name}, row {number}: there are numbers above the header. Move them below it, or if they are "
                f"only notes, say {option('skip_rows', sheet.rows[at][0] - 1, role)}."
            )


def _above_values(sheet: Sheet, options: ReadOptions) -> int:
    """The place of the last row before the data, which is -1 if they begin at once."""
    for i, (number, _) in enumerate(sheet.rows[:_TOP]):
        if number in sheet.units:
            return i
        if _resembles_data(sheet, i) or _begins_record(sheet, i, options):
            return i - 1
    return 0


def _begins_record(sheet: Sheet, i: int, options: ReadOptions) -> bool:
    """Whether a logger's dated rows begin here, with or without readings."""
    return options.logged and sum(cells.starts_with_date(row[0]) for _, row in sheet.rows[i : i + 3]) == 3


def _without_rule(sheet: Sheet) -> Sheet:
    """The sheet without a rule of dashes under its header, or a row of column formats such as "5s" and "10d"."""
    if sheet.headed:
        return sheet
    for i, (_, row) in enumerate(sheet.rows[: min(_TOP, len(sheet.rows) - 1)]):
        texts = [str(cell) for cell in row if cell is not None]
        below = sheet.rows[i + 1][1]
        formats = i > 0 and all(map(_FORMAT.fullmatch, texts)) and not any(_FORMAT.fullmatch(str(c)) for c in below)
        rule = preamble.RULE.fullmatch(" ".join(texts)) and any(map(cells.is_value, below))
        if (formats or rule) and not (i and any(map(cells.is_value, sheet.rows[i - 1][1]))):
            return replace(sheet, rows=sheet.rows[:i] + sheet.rows[i + 1 :])
        if all(map(cells.is_value, texts)):
            break
    return sheet


def _from_near_header(sheet: Sheet, options: ReadOptions) -> Sheet:
    """The sheet without a long list of notes and settings, where the header under them is unmistakable."""
    if sheet.headed:
        return sheet
    for i, (_, row) in enumerate(sheet.rows[: min(_FAR, len(sheet.rows) - 1)]):
        texts = [cell for cell in row[:1_000] if cell is not None]
        if all(map(cells.is_value, texts)):
            break
        is_far = i >= _TOP - 2
        if _begins_record(sheet, i, options):
            return replace(sheet, rows=sheet.rows[i - 2 :]) if is_far else sheet
        if any(map(cells.is_value, texts)) or not any(map(cells.is_value, sheet.rows[i + 1][1])):
            continue
        # This is a row of text over a row with numbers.
        if is_far and not _has_series(replace(sheet, rows=sheet.rows[:i])):
            start = i - 1 if all(map(_is_unit_cell, row)) else i
            return replace(sheet, rows=sheet.rows[start:])
        if _names_a_side(texts, options):
            break
    return sheet


def _names_a_side(texts: list[Any], options: ReadOptions) -> bool:
    """Whether a row of several cells has a side's name, or a header that the user named."""
    named = _named_words(options)
    return len(texts) > 1 and any(cells.word(cell) in named or headers.parse(cell).role for cell in texts)


def _named_words(options: ReadOptions) -> set[str]:
    return {cells.word(text) for text in options.columns.values()}


def _likeliest(sheets: list[Sheet], options: ReadOptions, role: str | None) -> Sheet:
    """The one sheet whose headers say that it holds the data, or the only one with a table of numbers."""
    valued = _having(cells.is_value, sheets)
    likely = _with_headers(sheets, valued, options, role) or valued
    likely = [sheet for sheet in likely if not sheet.hidden] or likely
    if len(likely) == 1:
        likely = [likely[0], *_rivals(likely[0], valued, options, role)]
    if len(likely) == 1:
        return likely[0]
    names = "; ".join(f"{sheet.name}, which is hidden" if sheet.hidden else sheet.name for sheet in likely or sheets)
    raise DataError(f"The data could be on more than one sheet ({names}). Choose with {option('sheet', 'NAME', role)}.")


def _having(test: Callable[[Any], bool], sheets: list[Sheet]) -> list[Sheet]:
    return [sheet for sheet in sheets if any(test(cell) for _, row in sheet.rows[:_FAR] for cell in row)]


def _with_headers(sheets: list[Sheet], valued: list[Sheet], options: ReadOptions, role: str | None) -> list[Sheet]:
    """The sheets with plain headers over plain numbers; or else those `valued` ones that have any header."""
    numeric = _having(cells.is_number, sheets)
    plain = [sheet for sheet in numeric if _header_row(sheet, options, role, pairs=False) is not None]
    return plain or [sheet for sheet in valued if _header_row(sheet, options, role) is not None]


def _rivals(best: Sheet, valued: list[Sheet], options: ReadOptions, role: str | None) -> list[Sheet]:
    """The visible sheets that could hold the data too, if the best one is hidden or does not name its values."""
    visible = [sheet for sheet in valued if not sheet.hidden and sheet is not best]
    if best.hidden:
        return visible
    if _names_values(best, options, role):
        return []
    return list(filter(_has_series, visible))


def _names_values(sheet: Sheet, options: ReadOptions, role: str | None) -> bool:
    """Whether the header names the values themselves. One that has only a status or a total could be any table's."""
    if (at := _header_row(sheet, options, role)) is None:
        return False
    parsed = [headers.parse(cell) for cell in sheet.rows[at][1][:1_000]]
    named = _named_words(options)
    return any(
        cells.word(h.text) in named
        or (h.meaning in ("value", "lower", "role") and (role is None or h.role in (None, role)))
        or (role != "stress" and quantity_words.is_at_failure(h.text))
        for h in headers.paired(parsed) or parsed
    )


def _has_series(sheet: Sheet) -> bool:
    """Whether three rows in a run have numbers in one column, and are not settings with a name beside each."""
    rows = [row[:1_000] for _, row in sheet.rows[:_FAR]]
    places = [{j for j, cell in enumerate(row) if cells.is_value(cell)} for row in rows]
    for i in range(len(rows) - 2):
        settings = all(len(places[k]) == 1 and re.fullmatch(r"\D{3,}", str(rows[k][0] or "")) for k in (i, i + 1))
        if places[i] & places[i + 1] & places[i + 2] and not settings:
            return True
    return False


def _without_header(sheet: Sheet, role: str | None) -> DataTable:
    """One side's values, alone or beside running numbers."""
    indexed = [headers.parse(None), headers.parse("value")._replace(text="")]
    if role is not None:
        if tuple(sheet.rows[0][1]) == (None, "0"):  # as pandas saves a Series without a name
            return DataTable(sheet, indexed, sheet.rows[1:])
        places = sorted({i for _, row in sheet.rows for i, cell in enumerate(row) if cell is not None})
        table = DataTable(sheet, [indexed[i == places[-1]] for i in range(places[-1] + 1)], sheet.rows)
        if len(places) == 1 or (len(places) == 2 and len(sheet.rows) > 1 and table.columns[places[0]].counts_rows):
            return table
    raise DataError(
        f"{sheet.name} has no header. Put the data in columns, under a first row that names them, such as "
        f"{'strength,stress' if role is None else f'specimen,{role}'}. If notes come before that row, pass over them "
        f"with skip_rows= (--skip-rows)."
    )


def _is_remarked(sheet: Sheet, i: int, j: int) -> bool:
    """Whether a cell such as "10 mm" is data, and not a note or a header, to judge by the cells around it."""

    def column(start: int, stop: int) -> list[Any]:
        return [row[j] for _, row in sheet.rows[max(start, 0) : stop] if j < len(row)]

    if (parts := cells.remarked(sheet.rows[i][1][j])) is None:
        return False
    near = [other.unit for cell in (*column(i - 1, i), *column(i + 1, i + 2)) if (other := cells.remarked(cell))]
    over_plain_numbers = any(map(cells.is_number, column(i + 1, i + _TOP)))
    return bool(parts.censoring or len(sheet.rows) == 1 or parts.unit in near or (near and not over_plain_numbers))


def _has_remarked(sheet: Sheet, i: int) -> bool:
    return any(_is_remarked(sheet, i, j) for j in range(len(sheet.rows[i][1][:1_000])))


def _resembles_data(sheet: Sheet, i: int) -> bool:
    return any(map(cells.resembles_value, sheet.rows[i][1])) or _has_remarked(sheet, i) or _is_labelled(sheet, i)


def _over_values(sheet: Sheet, i: int) -> bool:
    """Whether a row of data comes next, after any units. A note such as "Batch,4" is none."""
    for k, (_, row) in enumerate(sheet.rows[i + 1 : i + 3], i + 1):
        if not all(map(_is_unit_cell, row)):
            values = sum(map(cells.is_value, row))
            return values > 1 or (values == len(row) - row.count(None) and _resembles_data(sheet, k))
    return False


def _is_title(sheet: Sheet, at: int, below: int, options: ReadOptions) -> bool:
    """Whether a lone cell such as "Tensile strength" stands over the real header, and not over a bad value."""
    if options.logged and None in sheet.rows[at][1] and None not in sheet.rows[below][1]:
        return True  # headings over groups of columns
    names = [headers.parse(cell) for cell in sheet.rows[below][1] if cell is not None]
    return (
        sum(cell is not None for cell in sheet.rows[at][1]) == 1
        and not all(map(_is_unit_cell, sheet.rows[below][1]))
        and not _is_observation(sheet.rows[below][1])
        and (len(names) > 1 or bool(re.search(r"\b(load|force)\b", names[0].words)))
    )


def _score(row: Any, options: ReadOptions, role: str | None, pairs: bool) -> int:
    """How many cells of a row are headers with a meaning."""
    numbers = any(map(cells.is_number, row))
    if numbers and not options.columns:
        return 0
    parsed = [headers.parse(cell) for cell in row[:1_000] if cell is not None]
    if role is None and _is_too_little_for_both_sides(parsed):
        return 0
    if pairs:
        parsed = headers.paired(parsed) or parsed
    named = _named_words(options)
    return sum(
        cells.word(h.text) in named or (h.meaning not in (None, "index", "unit") and not numbers) for h in parsed
    )


def _is_too_little_for_both_sides(parsed: list[headers.Header]) -> bool:
    """A lone cell is a title, unless it is short and names a side."""
    if len(parsed) == 1:
        return len(parsed[0].text) >= 30 or not parsed[0].role
    return not parsed


def _header_row(sheet: Sheet, options: ReadOptions, role: str | None, pairs: bool = True) -> int | None:
    """The best header among the lines that come before the data. Notes above it may hold numbers too."""
    best = None
    best_score = 0
    best_width = 0
    for i, (_, row) in enumerate(sheet.rows[:_TOP]):
        score = 0
        if not _holds_observation(sheet, i, options):
            score = _score(row, options, role, pairs and _over_values(sheet, i))
        is_as_good = score == best_score > 0 and _width(row) >= best_width and not _is_observation(row)
        if score > best_score or is_as_good:
            best = i
            best_score = score
            best_width = _width(row)
        elif best is not None and _ends_search(row, best_score, best_width):
            break
    return best


def _holds_observation(sheet: Sheet, i: int, options: ReadOptions) -> bool:
    """Whether the row has a value with a unit or a mark, or a side's label, and so is no header."""
    is_named = any(cell in options.columns.values() for cell in sheet.rows[i][1])
    return (_has_remarked(sheet, i) and not is_named) or _is_labelled(sheet, i)


def _ends_search(row: Any, best_score: int, best_width: int) -> bool:
    """Whether the row is data under the best header so far. Under a weak header, it must also be no wider."""
    if best_score > 1:
        return any(map(cells.is_value, row))
    return any(map(cells.is_number, row)) and best_width >= _width(row)


def _width(row: Any) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell is not None), default=0)


def _is_observation(row: Any) -> bool:
    """A row of a long table whose value is bad, which must be reported and not taken for the header."""
    labels = [cell for cell in row if cell is not None and cells.word(cell) in ("strength", "stress")]
    return len(labels) == 1 and len(row) > 1


def _is_labelled(sheet: Sheet, i: int) -> bool:
    """Whether the row has a side's label next to another row's, and so is an observation however bad its value."""
    row = sheet.rows[i][1]
    around = (*sheet.rows[max(i - 1, 0) : i], *sheet.rows[i + 1 : i + 2])
    near = (other for _, other in around if any(map(cells.is_value, other)))
    pairs = (pair for other in near for pair in zip(row, other, strict=False))
    return (
        _is_observation(row)
        and _width(row) > 1
        and any(set(map(cells.word, pair)) <= {"strength", "stress"} for pair in pairs)
    )


def _is_unit_cell(cell: Any) -> bool:
    """Whether a cell could be in a row of units under the header, where a dash stands for none."""
    return cell in (None, "-") or (
        isinstance(cell, str) and bool(headers.is_unit(cell) or re.fullmatch(r"[(\[][^\s\d]\S{0,10}[)\]]", cell))
    )


def _table(sheet: Sheet, at: int) -> DataTable:
    """The table whose header is in that place."""
    number, names = sheet.rows[at]
    header = [headers.parse(cell) for cell in names]
    rows = sheet.rows[at + 1 :]
    if number in sheet.units:
        header = _with_units(header, sheet.units[number])
    elif rows and not sheet.headed and all(map(_is_unit_cell, rows[0][1])):
        header = _with_units(header, rows[0][1])
        rows = rows[1:]
    if not rows:
        raise DataError(f"{sheet.name} has a header but no values. Put each side's values in a column under it.")
    if _has_row_names(sheet, len(header), rows):
        header = [headers.parse(None), *header]
    skip = f" If row {number} is not the header, pass over the rows above that with skip_rows= (--skip-rows)."
    named = _width([h.text or None for h in header])
    for row in rows if sheet.delimiter else ():
        if not len(row[1]) == len(header) == named:
            check_width(sheet, header, row, skip)
    return DataTable(sheet, header, rows)


def _with_units(header: list[headers.Header], units: Any) -> list[headers.Header]:
    result = list(header)
    for i, unit in enumerate(units[: len(header)]):
        if not cells.is_missing(unit):
            result[i] = header[i]._replace(unit=str(unit))
    return result


def _has_row_names(sheet: Sheet, width: int, rows: list[Row]) -> bool:
    """Whether each row starts with a number that has no header, as R's write.table leaves them."""
    return width > 1 and all(
        len(row) == width + 1 and (row[0] == str(i) or (sheet.delimiter != "," and str(row[0]).isdigit()))
        for i, (_, row) in enumerate(rows, 1)
    )


def check_width(sheet: Sheet, header: list[headers.Header], numbered: Row, hint: str = "") -> None:
    """Refuse a row of text whose cells may have slipped out of their columns."""
    number, row = numbered
    named = _width([h.text or None for h in header]) or len(header)
    beyond_header = any(cell is not None for cell in row[len(header) :])
    if beyond_header or any(map(cells.is_number, row[named:])):
        raise DataError(
            f"{sheet.name}, row {number}: it has {_width(row)} cells, but the header has {named}. Quote numbers "
            f"that hold a comma, name every column, or give the {option('delimiter', ';')}.{hint}"
        )
    if sheet.delimiter == " " and len(row) < len(header):
        raise DataError(
            f"{sheet.name}, row {number}: a cell is missing, and spaces do not show which. Write NA in its "
            f"place, or separate the columns with commas or tabs.{hint}"
        )
