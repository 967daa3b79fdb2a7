"""Any of our tables as a booktabs `tabular`."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from ..errors import ModelError, unknown_name
from ..io import files
from . import lost
from .output import written
from .printable import Printable, printable

_ESCAPES = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",  # after a row's end, a bracket or star would be read as that command's argument
    "*": "{*}",
    "\n": " ",
    "\r": " ",
    "\N{MINUS SIGN}": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "√": r"$\surd$",
}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_DAGGER = r"\rlap{$^\dagger$}"  # it takes no room, so the figures stay in line
_LOST = "\0"  # stands for the dagger until a cell is escaped
_LONG = 45  # characters, beyond which a column of text is wrapped
_CONSTANT = ("true_value", "true_R", "true_failure_probability")  # of a study's cell, whatever the method


class _Column(NamedTuple):
    #: The heading that it shares with its neighbours, or "".
    group: str
    heading: str
    cells: list[str]
    numeric: bool = False


def to_latex(
    table: Any,
    path: files.FilePath | None = None,
    *,
    across: str | None = None,
    names: Mapping[str, str] | None = None,
) -> str:
    r"""A table as a booktabs `tabular`, with any Monte Carlo errors in brackets and its notes below.

    Parameters
    ----------
    table
        Any table that this package returns, or a choice of its rows and columns.
    path
        A file to write it to as well.
    across
        A level of the index to put across the page, such as "method".
    names
        LaTeX to print in place of a heading or a label, such as `{"strength_rate": r"$\lambda_1$", "mle": "MLE"}`.
        It is not escaped, as all other text is.

    Returns
    -------
    str
        The LaTeX.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> model = ss.Model(strength="normal", stress=6)
    >>> plans = {"Small": ss.Complete.plan(10), "Large": ss.Complete.plan(40)}
    >>> table = ss.study(model, truth={"mu": 9, "sigma": 1}, strength=plans, methods=["mle", "exact"], random_seed=1)
    >>> print(ss.studies.to_latex(table[["bias", "mse"]], across="method").splitlines()[2])
     & \multicolumn{2}{c}{mle} & \multicolumn{2}{c}{exact} \\
    """
    names = {} if names is None else names
    if not isinstance(names, Mapping) or not all(isinstance(each, str) for pair in names.items() for each in pair):
        raise ModelError(f'names is {names!r:.60}. Give a dict of text by name, such as {{"mle": "MLE"}}.')
    shown = printable(table)
    letters = {note: _letter(i) for i, note in enumerate(dict.fromkeys(filter(None, shown.notes)))}
    keys, columns = _down(shown, letters) if across is None else _across(shown, across, letters)
    footnotes = [f"$^{{{letter}}}$ {_escaped(note)}" for note, letter in letters.items()]
    if shown.lost.any():
        footnotes.append(rf"$^\dagger$ {_escaped(lost.EXPLANATION)}")
    every = [*keys, *columns]
    lines = [rf"\begin{{tabular}}{{{''.join(map(_alignment, every))}}}", r"\toprule", *_head(every, names), r"\midrule"]
    lines += [*_body(keys, columns, names), r"\bottomrule"]
    lines += [
        rf"\multicolumn{{{len(every)}}}{{p{{{_width(every)}em}}}}{{\footnotesize {text}}} \\" for text in footnotes
    ]
    return written("\n".join([*lines, r"\end{tabular}"]) + "\n", path)


def _letter(number: int) -> str:
    return chr(ord("a") + number % 26) * (number // 26 + 1)


def _cells(shown: Printable, letters: Mapping[str, str]) -> Any:
    """The table's text with its marks, and with a column of the letters of any notes."""
    cells = shown.marked(_LOST)
    if letters:
        cells["note"] = [letters.get(note, "") for note in shown.notes]
    return cells


def _down(shown: Printable, letters: Mapping[str, str]) -> tuple[list[_Column], list[_Column]]:
    """The columns that name the rows, and the others."""
    keys = [_Column("", name, list(column)) for name, column in shown.keys.items()]
    cells = _cells(shown, letters)
    filled = [name for name in cells if any(cells[name])] or cells
    return keys, [_Column("", name, list(cells[name]), name in shown.numeric) for name in filled]


def _across(shown: Printable, level: Any, letters: Mapping[str, str]) -> tuple[list[_Column], list[_Column]]:
    """The same, with a group of columns for each value of that level."""
    groups, keys = _groups(shown.keys, level)
    rows = [tuple(row) for row in keys.to_numpy()]
    distinct = list(dict.fromkeys(rows))
    place = {pair: i for i, pair in enumerate(zip(rows, groups, strict=True))}
    if len(place) < len(rows):
        raise ModelError(f"Some rows have the same index, so {level} cannot go across the page. Keep all its levels.")
    cells = _cells(shown, letters)
    columns = _constant_columns(cells, rows)
    cells = cells.drop(columns=[column.heading for column in columns])
    for group in dict.fromkeys(groups):
        for name, column in cells.items():
            text = [column[place[row, group]] if (row, group) in place else "" for row in distinct]
            if any(text):  # a method with no interval has no coverage
                columns.append(_Column(group, name, text, name in shown.numeric))
    return [_Column("", name, [row[i] for row in distinct]) for i, name in enumerate(keys)], columns


