"""Running sums of a method's performance. They are all that leaves a worker, so memory does not grow with a study."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..classical.answer import IntervalEstimate, difference
from ..numerics.ops import Array, quiet

_MEASURES = {"bias": "error", "mse": "squared_error", "coverage": "covered", "length": "length"}


@quiet
def tally(answer: IntervalEstimate, truth: Array) -> dict[str, Any]:
    """Plain numbers for one batch. `truth` is the pair (R, 1 - R)."""
    error = difference(answer.estimate, truth)
    measures = {"error": error, "squared_error": error**2}
    done = np.isfinite(error)
    if answer.lower is not None and answer.upper is not None:
        below = difference(answer.lower, truth)
        above = difference(answer.upper, truth)
        done &= ~np.isnan(below) & ~np.isnan(above)
        slack = 1e-12 * np.abs(truth).min()
        measures["covered"] = (below <= slack) & (above >= -slack)
        if not np.isinf(above).any():  # as it is for a one-sided bound on a quantity whose range has no end
            measures["length"] = above - below
    notes = Counter[str]()
    causes = Counter[str]()
    for where, text in answer.notes:
        # Remarks that differ only in their figures are counted together.
        general = re.sub(
            r"[\d,]+ of [\d,]+ resamples", "some resamples", re.sub(r"[\d.]+(%|e-\d+)(?= of| on)", "some", text)
        )
        about = np.broadcast_to(where, done.shape)
        (notes if (about & done).any() else causes)[general] += int(about.sum())
    moments = {name: _moments(x[done].astype(float)) for name, x in measures.items()}
    return {
        "done": int(done.sum()),
        "failed": int((~done).sum()),
        "moments": moments,
        "notes": dict(notes),
        "causes": dict(causes),
    }


def _moments(x: Array) -> list[float]:
    """The sum, and the sum of squares about the mean."""
    return [float(x.sum()), float(np.square(x - x.mean()).sum()) if len(x) else 0.0]


@quiet
def summarise(tallies: Iterable[Mapping[str, Any]], true_r: float, true_q: float) -> dict[str, Any]:
    """One row of the table, from the batches in order. Figures are over the replications that did not fail."""
    tallies = list(tallies)
    used = [each for each in tallies if each["done"]]
    counts = np.array([each["done"] for each in used], float)
    row: dict[str, Any] = {}
    for column, measure in _MEASURES.items():
        row[column] = row[f"{column}_mcse"] = np.nan
        if used and measure in used[0]["moments"]:
            sums, squares = np.array([each["moments"][measure] for each in used]).T
            n = counts.sum()
            mean = sums.sum() / counts.sum()
            spread = squares.sum() + counts @ np.square(sums / counts - mean)
            row[column] = mean
            row[f"{column}_mcse"] = np.sqrt(spread / (n - 1) / n)
    failed = sum(each["failed"] for each in tallies)
    total = int(counts.sum()) + failed
    notes, causes = (sum((Counter(each[key]) for each in tallies), Counter[str]()) for key in ("notes", "causes"))
    commonest = [text for text, _ in causes.most_common(3) + notes.most_common(3)]  # why it failed comes first
    every = notes + causes
    remarks = [text if every[text] >= total else f"{every[text]:,} times: {text}" for text in dict.fromkeys(commonest)]
    head = {
        "true_R": true_r,
        "true_failure_probability": true_q,
        "mean": true_r + row["bias"],
        "mean_mcse": row["bias_mcse"],
    }
    return head | row | {"replications": total, "failed": failed, "note": "; ".join(remarks)}
