"""Numbers as text. Rounding is for display only, and never turns a small risk into none."""

import math
from typing import Any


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
        return f"{r:.{decimals}f}" if abs(r - 0.5) > 0.501 else f"1 + {r - 1:.1e}" if r > 1 else f"{r:.1e}"
    if q is None and r in (0, 1):
        return f"{r:.0f}"
    q = 1 - r if q is None else q
    if q < 1e-3:
        return f"1 - {small(q, 2)}".replace("- <1e-300", "- (<1e-300)")
    if r < 1e-3:
        return small(r, 2)
    return f"{r:.{max(decimals, 1 - math.floor(math.log10(min(r, q))))}f}"


def lower_bound(r: float, q: float) -> str:
    """A bound that someone may sign, and so is rounded down."""
    if min(r, q) <= 0:
        return reliability(r, q)
    step = 10.0 ** min(math.floor(math.log10(min(r, q))) - 1, -3)
    r, q = math.floor(r / step) * step if r < q else 1 - math.ceil(q / step) * step, math.ceil(q / step) * step
    return reliability(r, q, 3)


def percent(prob: float) -> str:
    return f"{100 * prob:.10g}%"


def method_rows(table: Any) -> list[list[str]]:
    """A methods table as text: name, estimate, lower, upper and note."""
    rows = []
    for name, row in table.iterrows():
        figures = zip(row[["estimate", "lower", "upper"]], table.attrs["failure_probability"][name], strict=True)
        # An end that is exactly 0 or 1 was clipped, or left open.
        rows.append([name, *(reliability(r, q or None) for r, q in figures), row["note"]])
    return rows


def aligned(rows: list[list[str]]) -> str:
    """Rows of text in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
