"""Numbers as text. Rounding is for display only, and never turns a small risk into none."""

import math
from collections.abc import Container

MEANINGLESS = 1e-12  # no test, and no family's tail, supports a probability below this
_ESCAPED_DIVISION = "%C3%B7"  # "÷" as in a URL


def small(p: float, digits: int = 3) -> str:
    """A probability that may be tiny, to a few significant digits."""
    if p == 0:
        return "<1e-300"
    return f"{p:#.{digits}g}" if p >= 1e-3 else f"{p:.{digits - 1}e}"


def reliability(r: float, q: float | None = None, decimals: int = 4) -> str:
    """R to the given decimals, or as 1 less the failure probability `q` where those would hide it."""
    if math.isnan(r):
        return ""
    if not 0 <= r <= 1:  # an approximation that left the range
        if abs(r - 0.5) > 0.501:
            return f"{r:.{decimals}f}"
        return f"1 + {r - 1:.1e}" if r > 1 else f"{r:.1e}"
    if q is None and r in (0, 1):
        return f"{r:.0f}"
    q = 1 - r if q is None else q
    if q < 1e-3:
        return f"1 - {small(q, 2)}".replace("- <1e-300", "- (<1e-300)")
    if r < 1e-3:
        return small(r, 2)
    return f"{r:.{max(decimals, 1 - math.floor(math.log10(min(r, q))))}f}"


def rounded(value: float, error: float, outward: int, most: int) -> tuple[float, int]:
    """A positive value cut to the digits that its error supports, `most` at most; and the power of ten of the last.

    It is rounded up if `outward` is 1, down if it is -1, and otherwise to the nearest.
    """
    first = math.floor(math.log10(value))
    last = first - most + 1
    if error > 0:
        last = min(max(math.floor(math.log10(min(5 * error, 10 * value))), last), first)
    return (round, math.ceil, math.floor)[outward](round(value / 10.0**last, 6)) * 10.0**last, last


def chance(p: float, error: float, outward: int = 0) -> str:
    """A probability that is not near 1, to the digits that its error supports."""
    if p < MEANINGLESS:
        return f"below {MEANINGLESS:g}"
    value, last = rounded(p, error, outward, 3 if p >= 0.1 else 2)
    return (
        f"{value:.{max(-last, 0)}f}"
        if value >= 1e-3
        else f"{value:.{max(math.floor(math.log10(1.001 * value)) - last, 0)}e}"
    )


def supported(r: float, q: float, error: float, outward: int = 0) -> str:
    """R to the digits that its error supports. `q` is 1 - R."""
    if r <= q:
        return chance(r, error, outward)
    if q < MEANINGLESS:
        return f"above 1 - {MEANINGLESS:g}"
    value, last = rounded(q, error, -outward, 3 if q >= 0.1 else 2)
    return f"{1 - value:.{-last}f}" if last >= -8 else f"1 - {chance(q, error, -outward)}"


def lower_bound(r: float, q: float, error: float) -> str:
    """A lower bound on R, rounded down. `q` is 1 - R."""
    return "0" if r < MEANINGLESS else supported(r, q, error, -1)


def load_factor(value: float, error: float) -> str:
    """Rounded down, to three digits at most."""
    return amount(value, max(error, 2e-3 * value), -1)


def amount(value: float, error: float, outward: int = 0) -> str:
    """A value of any sign and size, to the digits that its error supports."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    size, last = rounded(abs(value), error, outward if value > 0 else -outward, 6 if error else 4)
    digits = max(math.floor(math.log10(1.001 * size)) - last, 0)
    size = math.copysign(size, value)
    return f"{size:.{max(-last, 0)}f}" if 1e-3 <= abs(size) < 1e7 else f"{size:.{digits}e}"


def share(p: float) -> str:
    """A percentage that does not round to all or nothing unless it is."""
    if 0.99 < p < 1:
        return "over 99%"
    if 0 < p < 0.01:
        return "under 1%"
    return f"{p:.0%}"


def percent(prob: float) -> str:
    return f"{100 * prob:.10g}%"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def aligned(rows: list[list[str]]) -> str:
    """Rows of text in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def storable(name: str) -> str:
    """A name with "÷" for each slash, which netCDF and xarray's trees do not allow. A "÷" of its own is escaped."""
    return name.replace("÷", _ESCAPED_DIVISION).replace("/", "÷")


def stored_as(name: str, held: Container[str]) -> str:
    """The key under which a saved file holds a `storable` name. Up to format 3, nothing was escaped."""
    return name if name in held else name.replace(_ESCAPED_DIVISION, "÷")
