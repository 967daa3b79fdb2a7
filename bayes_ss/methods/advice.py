"""Which row of a methods table to believe. The order comes from benchmarks/coverage_near_one.py."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..classical import exact
from ..classical.answer import IntervalEstimate
from ..problem.problem import Problem

_FEW_BATCHES = 10


def recommended(problem: Problem, valid: Sequence[str], answers: Mapping[str, IntervalEstimate]) -> str | None:
    """The most trusted of the `valid` methods that did not fail. None if that one was not run, or all failed."""
    order = ["exact", "rstar", "generalized", "boot_t", "profile"]
    if problem.spec.has_sides and exact.counts_failures(problem.spec, problem.plans):
        order = ["rstar", "exact", "boot_t", "profile"]  # the count alone wastes the failures' values
        if "exact" in answers and answers["exact"].estimate.min() == 0:  # there is no MLE
            order = ["exact"]
    if any(family.batch and family.design.free_batches <= _FEW_BATCHES for family in problem.spec.regressions.values()):
        order = ["bayes_eti"]  # the others lean on a spread between batches that is barely known
    for name in filter(valid.__contains__, order):
        if name not in answers:
            return None
        ends = np.array([answers[name].lower, answers[name].upper])
        if not np.isnan(ends).any() and (name != "boot_t" or ends[0, 0] > 0):  # extreme resamples can leave it open
            return name
    return None


def remedy(problem: Problem) -> str:
    """What would give a bound when there is no MLE."""
    spec = problem.spec
    ways = "a posterior under proper priors needs none"
    if not (spec.has_sides and exact.counts_failures(spec, problem.plans)):
        return ways
    unknown = exact.baseline(spec.blocks[0].variables[0])
    condition = f"with {unknown[0]} in known=, " if unknown else ""
    return f"{condition}the method 'exact' gives a bound without one; {ways}"
