"""The methods table's scales, digits, errors and advice."""

import pickle

import numpy as np
import pandas as pd
import pytest
from examples import BEARINGS, CARBON, KNOWN, SIGMAS, STEEL, direct
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss.methods import frame, table

APART = {
    "strength": [512, 498, 505, 521, 489, 510, 502, 495, 517, 508],
    "stress": [402, 388, 411, 395, 420, 399, 385, 407, 392, 414],
}
NORMAL, FIGURES = ss.Model("normal"), ["estimate", "lower", "upper"]
SURVIVORS = {"strength": ss.Censored([1000] * 12, right=[1] * 12)}


def test_the_three_scales_agree_and_keep_their_digits():
    r, q, index = (NORMAL.compare(**APART, of=of, random_seed=1) for of in frame.SCALES)
    assert list(r.columns) == list(q.columns) == [*FIGURES, "note"]
    assert q.loc["mle", "estimate"] == approx(3.08e-13, rel=0.01, abs=0)
    assert 0 < q.loc["rstar", "lower"] < 1e-17  # which subtraction would lose
    mirrored = q[["estimate", "upper", "lower"]].to_numpy()
    assert r[FIGURES].to_numpy() == approx(1 - mirrored, abs=1e-15, nan_ok=True)
    assert stats.norm.sf(index[FIGURES].to_numpy()) == approx(mirrored, rel=1e-9, abs=0, nan_ok=True)
    with pytest.raises(ss.ModelError, match="Did you mean 'failure_probability'"):
        NORMAL.compare(**APART, of="failure probability")


@pytest.mark.parametrize("kind", ["lower", "upper"])
def test_a_one_sided_bound_on_the_failure_probability_is_the_cautious_one(kind):
    one, two = (
        NORMAL.compare(**APART, methods="rstar", of="failure_probability", **level).iloc[0]
        for level in ({"kind": kind}, {"prob": 0.9})
    )
    assert (one["lower"], one["upper"]) == approx((0, two["upper"]), rel=1e-6, abs=0)


def test_a_table_near_one_can_be_read():
    result = NORMAL.compare(**APART, random_seed=1)
    for text in (repr(result), result._repr_html_(), repr(pickle.loads(pickle.dumps(result)))):
        assert "1.0000" not in text
        assert "1 - 3.08e-13" in text
        assert "above 1 - 1e-12" in text
        assert "e-2" not in text
        assert text.count("recommended") == 1
    assert result.loc[result.attrs["recommended"], "note"].startswith(
        "recommended; failure probability 3.08e-13, at most"
    )


def test_a_changed_table_prints_as_it_now_is():
    for change in (
        lambda t: t.__setitem__("lower", 0.25),
        lambda t: t.insert(0, "mine", 0.25),
        lambda t: t.attrs.clear(),
    ):
        result = KNOWN.compare(**STEEL, methods=["mle", "exact"])
        change(result)
        assert repr(result) == repr(pd.DataFrame(result))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.floats(-27, 27), st.sampled_from([0, 1e-4, 0.01, 0.2, 3]), st.sampled_from(frame.SCALES))
def test_printed_ends_are_rounded_outwards_and_stay_near(odds, error, of):
    r, q = 1 / (1 + np.exp(-odds)), 1 / (1 + np.exp(odds))
    attrs = {
        "of": of,
        "reliability": {"m": [r] * 3},
        "failure_probability": {"m": [q] * 3},
        "error": {"m": [error] * 3},
    }
    value, texts = frame._on_scale(attrs, "m")[0], frame.cells(attrs, "m")
    if texts[0].startswith("1 - "):
        value, texts = -min(r, q), [f"-{text[4:]}" if text.startswith("1 - ") else float(text) - 1 for text in texts]
    _, low, high = map(float, texts)
    size = 1 if of == "reliability_index" else min(r, q)
    assert low - 1e-6 * size <= value <= high + 1e-6 * size
    assert high - low <= size * min(max(5 * error, 0.01), 1) * 1.001


def test_the_stated_monte_carlo_error_is_the_true_one():
    methods, seeds = ["generalized", "boot_percentile", "boot_normal", "boot_basic", "boot_t"], 60
    x = np.arange(1.0, 16)
    tables = [
        ss.Model("exponential").compare(strength=9 * x, stress=x, methods=methods, kind="lower", random_seed=seed).attrs
        for seed in range(seeds)
    ]
    for method in methods:
        q, error = (np.array([each[key][method] for each in tables]) for key in ("failure_probability", "error"))
        assert not error[:, [0, 2]].any()
        assert q[:, 1].std(ddof=1) / q[:, 1].mean() == approx(error[:, 1].mean(), rel=SIGMAS / np.sqrt(2 * seeds))


@pytest.mark.parametrize(
    ("model", "data", "expected"),
    [
        (KNOWN, STEEL, "exact"),
        (ss.Model(strength="lognormal", stress=450), {"strength": APART["strength"]}, "exact"),
        (NORMAL, APART, "rstar"),
        (ss.Model("pareto"), BEARINGS, "generalized"),
        (ss.Model("weibull"), APART, "rstar"),
        (ss.Model("lomax"), CARBON, "boot_t"),
        (
            ss.Model(strength="exponential", stress=1),
            {"strength": ss.Censored([3, 5, 9, 9], right=[0, 0, 1, 1])},
            "rstar",
        ),
        (ss.Model(strength="exponential", stress=1), SURVIVORS, "exact"),
        (ss.Model(strength="weibull", stress=1), SURVIVORS, None),
    ],
)
def test_the_recommendation(model, data, expected):
    assert model.compare(**data, resamples=20, random_seed=1).attrs["recommended"] == expected
    assert model.compare(**data, methods=["mle", "boot_t"], resamples=20).attrs["recommended"] is None


def test_with_no_mle_the_table_names_remedies_that_work():
    note = ss.Model(strength="weibull", stress=500).compare(**SURVIVORS).loc["mle", "note"]
    assert "with strength_shape in known=, the method 'exact'" in note
    known = ss.Model(strength="weibull", stress=500, known={"strength_shape": 2})
    assert known.compare(**SURVIVORS, methods="exact").attrs["recommended"] == "exact"
    assert "proper priors" in note
    priors = {"shape": ss.priors.Gamma(20, 10), "scale": ss.priors.LogNormal(8, 1)}
    fit = direct(ss.Model(strength="weibull", stress=500, priors=priors), SURVIVORS)
    assert 0.9 < fit.compare().loc["bayes_eti", "lower"] < 1


def test_titles():
    titles = [table.title(name) for name in table.METHODS]
    assert len(set(titles)) == len(titles)
    assert not any("_" in title for title in titles)
    assert table.title("bayes_hdi Linex(1)") == "Posterior, highest density, Linex(1) loss"
    assert table.title("my own row") == "my own row"
