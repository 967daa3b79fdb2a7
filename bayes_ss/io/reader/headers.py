"""What a column's header says: a side, a meaning and a unit."""

import re
import unicodedata
from typing import Any, NamedTuple

from ...spec import ROLES

_MEANINGS = {
    "role": "role|side|group|variable",
    "value": "value|values|measurement|measured value|observation|time|life|lifetime",
    "censored": "(is )?(right )?(censored|suspended|suspension|runout|run out|survived)( flag)?|rightcensored",
    "left_censored": "(is )?left censored( flag)?|leftcensored|below limit|nondetect",
    "failed": "(is )?(failed|failure|event|broke|broken|uncensored)( flag)?",
    # These do not say whether 1 means failed or censored.
    "status": "(.* )?(status|state|delta|indicator|outcome|cens|censor|censoring|censored|observed)( .*)?|flag",
    "lower": "(interval )?(lower|low)( limit| bound| end)?|interval start",
    "upper": "(interval )?(upper|high)( limit| bound| end)?|interval end",
    "removed": "(n |units |number )?(removed|removals?|withdrawn)",
    "rank": "ranks?",
    "set_size": "set size|setsize",
    "total": "total|units on test",
    "count": "counts?|frequency|freq|quantity|qty",
    "unit": "units?",
    "index": "|unnamed \\d+|index|id|no|nr|row|n|(.* )?(id|number|no)|specimen|level \\d",
}
_UNIT = re.compile(
    "[kmg]?pa|[pk]si|m?bar|[km]?n|lb[sf]?|kip|kgf?|g|k?nm|[mcku]?m|in|inch|miles|mi|s|sec|min|h|hrs?|hours|days|"
    "cycles|k?v|m?a|c|f|k|n/mm2|k?n/m2"
)
_SAME_UNITS = {
    "n/mm2": "mpa",
    "n/m2": "pa",
    "kn/m2": "kpa",
    "hr": "h",
    "hrs": "h",
    "hours": "h",
    "sec": "s",
    "lbs": "lb",
}


class Header(NamedTuple):
    text: str
    role: str | None
    #: A key of the table above, or None.
    meaning: str | None
    unit: str | None


def parse(cell: Any) -> Header:
    text = "" if cell is None else str(cell)
    plain = unicodedata.normalize("NFKC", text[:200]).lstrip("# ")
    unit = None
    if match := re.fullmatch(r"([^(\[]+)[(\[]([^)\]]+)[)\]](.*)", plain, re.S):
        plain, unit = f"{match[1]} {match[3]}", match[2]
    elif (match := re.fullmatch(r"(.*?\w)(?:[\s_.,/-]+)(?:in )?([^\s_.]+?)\.?", plain.strip())) and (
        (is_unit(match[2]) and len(match[2]) > 1) or match[2] in ("N", "V")
    ):
        plain, unit = match[1], match[2]
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])", " ", plain).casefold())
    if not unit and len(words) > 1 and is_unit(words[-1]) and len(words[-1]) > 1:
        unit = words.pop()
    roles = [role for role in ROLES if {role, f"{role}s", f"{role}es"} & set(words)]
    rest = " ".join(word for word in words if not (len(roles) == 1 and word.startswith(roles[0])))
    meaning = next((name for name, pattern in _MEANINGS.items() if re.fullmatch(pattern, rest)), None)
    if len(roles) == 1 and (meaning is None or not rest or rest in ("n", "failure", "observed", "total")):
        meaning = "value"
    return Header(text, roles[0] if len(roles) == 1 else None, meaning, unit)


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(_plain_unit(text)))


def canonical_unit(text: str) -> str:
    return _SAME_UNITS.get(_plain_unit(text), _plain_unit(text))


def _plain_unit(text: str) -> str:
    return re.sub(r"[\s^()\[\]]", "", unicodedata.normalize("NFKC", text).casefold())
