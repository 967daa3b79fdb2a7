"""What a column's header says: a side, a meaning and a unit."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...problem.spec import ROLES
from ...support import unit_names
from . import quantity_words

_DOUBTFUL = "status|state|delta|indicator|outcome|cens|censor|censoring|censored|observed"
_MEANINGS = {
    "role": "role|side|group|variable",
    "value": "values?|measurement|measured value",
    "censored": "(is )?(right )?(censored|suspended|suspension|runout|run out|survived)( flag| right)?|rightcensored",
    "left_censored": "(is )?left censored( flag)?|leftcensored|censored left|below limit|nondetect",
    "failed": "(is )?(failed|failure|event|broke|broken|uncensored)( flag)?",
    # These do not say whether 1 means failed or censored.
    "status": f"(.* )?({_DOUBTFUL})( .*)?|flag",
    "lower": "(interval )?(lower|low)( limit| bound| end)?|interval start",
    "upper": "(interval )?(upper|high)( limit| bound| end)?|interval end",
    "removed": "(n |units |number )?(removed|removals?|withdrawn)( units)?",
    "rank": "ranks?",
    "set_size": "set size|setsize",
    "total": "total|units on test",
    "count": "counts?|frequency|freq|quantity|qty|(n|number|no) (of )?(failed|failures|units)",
    "unit": "units?",
    "index": r"|unnamed \d+|index|id|no|nr|row|n|(.* )?(id|number|no)|specimen|level \d",
}
_NUMBERS_OF_UNITS = ("count", "total", "removed", "rank", "set_size")
# Beside a side's name, these words describe the measurement, whatever they mean alone.
_DESCRIBES = "|n|failure|total|low|high|(.* )?(state|delta|observed)( .*)?"
_DERIVED = "(.* )?(ratio|rate|factor|error|sd|std|uncertainty)( .*)?"
_CAPACITY = "(\\w+ ){0,2}(resistance|capacity|capacitie)"
_DEMAND = "(\\w+ )?demand|(applied|service|operating|working|design) (load|force)"
# Names for strength, and names for stress that are clear beside them.
_PAIRS = (
    (_CAPACITY, f"{_DEMAND}|load|load effect|action"),
    ("strength|(breaking|failure|fracture|rupture) (load|force)", _DEMAND),
)
_UNIT = re.compile(
    "[kmg]?pa|[pk]si|m?bar|[km]?n|lb[sf]?|kip|kgf?|g|k?nm|[mcku]?m|in|inch|miles|mi|m?s|sec|seconds|min|minutes|h|hrs?|"
    "hours|days|weeks|months|years|cycles|[km]?v|m?a|°?[cf]|k|[km]?n/[mc]?m2"
)
# After a number there is less doubt that a word is a unit.
_CELL_UNIT = re.compile(
    rf"({_UNIT.pattern}|dan|cn|kips|tf?|tonnes?|[km]?[jw]|k?hz|rpm|ft|mils?|nm|us|ue|uε|atm|mile|hour|day|week|month|"
    r"year|cycle|rev|revs|db|hv|hrc)[23]?"
)
_YES_OR_NO = r"y/n|yes/no|[01]/[01]|true/false|t/f|1=(yes|true)(,0=(no|false))?|0=(no|false),1=(yes|true)"


class Header(NamedTuple):
    text: str
    role: str | None
    #: A key of the table above; "at_failure" for a stress at which units gave way; or None.
    meaning: str | None
    unit: str | None
    #: The text in lower case, without brackets, unit and punctuation.
    words: str = ""


def parse(cell: Any) -> Header:
    """What a header's cell says."""
    text = "" if cell is None else str(cell)
    plain = unicodedata.normalize("NFKC", text[:200]).lstrip("# ")
    brackets = [part.strip() for part in re.findall(r"[(\[]([^)\]]*)[)\]]", plain)]
    plain = re.sub(r"[(\[]((?:left|right)(?=[)\]]))?[^)\]]*[)\]]", r" \1 ", plain).strip()
    plain = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", plain)  # as in "breakingLoad"
    plain, unit = _split_off_unit(plain)
    unit = unit or _unit_in(brackets)
    words = re.findall(r"[^\W\d_]+|\d+", plain.casefold())
    role, meaning = _role_and_meaning(text, words)
    if meaning in _NUMBERS_OF_UNITS and _measures(unit):
        meaning = None  # as in "Frequency (Hz)"
    if meaning in ("censored", "failed") and _redefines(brackets, meaning):
        meaning = "status"  # as in "censored (1 = failed)"
    return Header(text, role, meaning, unit, " ".join(words))


