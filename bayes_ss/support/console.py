"""Text for a console that cannot show every character, as under Windows' cp1252."""

import codecs
import sys
import unicodedata

#: The name of an error handler for `str.encode` and for streams, which spells out what cannot be encoded.
SPELL_OUT = "bayes_ss.spell_out"
_SIGNS = {"≥": ">=", "≤": "<=", "≠": "!=", "≈": "~", "±": "+/-", "÷": "/", "°": "deg", "∞": "inf", "→": "->"}
_SIGNS |= {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{EM DASH}": "-", "\N{MULTIPLICATION SIGN}": "x"}
_SIGNS |= {"\N{MICRO SIGN}": "u", "\N{MIDDLE DOT}": "*"}


def printable(text: str) -> str:
    """The text as it is; or, if standard output cannot take some of its characters, with those spelt out."""
    encoding = getattr(sys.stdout, "encoding", None)
    if text.isascii() or not isinstance(encoding, str):
        return text
    try:
        return text.encode(encoding, SPELL_OUT).decode(encoding)
    except (LookupError, UnicodeError):
        return text


def _in_ascii(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    name = unicodedata.name(character, "")
    if name.startswith(("GREEK SMALL LETTER ", "GREEK CAPITAL LETTER ")):
        letter = name.split()[3]
        return letter.lower() if character.islower() else letter.capitalize()
    without_accents = "".join(c for c in unicodedata.normalize("NFKD", character) if not unicodedata.combining(c))
    if without_accents.isascii():
        return without_accents
    return character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


codecs.register_error(SPELL_OUT, _spell_out)
