"""Which answers differ between two versions, given each version's answers at one or more seeds."""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

#: The relative change that is put down to rounding, or to an optimiser's or a quadrature's tolerance.
ROUNDING = 1e-5
#: The same for a saved file, whose numbers may change only by the order of their arithmetic.
SAVED_ROUNDING = 1e-9
#: The chance that a number is listed though only its random stream has changed, if its error is normal.
FALSE_ALARM = 1e-5
#: A single run that is this many standard deviations from the base is worth repeating at the other seeds.
SUSPECT = 4.5

NUMBER = "Numbers that moved"
LABEL = "Grades, verdicts, exit codes and refusals that changed"
REMOVED = "Keys, rows and columns that were removed"
WAVERS = "Answers that depend on the seed in one version, and not alike in the other"
ADDED = "Keys, rows and columns that were added"
#: In the order of listing. The first three are breaks.
KINDS = (NUMBER, LABEL, REMOVED, WAVERS, ADDED)
BREAKS = KINDS[:3]
_ABSENT = "absent"


class Difference(NamedTuple):
    kind: str
    key: str
    detail: str


def differences(base, other, rounding=ROUNDING):
    """The differences between two lists of flat answers, one for each seed."""
    found = []
    for key in dict.fromkeys(key for answers in [*base, *other] for key in answers):
        before = [answers.get(key, _ABSENT) for answers in base]
        after = [answers.get(key, _ABSENT) for answers in other]
        if all(isinstance(value, float) for value in before + after):
            difference = _of_numbers(np.array(before), np.array(after), rounding)
        else:
            difference = _of_labels(before, after)
        if difference:
            found.append(Difference(difference[0], key, difference[1]))
    return found


def _of_labels(before, after):
    old = {_label(value) for value in before}
    new = {_label(value) for value in after}
    if old == new or (len(after) < len(before) and new <= old):
        return None
    if new == {_ABSENT} and _ABSENT not in old:
        return REMOVED, _shown(before)
    if old == {_ABSENT} and _ABSENT not in new:
        return ADDED, _shown(after)
    return LABEL if old.isdisjoint(new) else WAVERS, f"{_shown(before)} -> {_shown(after)}"


def _label(value):
    return "a number" if isinstance(value, float) else value


def _shown(values):
    if all(isinstance(value, float) for value in values):
        return _number(np.mean(values))
    return " or ".join(sorted({_label(value) for value in values}))


def _number(value):
    return f"1 - {1 - value:.6g}" if 0.999 < value < 1 else f"{value:.7g}"


def _of_numbers(before, after, rounding):
    # Probabilities are compared as log odds and other positive numbers as logarithms. A change in a small failure
    # probability then counts as much as one in a large one, and the errors are nearer to normal.
    both = np.concatenate([before, after])
    if np.all((both > 0) & (both < 1)):
        scaled = special.logit(both)
        slack = rounding + 1e-15 / (1 - both.max())  # the digits of a number near 1 end there
    elif np.all(both > 0):
        scaled = np.log(both)
        slack = rounding
    else:
        scaled = both
        slack = rounding * np.abs(both).max() + 1e-12
    old = scaled[: len(before)]
    new = scaled[len(before) :]
    if np.all(np.abs(old[: len(new)] - new) <= slack):  # seed for seed
        return None

    change = abs(new.mean() - old.mean())
    detail = f"{_shown(before)} -> {_shown(after)}"
    freedom = len(both) - 2
    if freedom == 0:
        return NUMBER, detail
    # Student's two-sample test, with the spread over seeds as the Monte Carlo error.
    spread = np.sqrt((old.var() * len(old) + new.var() * len(new)) / freedom)
    error = spread * np.sqrt(1 / len(old) + 1 / len(new))
    allowed = SUSPECT if len(new) == 1 else stats.t.isf(FALSE_ALARM / 2, freedom)
    if change <= allowed * error + slack:
        return None
    if error > slack:
        detail += f" ({change / error:.0f} standard errors)"
    return NUMBER, detail
