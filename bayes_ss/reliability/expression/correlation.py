"""A user's correlations between the normal scores of variables, checked."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...errors import ModelError, unknown_name
from ...support import arguments

#: The correlation of the normal scores of the variables in two places.
Correlation = tuple[tuple[int, int, float], ...]
_EXAMPLE = 'correlation={("dead", "live"): 0.6}'


def checked(given: Any, names: Sequence[str]) -> Correlation:
    if given is None:
        return ()
    if not isinstance(given, Mapping):
        raise ModelError(f"correlation is {given!r:.60}. Give it by pairs of variables, as in {_EXAMPLE}.")
    pairs: dict[tuple[int, int], float] = {}
    for key, value in given.items():
        if not isinstance(key, tuple) or len(key) != 2 or key[0] == key[1]:
            raise ModelError(f"{key!r:.60} in correlation is not a pair of two variables. Write {_EXAMPLE}.")
        for name in key:
            if name not in names:
                raise unknown_name("variable in correlation:", name, names)
        label = f"The correlation of {key[0]} and {key[1]}"
        number = arguments.number(value, label)
        if not -1 < number < 1:
            raise ModelError(
                f"{label} is {number:g}. It must lie between -1 and 1. If one fixes the other, use one variable for "
                "both in the expression."
            )
        first, second = sorted(map(names.index, key))
        if pairs.setdefault((first, second), number) != number:
            raise ModelError(f"{label} is given twice, as {pairs[first, second]:g} and {number:g}. Keep one.")
    matrix = np.eye(len(names))
    for (first, second), number in pairs.items():
        matrix[first, second] = matrix[second, first] = number
    if np.linalg.eigvalsh(matrix)[0] < 1e-10:
        raise ModelError(
            "No variables can have all these correlations at once: their matrix is not positive definite. A pair that "
            "is not named has a correlation of 0, so name every pair that is correlated, or weaken the strongest."
        )
    return tuple((first, second, number) for (first, second), number in sorted(pairs.items()) if number)
