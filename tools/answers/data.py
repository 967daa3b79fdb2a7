"""Made-up data for the cases. They come from NumPy and SciPy, so every version of the library is given the same."""

import numpy as np
from scipy import stats

import bayes_ss as ss

X = [9.4, 11.8, 10.3, 8.1, 12.6, 10.9, 9.7, 11.2, 10.6, 11.5, 12.1, 10.1]
Y = [4.9, 4.2, 5.8, 4.4, 7.3, 4.7, 5.1, 6.2, 3.9, 5.3, 4.6, 5.5, 6.6, 4.3, 5.0]
SIDES = {"strength": X, "stress": Y}
TWO = ["weibull", "lognormal"]
KNOWN = ss.Knowledge(cv=(0.08, 0.15), mean=(9, 12))
PEAKS = ss.Peaks(Y, 3.5, 4)


def evenly(law, n, seed=0):
    """A sample with no sampling error, in a shuffled order. `RandomState` never changes its stream."""
    return np.random.RandomState(seed).permutation(law.ppf((np.arange(n) + 0.5) / n))


def lots():
    """Strengths from six lots, each tested at three heats."""
    table = {"heat": np.tile([20.0, 60, 100], 8), "lot": np.repeat(list("ABCDEF"), 4)}
    effects = np.repeat([-0.06, 0.02, 0.05, -0.02, 0.07, -0.04], 4)
    values = np.exp(2.5 - 0.002 * table["heat"] + effects + evenly(stats.norm(0, 0.06), 24))
    return ss.Complete(values).given(table)


def modes():
    """Joints that broke at the bolt or at the weld, whichever was weaker."""
    bolt = evenly(stats.norm(10, 0.5), 30, seed=1)
    weld = evenly(stats.norm(11, 1.5), 30, seed=2)
    return ss.Modes(np.minimum(bolt, weld), np.where(bolt < weld, "bolt", "weld"))


def flawed():
    """Strengths of which a tenth come from a weaker population."""
    values = [*evenly(stats.norm(10, 0.4), 72), *evenly(stats.norm(7, 0.5), 8)]
    return np.random.RandomState(3).permutation(values)


ORDERED = sorted(X)
#: One strength sample of each kind.
SAMPLES = {
    "counted": ss.Complete([8.5, 9.5, 10.5, 11.5, 12.5], counts=[1, 3, 6, 4, 1]),
    "type_ii": ss.TypeII(ORDERED[:9], 12),
    "progressive": ss.Progressive(ORDERED[:8], [1, 0, 2, 0, 0, 1, 0, 2]),
    "hybrid": ss.Hybrid(ORDERED[:8], 10, 12, 11.3),
    "upper_records": ss.UpperRecords([9.4, 10.3, 11.2, 11.8, 12.6, 13.1]),
    "lower_records": ss.LowerRecords([11.8, 10.9, 10.3, 9.4, 8.7, 8.1]),
    "generalized_order": ss.GeneralizedOrder(ORDERED, m=-0.5, k=2.5),
    "ranked_set": ss.RankedSet([9.4, 10.3, 11.8, 8.1, 10.9, 12.6, 9.7, 10.6, 11.2], [1, 2, 3] * 3, 3),
    "censored": ss.Censored(np.clip(X, 9.5, 11.6), right=np.greater(X, 11.6), left=np.less(X, 9.5)),
    "field": ss.Censored([8, 8.5, 9, 9.4, 10], right=[0, 0, 0, 0, 1], counts=[1, 1, 2, 4, 2000]),
    "interval": ss.IntervalCensored(np.floor(X), np.floor(X) + 1),
    "pass_fail": ss.PassFail([8, 10, 12, 14], [10, 10, 10, 10], [1, 3, 8, 10]),
    "summary": ss.Summary(10.7, 1.2, 12),
    "truncated": ss.Truncated([x for x in X if x > 9], lower=9),
    "combined": ss.Combined(X, ss.PassFail([8], [20], [0])),
}

_SOUND = evenly(stats.norm(10, 1), 60)
_BY_LOT = np.repeat([9, 9.8, 10.6, 11.4], 10) + evenly(stats.norm(0, 0.3), 40)
#: Arguments of `assess` whose data have a flaw that some check is there to find.
FLAWS = {
    "drift": {"strength": _SOUND + np.linspace(2, -2, 60), "stress": 5},
    "copies": {"strength": np.tile(X, 4), "stress": 6},
    "clipping": {"strength": 14, "stress": np.minimum(_SOUND, 10.8)},
    "screening": {"strength": (wide := evenly(stats.norm(10, 1), 300))[wide > 9.7], "stress": 8.5},
    "stray": {"strength": [*_SOUND[:30], 4.2, *_SOUND[30:]], "stress": 4},
    "units": {"strength": np.multiply(X, 1000), "stress": Y},
    "rounding": {"strength": np.round(_SOUND / 2) * 2, "stress": 6},
    "lots": {"strength": ss.Complete(_BY_LOT).given({"lot": np.repeat(list("ABCD"), 10)}), "stress": 7},
    "pairing": {"strength": X, "stress": 16 - np.array(X) + evenly(stats.norm(0, 0.2), 12)},
    "failures seen": {"strength": [*_SOUND, 3.1, 3.4], "stress": 4, "families": ["lognormal"]},
    "knowledge": {"strength": X, "stress": 6, "knowledge": ss.Knowledge(cv=(0.01, 0.02))},
    "beyond the tests": {"strength": lots(), "stress": 5, "formula": "strength ~ heat", "at": {"heat": 250}},
}
