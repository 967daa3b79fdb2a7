"""Do the units break in several modes that the model pools? And, if it has modes, could each be fitted?"""

import re
import shlex
from collections.abc import Iterator

import numpy as np

from ..samples import labelled
from ..samples.labelled import FEWEST
from . import batches, grading, scores, variables
from .record import Check, Result

LEVEL = 0.05  # shared by the two tests
_NAMED = re.compile(r"(?<![a-z])(mode|fracture|failure|cause|origin|break|broke)s?(?![a-z])")


def check(result: Result, prob: float) -> Iterator[Check]:
    if result.limit_state.modes:
        yield from _merged(result)
    elif not result.given:
        for name in (name for name in result.samples if result.danger(name) < 0):
            yield from _pooled(result, name)


def _merged(result: Result) -> Iterator[Check]:
    failures = labelled.from_table(result.as_given["strength"]).failures
    for name, (host, *rare) in result.limit_state.modes.items():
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


def _pooled(result: Result, name: str) -> Iterator[Check]:
    sample = result.samples[name]
    columns = {**(sample.provenance.unused if sample.provenance else {}), **sample.covariates}
    columns = {header: labels for header, labels in columns.items() if _NAMED.search(header.lower().replace("_", " "))}
    own = variables.scores_of(result, name) if columns and name not in result.frame.designs else None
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
                f"The {name} differs by {header} ({grading.p_text(2 * min(found))}). If that column says how each "
                "unit broke, one family for all of them can miss the mode that governs at the service load. "
                f"{_remedy(name, header)}"
            )
            yield Check("modes", name, "caution", text)
        elif found:
            yield Check("modes", name, "good", f"The {name} shows no difference by {header}.")


def _remedy(name: str, header: str) -> str:
    if name == "strength":
        return f"Use ss.Modes(values, labels) (--modes {shlex.quote(header)})."
    return f"Give each mode a variable, with the units that broke otherwise censored, and write min(...) for {name}."
