"""Do the units break in several modes that the model pools? And, if it has modes, could each be fitted?"""

import re
import shlex
from collections.abc import Iterator

import numpy as np

from ..reliability.weakest_mode import WeakestMode
from ..samples import labelled
from ..samples.labelled import FEWEST
from . import batches, grading, scores, variables
from .record import Check, Result

LEVEL = 0.05  # shared by the two tests
_NAMED = re.compile(r"(?<![a-z])(mode|fracture|failure|cause|origin|break|broke)s?(?![a-z])")


def check(result: Result, prob: float) -> Iterator[Check]:
    if isinstance(result.limit_state, WeakestMode):
        yield from _merged(result, result.limit_state)
    elif "strength" in result.samples and not result.given:
        yield from _pooled(result)


def _merged(result: Result, state: WeakestMode) -> Iterator[Check]:
    failures = labelled.from_table(variables.as_given(result)["strength"]).failures
    for name, (host, *rare) in state.modes.items():
        if not rare:
            yield Check("modes", name, "good", f"The mode {name} was fitted by itself.")
            continue
        few = " and ".join(f"{label} ({failures[label]:,})" for label in rare)
        text = (
            f"Too few units broke by {few} to fit that mode, which needs {FEWEST} distinct values. They were fitted "
            f"with {host}, whose failures lie nearest, so a wider scatter of their own would go unseen. Test more, or "
            f"give knowledge={{{rare[0]!r}: ss.Knowledge(cv=(low, high))}}."
        )
        yield Check("modes", name, "caution", text)


def _pooled(result: Result) -> Iterator[Check]:
    sample = result.samples["strength"]
    columns = {**(sample.provenance.unused if sample.provenance else {}), **sample.covariates}
    columns = {header: labels for header, labels in columns.items() if _NAMED.search(header.lower().replace("_", " "))}
    own = variables.scores_of(result, "strength") if columns and "strength" not in result.frame.designs else None
    if own is None:
        return
    broke = np.isfinite(sample.rows.limits[1])
    for header, labels in columns.items():
        labels, values = np.array(labels, object)[broke], sample.values[broke]
        level = scores.of_values(values, sample.counts[broke])
        spread = scores.of_values(np.abs(level.z), level.counts)
        found = [each.p_value for z in (level, spread) if (each := batches.difference(z, labels))]
        if found and 2 * min(found) < LEVEL:
            text = (
                f"The strength differs by {header} ({grading.p_text(2 * min(found))}). If that column says how each "
                "unit broke, one family for all of them can miss the mode that governs at the service load. Use "
                f"ss.Modes(values, labels) (--modes {shlex.quote(header)})."
            )
            yield Check("modes", "strength", "caution", text)
        elif found:
            yield Check("modes", "strength", "good", f"The strength shows no difference by {header}.")