def _constant_columns(cells: Any, rows: Sequence[tuple[str, ...]]) -> list[_Column]:
    """The truths that are the same all across a row of the page, and so are printed once."""
    columns = []
    for name in cells:
        pairs = dict.fromkeys(zip(rows, cells[name], strict=True))
        if name in _CONSTANT and len(pairs) == len(set(rows)):
            columns.append(_Column("", name, [cell for _, cell in pairs], True))
    return columns


def _groups(keys: Any, level: Any) -> tuple[list[str], Any]:
    """Each row's heading across the page, and the keys that are left. A method takes its prior with it."""
    if level in ("strength", "stress") and "plan" in keys:
        level = "plan"
    if not isinstance(level, str) or level not in keys:
        raise unknown_name("level of the index in across:", level, filter(None, keys))
    if level == "method" and "priors" in keys:
        pairs = zip(keys["method"], keys["priors"], strict=True)
        return [f"{method}, {prior}" if prior else method for method, prior in pairs], keys.drop(
            columns=[level, "priors"]
        )
    return [label or "any" for label in keys[level]], keys.drop(columns=level)


def _longest(column: _Column) -> int:
    return max(map(len, [column.heading, *column.cells]))


def _alignment(column: _Column) -> str:
    if column.numeric:
        return "r"
    return "p{20em}" if _longest(column) > _LONG else "l"


def _width(columns: Sequence[_Column]) -> int:
    """A little less than the table's width in ems, so that a footnote wraps and does not stretch it."""
    return max(round(sum(0.42 * min(_longest(column), _LONG) + 1.2 for column in columns) - 1.2), 14)


def _head(columns: Sequence[_Column], names: Mapping[str, str]) -> list[str]:
    headings = _line([_label(column.heading, names) for column in columns])
    if not any(column.group for column in columns):
        return [headings]
    titles = []
    rules = []
    start = 1
    for group, members in groupby(columns, lambda column: column.group):
        span = len(list(members))
        if group:
            titles.append(rf"\multicolumn{{{span}}}{{c}}{{{_group_label(group, names)}}}")
            rules.append(rf"\cmidrule(lr){{{start}-{start + span - 1}}}")
        else:
            titles += [""] * span
        start += span
    return [_line(titles), " ".join(rules), headings]


def _body(keys: Sequence[_Column], columns: Sequence[_Column], names: Mapping[str, str]) -> list[str]:
    """A label is written where it or one to its left changes, and blocks of several rows stand apart."""
    lines = []
    size = len([*keys, *columns][0].cells)
    rows = [[column.cells[row] for column in keys] for row in range(size)]
    in_blocks = len(keys) > 1 and len({row[0] for row in rows}) < size
    for i, row in enumerate(rows):
        repeated = 0
        while i and repeated < len(row) - 1 and row[repeated] == rows[i - 1][repeated]:
            repeated += 1
        if i and in_blocks and not repeated:
            lines.append(r"\addlinespace")
        labels = [""] * repeated + [_label(label, names) for label in row[repeated:]]
        lines.append(_line(labels + [_cell(column, i, names) for column in columns]))
    return lines


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _label(text: str, names: Mapping[str, str]) -> str:
    if text in names:
        return names[text]
    return _number(text) if re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", text) else _escaped(text)


def _group_label(text: str, names: Mapping[str, str]) -> str:
    """A method and its prior are named separately, unless the pair has a name."""
    return names.get(text) or ", ".join(_label(part, names) for part in text.split(", ", 1))


def _cell(column: _Column, row: int, names: Mapping[str, str]) -> str:
    text = column.cells[row]
    mark = _DAGGER if text.endswith(_LOST) else ""
    text = text.removesuffix(_LOST)
    return (_number(text) if column.numeric else _label(text, names)) + mark


def _number(text: str) -> str:
    """Digits as they are; and as mathematics where there is a minus, a power of ten or an infinity."""
    if not re.search(r"[-+<e]|inf", text):
        return text
    text = re.sub(r"e([-+]\d+)", lambda power: rf"{{\times}}10^{{{int(power[1])}}}", text)
    return "$" + text.replace("inf", r"\infty").replace(" (", r"\ (") + "$"


def _escaped(text: str) -> str:
    return "".join(_greek(c) if c in _GREEK else _ESCAPES.get(c, c) for c in text)


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    return f"$\\{name.title() if letter.isupper() else name}$"
