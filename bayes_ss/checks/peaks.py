"""Does the answer rest on loads below the threshold of some peaks, or hang on where that threshold was put?"""

from collections.abc import Iterator

import numpy as np

from ..classical import recording
from ..families.derived import Fixed
from ..reliability.laws import reliability_index
from ..result import again
from ..samples import Peaks
from ..support import formatting
from . import grading, variables
from .record import Check, Result

_DRAWS = 400
_MATTERS = 0.1  # the share of the failure probability that a load at the threshold would already cause
_FEWEST = 30  # peaks, for half of them to be fitted by themselves
_SURPRISING = 2.3  # standard errors


def check(result: Result, prob: float) -> Iterator[Check]:
    for name, sample in result.samples.items():
        if isinstance(sample, Peaks) and result.limit_state.has_reliability and not result.why_no_posterior:
            misplaced = list(_misplaced_by_rounding(result, name, sample, prob))
            doubts = [*_reaching_below(result, name, sample), *(misplaced or _hanging(result, name, sample, prob))]
            text = f"Nothing shows that the bound hangs on the threshold of the {name}."
            yield from doubts or [Check("peaks", name, "good", text)]


def _reaching_below(result: Result, name: str, peaks: Peaks) -> Iterator[Check]:
    laws = result.laws(_DRAWS)
    failure = float(np.mean(result.limit_state.reliability(laws, draws=True)[1]))
    laws[result.frame.names.index(name)] = Fixed(), (peaks.threshold,)
    below = float(np.mean(result.limit_state.reliability(laws, draws=True)[1]))
    if below > max(_MATTERS * failure, formatting.MEANINGLESS):
        text = (
            f"The strength reaches below the threshold of the {name}: a load of {peaks.threshold:g} would break a part "
            f"with probability {formatting.small(below, 1)}. The peaks say nothing of such loads. Lower the threshold."
        )
        yield Check("peaks", name, "caution", text)


def _misplaced_by_rounding(result: Result, name: str, peaks: Peaks, prob: float) -> Iterator[Check]:
    """The gap between the threshold and the first reading above it passes for a shorter tail."""
    moved = recording.with_true_threshold(peaks)
    standard_error = np.mean(peaks.values - peaks.threshold) / np.sqrt(len(peaks))
    if abs(moved.threshold - peaks.threshold) < standard_error:
        return
    other = again.with_sample(result, name, moved) or result
    before, after = _failure_bound(result, prob), _failure_bound(other, prob)
    text = (
        f"The {name} readings are rounded, so those above {peaks.threshold:g} are the loads above "
        f"{moved.threshold:.10g}. With so many peaks that distorts the fit. Use threshold={moved.threshold:.10g} "
        "(--threshold), which keeps the same peaks."
    )
    yield Check("peaks", name, "bad" if after >= grading.SERIOUS * before else "caution", text)


def _hanging(result: Result, name: str, peaks: Peaks, prob: float) -> Iterator[Check]:
    """Hausman's (1978) test: if the threshold is high enough, half of the peaks give the same index, less surely."""
    higher = float(np.median(peaks.values))
    if len(peaks) < _FEWEST or (peaks.values > higher).sum() < _FEWEST / 3:
        return
    other = again.with_sample(result, name, recording.with_true_threshold(peaks.above(higher)))
    if other is None:
        return
    first, second = (
        np.quantile(reliability_index(each.draws["R"], each.draws["failure_probability"]), [0.16, 0.5, 0.84])
        for each in (result, other)
    )
    before, after = _failure_bound(result, prob), _failure_bound(other, prob)
    # Only the lower side is compared, since a bounded tail makes the index endless on the upper one.
    variances = [(each[1] - each[0]) ** 2 for each in (first, second)]
    error = np.sqrt(max(variances[1] - variances[0], variances[0] / 2))
    if first[1] - second[1] > _SURPRISING * error and after >= grading.SERIOUS * before:
        text = (
            f"The bound hangs on the threshold of the {name}: at {higher:.4g} in place of {peaks.threshold:g}, the "
            f"bound on the failure probability rises from {before:.1g} to {after:.1g}, which is more than fewer peaks "
            "explain. Look at plot_threshold, and raise the threshold to where the answer is level."
        )
        yield Check("peaks", name, "caution", text)


def _failure_bound(result: Result, prob: float) -> float:
    """No smaller than means anything, so that two negligible bounds do not seem to differ."""
    return max(variables.failure_bound(result, prob), formatting.MEANINGLESS)
