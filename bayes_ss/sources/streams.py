"""The random stream of a result, which follows from the user's seed and from the data.

With the seed alone, two results of different data would have draws in the same order, and any comparison of the two
would find them far more alike than they are.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..inference.direct import cubature
from ..inference.settings import Settings
from ..problem.problem import Problem
from ..samples import Sample

#: 1 is the user's seed itself, as in saved files of formats 1 to 3.
VERSION = 2


class Stream(NamedTuple):
    seed: int
    version: int = VERSION


def of_data(seed: int, samples: Iterable[Sample]) -> Stream:
    """The same for the same units, whatever their variables' names and the order of their rows."""
    digests = sorted(map(_digest, samples))
    return Stream(_mixed([seed, *digests]))


def for_problem(settings: Settings, problem: Problem) -> Settings:
    """The settings under which one source of several is sampled, from those with the result's stream.

    Only the grids take each variable's noise from Sobol coordinates of its own. Elsewhere one seed would tie them.
    """
    if settings.method.independent and cubature.applies(problem):
        return settings
    first = problem.spec.variables[0]
    return replace(settings, random_seed=_mixed([settings.random_seed, first.place, *first.family.name.encode()]))


def _mixed(key: list[int]) -> int:
    return int(np.random.SeedSequence(key).generate_state(1, np.uint64)[0] >> np.uint64(2))


def _digest(sample: Sample) -> int:
    low, high = sample.rows.limits
    order = np.lexsort((high, low))
    low, high = low[order] + 0.0, high[order] + 0.0  # without negative zeros
    starts = np.flatnonzero(np.append(True, (low[1:] != low[:-1]) | (high[1:] != high[:-1])))
    counts = np.add.reduceat(sample.rows.count[order], starts)
    table = np.array([low[starts], high[starts], counts], "<f8")
    return int.from_bytes(hashlib.sha256(table.tobytes()).digest()[:8], "little")
