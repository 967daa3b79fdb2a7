"""What a header says was measured, beyond the words "strength" and "stress" themselves.

The quantity is named before any "at" or "to": "Stress at break" is a stress, and "Strain at maximum stress" is not.
"""

import re
import unicodedata

_LOAD = "stress(es)?|loads?|forces?|pressure|torque|moment|tension|voltage"
_FAILURE = (
    "break|breaking|breakage|breakdown|yield|yielding|failure|fracture|rupture|burst|bursting|ultimate|crushing|"
    "collapse|buckling|pull ?(out|off)|proof stress|at (\\w+ ){0,2}offset"
)
_MAXIMUM = "max|maximum|peak"
_SERVICE = "applied|service|operating|working|design|field|allowable|allowed|permissible|rated"
_LIFE = "cycles?|life|lives|lifetime|nf|reversals|endurance|hours|(time|duration) to \\w+"
_OTHER = (
    "strain|elongation|extension|displacement|deflection|deformation|travel|stroke|position|modulus|stiffness|"
    "energy|work|time|duration|life|cycles?|temp|temperature|area|width|thickness|diameter|length"
)
# After the name of a load, these make it a remark about the load.
_REMARK = (
    "rate|ratio|factor|error|sd|std|uncertainty|mode|type|case|cell|"
    "location|direction|flag|status|censored|id|no|units?"
)
_STRENGTH_NAMES = (
    "uts|mor|modulus of rupture|rm|re ?[hl]|rp( 0)? 0?2|f ?(max|break)|(σ|sigma) ?(max|break|m|b|u|y)|yield( point)?|"  # noqa: RUF001
    r"\w*festigkeit|bruch(last|kraft|spannung)|höchst(last|kraft)|(streck|dehn)grenze"
)


def _words(text: str) -> str:
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text[:200]))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain.replace("@", " at ").casefold()))


def _has(pattern: str, words: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", words))


def _subject(text: str) -> str:
    """The words before any bracket, "at" or "to"."""
    return re.split(r" (?:at|to|under|before|after) ", _words(re.sub(r"(?<=.)[(\[].*", "", text)))[0]


def is_load(text: str) -> bool:
    """Whether it is a load, a stress or the like, on either side."""
    return _has(_LOAD, subject := _subject(text)) and not _has(f"{_OTHER}|{_REMARK}", subject)


def is_other_quantity(text: str) -> bool:
    """Whether a side is named only to say when something else was measured, as in "Strain at tensile strength"."""
    subject = _subject(text)
    when = _has("(at|to|under|before|after) .*(strength|stress)", _words(text))
    return when and _has(_OTHER, subject) and not _has("strengths?|stress(es)?", subject)


def is_at_failure(text: str) -> bool:
    """Whether it is the load or stress at which a unit gave way, which is a strength."""
    words = _words(text)
    if re.fullmatch(rf"({_STRENGTH_NAMES})( [kmg]?(pa|n)| [pk]si| n mm 2| lbf?)?", _subject(text)):
        return not (_subject(text) == "yield" and "%" in text)
    at_maximum = _has(rf"at (the )?(f ?max|{_MAXIMUM})( (load|force|stress))?(?! (speed|wind|{_OTHER}))", words)
    return is_load(text) and (_has(_FAILURE, words) or at_maximum) and not _has(f"{_SERVICE}|no failure", words)


def is_maximum(text: str) -> bool:
    """Whether it is a greatest load. That is a strength in a test to failure, and a stress in service."""
    return is_load(text) and _has(_MAXIMUM, words := _words(text)) and not _has(_SERVICE, words)


def is_life(text: str) -> bool:
    return _has(_LIFE, _words(text))


def is_requirement(text: str) -> bool:
    """Whether it may be what was asked of the units, and not what was measured."""
    asked = "specified|spec|required|requirement|target|rated|nominal|design|min|minimum|class|grade|retention"
    return _has(asked, _words(text))


def suits(text: str, role: str) -> bool:
    """Whether it is a usual word for that side, though not enough to pick a column from among other measurements."""
    if role == "strength":
        return _has("resistances?|capacity|capacities", _subject(text)) and not _has("[km]?(ohms?|ω)", _words(text))
    return (is_load(text) or _has("demands?|action", _subject(text))) and not is_at_failure(text)
