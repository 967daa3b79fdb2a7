"""The lines of a text file that are no part of its table: comments, and prose above the heading.

They are emptied and not removed, so that every row keeps its number. This comes before the separator is guessed,
since prose holds commas, spaces and quotation marks of its own.
"""

import re

from ...errors import warn
from . import cells, headers

#: A line under a heading.
RULE = re.compile(r"[\s|+:,;]*[-=_─═]{3}[-=_─═\s|+:,;]*")
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n|\Z)")
# "#1" is a specimen and "#N/A" a missing value.
_COMMENT = re.compile(r"[ \t]*(#(?!\d|[A-Z/0]+[!?]|N/A)|%|//|!)")
_LATER_COMMENT = re.compile(r"(?<=[\r\n])#(?:[ \t#][^\r\n]*)?(?=[\r\n]|\Z)")
_MOST_LINES = 20_000
_LONG = 40  # lines, beyond which the search for the header would run out
_TABLE = 200  # like lines of values in a row, which are no prose
_KEPT = 3  # lines above the values that may be their header and units


def cleared(name: str, text: str, skipped: int, logged: bool) -> str:
    """The text with its first `skipped` lines emptied, and any comments and prose after them."""
    lines: list[str] = []
    end = 0
    while end < len(text) and len(lines) < skipped + _MOST_LINES:
        line = _LINE.match(text, end)[0]  # type: ignore[index]
        lines.append(line)
        end += len(line)
    filled = [i for i in range(skipped, len(lines)) if lines[i].strip()]
    stripped = [lines[i].strip()[:2_000] for i in filled]
    comments = _comments(stripped)
    start = comments + _prose(stripped[comments:], logged)
    first = filled[start] if filled else len(lines)
    body = "".join(lines[first:]) + text[end:]
    if comments and stripped[0][0] == "#" and stripped[start][0] != "#":
        if any(re.match(r"#\W*\d", line) for line in _LATER_COMMENT.findall(body)):
            warn(f"{name} has lines among its values that start with # and a number. They were left out as comments.")
        body = _LATER_COMMENT.sub("", body)
    return "\n" * first + body


def _words(line: str) -> list[str]:
    return [word for part in re.split(r"[\s,;|]+", line) if (word := part.strip('"'))]


def _shape(line: str) -> tuple[bool, ...]:
    """For each word of the line, whether it is a value."""
    return tuple(cells.is_value(word) or cells.is_missing(word) for word in _words(line))


def _is_units(line: str) -> bool:
    return all(word == "-" or headers.is_unit(word) or word[0] in "([" for word in _words(line))


def _comments(lines: list[str]) -> int:
    """How many comment lines to drop. The last of them may be the header, if no other follows."""
    count = next((i for i, line in enumerate(lines) if not _COMMENT.match(line)), 0)
    if not count:
        return 0
    after = lines[count]
    if not (any(_shape(after)) or _is_units(after) or RULE.fullmatch(after) or cells.resembles_value(after)):
        return count
    return max(count - _KEPT, 0)


def _prose(lines: list[str], logged: bool) -> int:
    """How many lines come before the heading. None is dropped if any of them could be a row of values."""
    bare = False  # whether a line of nothing but values has been seen
    for i, line in enumerate(lines):
        if logged and sum(map(cells.starts_with_date, lines[i : i + 3])) == 3:
            return i - _KEPT if i > _LONG else 0
        if i and i % _TABLE == 0 and _starts_values(lines[i - _TABLE : i]):
            break
        found = _start_above(lines, i)
        if found is None:
            continue
        start, is_bare = found
        bare = bare or is_bare
        if not any(_shape(above) == _shape(line) for above in lines[:start]):
            return start
        if bare:
            break
    return 0


def _start_above(lines: list[str], i: int) -> tuple[int, bool] | None:
    """If values may begin at line `i`: where their heading starts, and whether that line is nothing but values."""
    if i and RULE.fullmatch(lines[i - 1]) and _starts_values(lines[i : i + 2]):
        return _heading(lines, i - 1), False
    shape = _shape(lines[i])
    if shape and all(shape) and not RULE.fullmatch(lines[i]):
        return _last_sentence(lines, i), True
    if i > _LONG and _starts_values(lines[i : i + 5]) and any(shape) and not any(_shape(lines[i - 1])):
        return i - _KEPT, False
    return None


def _starts_values(lines: list[str]) -> bool:
    shapes = [_shape(line) for line in lines]
    return len({sum(shape) for shape in shapes}) == 1 and all(0 < len(shape) <= 4 * sum(shape) for shape in shapes)


def _heading(lines: list[str], rule: int) -> int:
    """Where the heading over that rule begins. Without one, the values begin under the rule."""
    if rule == 0 or (len(_words(lines[rule + 1])) == 1 and re.search(r"[=:] *\d+$", lines[rule - 1])):
        return rule + 1
    return rule - 2 if rule > 1 and _is_units(lines[rule - 1]) else rule - 1


def _last_sentence(lines: list[str], first: int) -> int:
    """Where the prose ends, above values that begin at `first` with no rule."""
    heading = first - 2 if first > 1 and _is_units(lines[first - 1]) else first - 1
    if first > _LONG and not any(_shape(lines[first - 1])):
        return heading
    above = lines[:first]
    if first < _KEPT or len(set(above)) < first or not all(map(cells.is_value, lines[first : first + 3])):
        return 0
    # Under a plain header, text is a bad value and must be reported.
    if any(len(_words(line)) < 3 and headers.parse(line).role for line in above[:-1]):
        return 0
    return max((i + 1 for i in range(heading) if len(lines[i].split()) > 2), default=0)
