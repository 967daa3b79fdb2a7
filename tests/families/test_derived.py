"""The families that are made from others: each one's functions agree with one another, and with SciPy's."""

import inside
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import bayes_ss as ss
from bayes_ss.families.by_draw import ByDraw
from bayes_ss.families.derived import Scaled, Survivors
from bayes_ss.families.from_scipy import FromScipy
from bayes_ss.knowledge.moments import ByMoments
from bayes_ss.numerics.ops import NUMPY, Point, quiet
from bayes_ss.regression.new_batch import NewBatch

WEIBULL, NORMAL, THRESHOLD = map(ss.families.get, ("weibull", "normal", "weibull3"))
PLAIN = stats.weibull_min(4, scale=10)
BY_HEAT = (
    inside.spec(ss.Model(strength="weibull", stress=1.0, formula="strength ~ heat", at={"heat": 2}))
    .variable("strength")
    .family
)


def over_batches(law):
    """The distribution function when a batch's effect multiplies the scale, and its logarithm is normal(0, 0.1)."""
    return lambda x: integrate.quad(lambda z: stats.norm.pdf(z) * law(np.exp(0.1 * z)).cdf(x), -9, 9)[0]


# The family, its parameters, and its distribution function.
LAWS = {
    "scaled": (Scaled(WEIBULL), (4, 5, 2), PLAIN.cdf),
    "survivors": (Survivors(WEIBULL), (4, 10, 6), lambda x: 1 - PLAIN.sf(x) / PLAIN.sf(6)),
    "by draw": (ByDraw((NORMAL, WEIBULL)), (1, 4, 10), PLAIN.cdf),
    "by moments": (ByMoments(WEIBULL), (PLAIN.mean(), PLAIN.std() / PLAIN.mean()), PLAIN.cdf),
    "of SciPy": (FromScipy.named("beta", (2, 3)), (5, 10), stats.beta(2, 3, 5, 10).cdf),
    "a formula": (BY_HEAT, (np.log(10) - 1, 0.5, 4), PLAIN.cdf),
    "a new batch": (NewBatch(WEIBULL), (4, 10, 0.1), over_batches(lambda k: stats.weibull_min(4, scale=10 * k))),
    "a new normal batch": (NewBatch(NORMAL), (9, 3, 4), stats.norm(9, 5).cdf),
    "a new batch with a threshold": (
        NewBatch(THRESHOLD),
        (4, 8, 2, 0.1),
        over_batches(lambda k: stats.weibull_min(4, 2, 8 * k)),
    ),
    "two populations": (
        ss.TwoPopulations("weibull"),
        (0.2, 2, 5, 4, 10),
        lambda x: 0.2 * stats.weibull_min(2, scale=5).cdf(x) + 0.8 * PLAIN.cdf(x),
    ),
}
X = np.array([6.5, 9.0, 13.0])


@pytest.mark.parametrize("name", LAWS)
@quiet
def test_its_functions(name):
    family, params, cdf = LAWS[name]
    params, cdf = np.array(params, float), np.vectorize(cdf)
    assert np.exp(family.logcdf(NUMPY, Point(X), *params)) == approx(cdf(X), rel=1e-6)
    assert np.exp(family.logsf(NUMPY, Point(X), *params)) == approx(1 - cdf(X), rel=1e-6)
    slope = (cdf(X + 1e-3) - cdf(X - 1e-3)) / 2e-3
    assert np.exp(family.logpdf(NUMPY, Point(X), *params)) == approx(slope, rel=1e-3)  # a new batch's has three digits
    assert family.from_hazard(-np.log1p(-cdf(X)), *params).value == approx(X, rel=1e-6)
    if (tripled := family.scaled(3.0, *params)) is not None:
        assert np.exp(family.logcdf(NUMPY, Point(3 * X), *tripled)) == approx(cdf(X), rel=1e-6)


def test_a_new_batch_starts_at_the_threshold():
    family, params, _ = LAWS["a new batch with a threshold"]
    assert family.moving_support and family.ends(*params) == (2, np.inf)
