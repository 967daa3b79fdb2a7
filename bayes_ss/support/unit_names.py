"""Units of measurement by name: which spellings are one unit, and how large the common ones are."""

import re
import unicodedata
from typing import NamedTuple

_SAME = {"n/mm2": "mpa", "kn/mm2": "gpa", "n/m2": "pa", "kn/m2": "kpa", "lbs": "lb", "minutes": "min"}
_SAME |= dict.fromkeys(("hr", "hrs", "hours"), "h") | dict.fromkeys(("sec", "seconds"), "s")
_SAME |= {f"{unit}s": unit for unit in ("kip", "cycle", "day", "week", "month", "year", "mile", "tonne")}
_SAME |= {"hour": "h", "inch": "in"}

_GRAVITY = 9.80665
_POUND = 0.45359237 * _GRAVITY
_INCH = 0.0254
_DAY = 86_400.0

# By the powers of force, length and time: each unit in newtons, metres and seconds. A mass stands for its weight.
_SIZES: dict[tuple[int, int, int], dict[str, float]] = {
    (1, 0, 0): {"millimn": 1e-3, "n": 1, "dan": 10, "kn": 1e3, "mn": 1e6, "kip": 1e3 * _POUND}
    | dict.fromkeys(("lb", "lbf"), _POUND)
    | dict.fromkeys(("kg", "kgf"), _GRAVITY)
    | dict.fromkeys(("t", "tf", "tonne"), 1e3 * _GRAVITY),
    (0, 1, 0): {"um": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1, "km": 1e3, "in": _INCH, "ft": 12 * _INCH}
    | dict.fromkeys(("mi", "mile"), 1609.344),
    (0, 0, 1): {"ms": 1e-3, "s": 1, "min": 60, "h": 3600, "day": _DAY, "week": 7 * _DAY}
    | {"month": 365.25 / 12 * _DAY, "year": 365.25 * _DAY},
    (1, -2, 0): {"pa": 1, "hpa": 100, "kpa": 1e3, "mpa": 1e6, "gpa": 1e9, "mbar": 100, "bar": 1e5, "atm": 101_325}
    | {"psi": _POUND / _INCH**2, "ksi": 1e3 * _POUND / _INCH**2, "psf": _POUND / (12 * _INCH) ** 2},
    (1, 1, 0): {"nmm": 1e-3, "nm": 1, "knm": 1e3, "j": 1, "kj": 1e3},
    (0, 1, -1): {"mph": 1609.344 / 3600} | dict.fromkeys(("kt", "knot", "knots"), 1852 / 3600),
}
# These are known to be units, but no factor relates them to the others.
_OTHERS = re.compile(r"°?[cf]|k|(mega)?[km]?[vwa]|k?hz|rpm|cycle|g|%|u[eε]")


class Measure(NamedTuple):
    #: In newtons, metres and seconds.
    size: float
    #: The powers of force, length and time.
    dimension: tuple[float, ...]

    def times(self, other: "Measure", power: float = 1.0) -> "Measure":
        """This unit, multiplied by a power of another."""
        powers = zip(self.dimension, other.dimension, strict=True)
        return Measure(self.size * other.size**power, tuple(first + power * second for first, second in powers))


ONE = Measure(1.0, (0, 0, 0))


def plain(text: str) -> str:
    """A unit's text in lower case, without spaces, brackets and carets."""
    return re.sub(r"[\s^()\[\]]", "", unicodedata.normalize("NFKC", text).casefold()).replace("\u03bc", "u")


def canonical(text: str) -> str:
    """The same for two spellings of one unit. Case does not matter, except in telling milli from mega."""
    milli = "milli" if re.match(r"m[NP]", text.strip("([ ")) else ""
    mega = "mega" if re.fullmatch(r"M[VJW]", text.strip("([ ])")) else ""
    return milli + mega + _SAME.get(plain(text), plain(text))


def measure(text: str) -> Measure | None:
    """The size and the dimension of a unit such as "kN/m^2", or None if some part of it is not known."""
    found = ONE
    for place, group in enumerate(canonical(text).split("/")):
        for part in re.split(r"[·⋅*.-]", group):
            name = part.rstrip("234")
            power = int(part[len(name) :] or 1)
            name = _SAME.get(name, name)
            known = [Measure(sizes[name], dimension) for dimension, sizes in _SIZES.items() if name in sizes]
            if not known or power > 4:
                return None
            found = found.times(known[0], -power if place else power)
    return found


def is_known(text: str) -> bool:
    """Whether the text is surely a unit, and not some remark that stood in a header's brackets."""
    return measure(text) is not None or bool(_OTHERS.fullmatch(canonical(text)))


def same(first: str, second: str) -> bool:
    """Whether two texts name one unit, as "MPa" and "MN/m2" do."""
    if canonical(first).lstrip("°") == canonical(second).lstrip("°"):
        return True
    one = measure(first)
    other = measure(second)
    if one is None or other is None:
        return False
    return one.dimension == other.dimension and abs(one.size / other.size - 1) < 1e-9
