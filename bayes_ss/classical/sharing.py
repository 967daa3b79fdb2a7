"""The test of shared parameters, corrected for small samples."""

import numpy as np
import scipy

from ..numerics.ops import quiet
from ..problem.problem import Problem
from . import bootstrap, mle

_RESAMPLES = 400
_LARGE = 200  # observations' worth on every side, beyond which the chi-squared law needs no correction
_PLAINLY_GOOD = 0.2  # a p-value that the correction, which raises it, cannot make matter


@quiet
def corrected_p_value(problem: Problem, estimates: mle.Estimates, rng: np.random.Generator) -> float:
    """The p-value with Bartlett's (1937) correction, which scales the statistic to have the chi-squared law's mean.

    Its true mean is taken from data redrawn at the MLE (Rocke, 1989). `estimates` are those of `mle.fit`.
    """
    test = estimates.shared_test
    assert test is not None
    if not test.p_value < _PLAINLY_GOOD or min(each.size for each in problem.likelihoods.values()) > _LARGE:
        return test.p_value
    apart = mle.nothing_shared(problem.spec)
    gains = [
        mle.fit_batch(apart, likelihoods).loglik - fits.loglik
        for likelihoods, fits in bootstrap.refits(problem.spec, problem.plans, estimates.first(), _RESAMPLES, rng)
    ]
    statistics = 2 * np.concatenate(gains)
    statistics = statistics[np.isfinite(statistics)]
    if len(statistics) < _RESAMPLES / 2:
        return test.p_value
    inflation = max(statistics.mean() / test.df, 1.0)
    return float(scipy.special.chdtrc(test.df, test.statistic / inflation))
