"""A sample's data as text, for the report."""

from typing import Any

import numpy as np

from ..result.result import Result
from ..samples import Combined, PassFail, Sample, Truncated

_SHOWN = 300
_IN_THE_VALUES = ("values", "failures", "right", "left", "lower", "upper", "counts", "loads", "tested", "failed")


def of_result(result: Result) -> dict[str, dict[str, Any]]:
    """The listing of each sample that was fitted, or of each of its parts, by its heading."""
    found: dict[str, dict[str, Any]] = {}
    for name, sample in result.samples.items():
        label = result.limit_state.label(name)
        parts = {f"{label}, {part}": x for part, x in sample.parts.items()} if isinstance(sample, Combined) else {}
        found |= {heading: listing(x) for heading, x in (parts or {label: sample}).items()}
    return found


def listing(sample: Sample) -> dict[str, Any]:
    """Its description, its first rows, the number of rows left out, and its other arguments by name."""
    inner = sample.sample if isinstance(sample, Truncated) else sample
    design = {name: value for name, value in inner.arguments.items() if name not in _IN_THE_VALUES}
    if isinstance(sample, Truncated):
        design |= {f"{end} limits": x for end, x in (("lower", sample.lower), ("upper", sample.upper)) if np.ndim(x)}
    if isinstance(inner, PassFail):
        rows, trials = len(inner.loads), zip(inner.loads[:_SHOWN], inner.tested, inner.failed, strict=False)
        items = [f"{failed:,.0f} of {tested:,.0f} failed at {load:.12g}" for load, tested, failed in trials]
    else:
        rows = len(inner) if inner.itemised else 0
        items = [_item(*row) for row in zip(*inner.rows.limits, inner.counts[: min(rows, _SHOWN)], strict=False)]
    texts = {name: _argument(x) for name, x in design.items()}
    return {"description": sample.describe(), "shown": items, "left_out": rows - len(items), "design": texts}


def _argument(value: Any) -> str:
    """One of a design's arguments: a word, a flag, or its first numbers."""
    if isinstance(value, str | bool):
        return str(value)
    return ", ".join(f"{number:.12g}" for number in np.ravel(value)[:_SHOWN])


def _item(low: float, high: float, count: float) -> str:
    if low == high:
        text = f"{low:.12g}"
    elif np.isinf(high) or np.isinf(low):
        text = f"> {low:.12g}" if np.isinf(high) else f"< {high:.12g}"
    else:
        text = f"({low:.12g}, {high:.12g}]"
    return text if count == 1 else f"{text} ({count:,.0f} units)"
