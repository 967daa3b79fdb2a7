"""Make samples of tests that a limit may stop or change: the hybrid schemes, and adaptive progressive censoring."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ... import samples
from ...errors import DataError
from ...numerics.ops import Array
from .options import option

#: The designs beyond the kinds of sample, each with what it can make use of beside the values.
USES = {
    "type_ii_hybrid": {"total", "censored", "failures", "limit"},
    "progressive_hybrid": {"removed", "censored", "total", "limit"},
    "adaptive_progressive": {"removed", "limit"},
}


def guess_design(given: set[str]) -> str:
    """The design of data that come with a limit or a set number of failures, and with no design named."""
    if "removed" in given and "limit" in given:
        raise DataError(
            "A progressive test with a limit is one of two designs. If all survivors left at the limit, say "
            f"{option('design', 'progressive_hybrid')}. If the test went on to its last failure, say "
            f"{option('design', 'adaptive_progressive')}."
        )
    return "hybrid"


def hybrid(design: str, values: Array, running: Array, n: Any, total: Any, limit: Any) -> samples.Sample:
    """A hybrid sample of either type, from values of which those marked `running` had not failed."""
    stop = "last" if design == "type_ii_hybrid" else "first"
    sample = samples.Hybrid(values[~running], n, total, limit, stop)
    end = sample.values[-1]
    if (values[running] != end).any():
        raise DataError(f"in this hybrid test, survivors are censored at {end:g}. Correct them, or the limit.")
    return sample


def progressive_hybrid(values: Array, running: Array, removed: Array, total: Any, limit: Any) -> samples.Sample:
    """A sample from a row for each planned failure, with those that the limit forestalled marked `running`.

    The `total` guards against a file that lists only the failures seen, and so leaves out the last survivors.
    """
    sample = samples.Progressive(values[~running], removed, limit)
    failures = len(sample.failures)
    if running[:failures].any() or (values[running] != sample.limit).any():
        raise DataError(
            f"in this progressive hybrid test, censored rows come last and stand at the limit, {sample.limit:g}. "
            "Correct them, or the limit."
        )
    if total is not None and total != sample.units:
        raise DataError(
            f"the rows and their removals come to {sample.units:,} units, and total is {total:g}. Give each planned "
            f"failure that the test did not reach a row too, as >{sample.limit:g}, with its planned removals."
        )
    return sample


def running_in(fields: Mapping[str, Any]) -> Array:
    """Which rows are of units that had not failed."""
    marks: Array = fields.get("censored", np.zeros(len(fields["value"]), bool))
    return marks