def _split_off_unit(name: str) -> tuple[str, str | None]:
    """A name such as "load_kN" or "load in kN" without its unit, and that unit or None."""
    suffix = re.fullmatch(r"(.*?\w)[\s_.,/-]+(?:in )?([^\s_.]+?)\.?", name)
    if suffix and is_unit(suffix[2]) and suffix[2] not in ("a", "A", "c", "f", "k"):
        return suffix[1], suffix[2]
    last = re.fullmatch(r"(.*\w)[\s_]+([^\s_]+)", name)
    if last and is_unit(last[2]) and len(last[2]) > 1:
        return last[1], last[2]
    if is_unit(name) and len(name) > 1:
        return name, name
    return name, None


def _unit_in(brackets: list[str]) -> str | None:
    """A bracket that holds no known unit may still hold an unknown one, unless it reads as a remark."""
    unknown = (text for text in brackets if re.fullmatch(r"[^\s=]{1,5}|\S*/\S*", text) and text.upper() not in "XY-")
    return next(filter(is_unit, brackets), None) or next(unknown, None)


def _role_and_meaning(text: str, words: list[str]) -> tuple[str | None, str | None]:
    role = side_of(words)
    rest = " ".join(word for word in words if not (role and word.startswith(role)))
    meaning = next((name for name, pattern in _MEANINGS.items() if re.fullmatch(pattern, rest)), None)
    if role is None or re.fullmatch(_DERIVED, rest):
        return None, meaning
    if meaning not in (None, "value") and not re.fullmatch(_DESCRIBES, rest):
        return role, meaning
    if quantity_words.is_other_quantity(text):
        return None, None
    if role == "stress" and quantity_words.is_at_failure(text):
        return None, "at_failure"
    return role, "value"


def _measures(unit: str | None) -> bool:
    """Whether it is the unit of a measurement. "n" is rather a number of units."""
    if not unit or unit.casefold() == "n":
        return False
    return bool(_CELL_UNIT.fullmatch(unit_names.plain(unit)))


def _redefines(brackets: list[str], meaning: str) -> bool:
    """Whether a remark in brackets may give a flag another meaning than its header does."""
    remarks = [text.casefold().replace(" ", "") for text in brackets if text not in ("left", "right")]
    return any(not re.fullmatch(f"{_YES_OR_NO}|1={meaning}", remark) for remark in remarks)


def side_of(words: Sequence[str]) -> str | None:
    roles = [role for role in ROLES if {role, f"{role}s", f"{role}es"} & set(words)]
    return roles[0] if len(roles) == 1 else None


def paired(row: Sequence[Header]) -> list[Header] | None:
    """The headers with their sides, if two name them in other words, such as Load and Resistance.

    Neither word says enough alone: a load may be a breaking load, and beside "strength" it often is.
    """
    if {header.role for header in row} >= set(ROLES):
        return None
    for names in _PAIRS:
        renamed = [_renamed(header, names) for header in row]
        # A column that already names a side, and is not one of the pair, leaves the choice open.
        stray = any(h.role and h.meaning == "value" and not re.search("|".join(names), h.words) for h in row)
        if not stray and {h.role for h in renamed if h.meaning == "value"} >= set(ROLES):
            return renamed
    return None


def _renamed(header: Header, names: tuple[str, str]) -> Header:
    for role, name in zip(ROLES, names, strict=True):
        if header.role is None and (found := re.fullmatch(rf"(?:{name})s?(?P<rest> .*)?", header.words)):
            rest = found["rest"] or ""
            brackets = re.findall(r"[(\[][^)\]]*[)\]]", header.text)
            new = parse(" ".join([role + rest, *brackets]))
            if new.role and (new.meaning != "value" or rest in ("", " value")):  # not "load case" or "load cell"
                return header._replace(role=role, meaning=new.meaning)
    return header


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(unit_names.plain(text)))


def is_cell_unit(text: str) -> bool:
    """Whether the text after a number, with any space before it, is a unit.

    A letter that may mean thousands or millions, or failed, suspended or censored, is not taken for one.
    """
    if text.strip() in ("k", "K", "M", "G", "F", "f", "S", "C", "c") or text == "m":
        return False
    return all(_CELL_UNIT.fullmatch(unit_names.plain(part)) for part in re.split(r"[/·⋅*.\s-]", text.strip(" .")))
