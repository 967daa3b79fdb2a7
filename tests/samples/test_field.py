"""Peaks, modes and combined samples."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from parts import X
from pytest import approx
from scipy import stats

import bayes_ss as ss
from bayes_ss.likelihood import Likelihood

PEAKS = 20 + stats.genpareto(0.2, scale=3).rvs(80, random_state=1)


def loglik(family, sample, *params):
    return float(Likelihood.of(ss.families.get(family), sample.rows)(*params))


def test_peaks_under_a_gev_are_scipy_s_generalised_pareto_with_a_poisson_count():
    mle = ss.Model(strength=60, stress="gev").mle(stress=ss.Peaks(PEAKS, 20, 16))
    xi, _, scale = stats.genpareto.fit(PEAKS, floc=20)
    assert mle.params["stress_xi"] == approx(xi, abs=1e-3)
    assert mle.failure_probability == approx(-np.expm1(-5 * stats.genpareto.sf(60, xi, 20, scale)), rel=0.01)


def test_a_life_of_any_length_under_a_gumbel_has_the_posterior_of_its_rate_and_excess():
    fit = ss.Model(strength=45, stress="gumbel").fit(stress=ss.Peaks(PEAKS, 20, 16), sampler="direct", random_seed=1)
    rng = np.random.default_rng(0)
    rate, inverse = rng.gamma(80, 1 / 16, 200_000), rng.gamma(79, 1 / (PEAKS - 20).sum(), 200_000)
    expected = np.quantile(-np.expm1(-2.5 * rate * np.exp(-25 * inverse)), 0.95)
    assert fit.at(loads=2.5).interval(kind="upper", of="failure_probability")[1] == approx(expected, rel=0.03)
    assert "n periods" in str(fit)


@given(st.lists(st.integers(0, 9), min_size=1, max_size=60).filter(lambda x: max(x) > 6), st.integers(0, 5))
def test_declustering_is_a_plain_loop(series, gap):
    peaks, last = [], -99
    for i, x in enumerate(series):
        if x > 6:
            peaks[len(peaks) - (i - last <= gap) :] = [max(x, peaks[-1]) if i - last <= gap else x]
            last = i
    assert list(ss.Peaks.from_series(series, 6, per=1, gap=gap).values) == peaks


def test_time_that_was_not_recorded_does_not_count():
    series = pd.Series(np.resize([1.0, 5, 1, 1], 400), pd.date_range("2020-01-01", periods=400, freq="D"))
    series.iloc[20:60] = np.nan
    assert ss.Peaks.from_series(series.drop(series.index[200:300]), 3, per="10D", gap="1D").periods == approx(26)


def test_the_likelihoods_of_parts_multiply(tmp_path):
    parts = ss.Peaks(PEAKS, 20, 16), ss.Complete([31, 27.5]), ss.Censored([25, 40], left=[1, 0]), ss.Peaks([33], 30, 2)
    whole = ss.Combined(*parts)
    assert loglik("gumbel", whole, 25, 4) == approx(sum(loglik("gumbel", each, 25, 4) for each in parts))
    result = ss.assess(strength=70, stress=whole, draws=100, random_seed=1)
    assert list(result.families.loc["stress"].index) == list(ss.Peaks.candidates)
    assert ss.load(result.save(tmp_path / "a.nc")).data["stress"] == whole


def test_peaks_are_planned():
    model, plans = ss.Model(strength=50, stress="gumbel"), [ss.Peaks.plan(20, periods) for periods in (2, 40)]
    table = ss.assurance(
        model, target=0.998, truth={"mu": 25, "sigma": 3}, stress=plans, replications=50, random_seed=1
    )
    assert table["assurance"].iloc[0] < 0.8 < table["assurance"].iloc[1]


@pytest.fixture(scope="module")
def joint():
    """The bolt breaks most often in the test, but the weld scatters more."""
    rng = np.random.default_rng(0)
    bolt, weld = rng.normal(30, 1, 60), rng.normal(33, 5, 60)
    return ss.Modes(np.minimum(bolt, weld), np.where(bolt < weld, "bolt", "weld"))


def test_each_mode_is_censored_by_the_others_and_the_least_governs(joint):
    result = ss.assess(strength=joint, stress=24, families=["normal"], random_seed=1)
    own = [ss.Censored(joint.sample.values, right=joint.labels != mode) for mode in ("bolt", "weld")]
    fits = [ss.Model(strength="normal", stress=24).fit(strength=x, sampler="direct", random_seed=2) for x in own]
    assert result.estimate() == approx(fits[0].estimate() * fits[1].estimate(), abs=3e-4)
    assert "weld, though bolt" in str(result) and result.data["strength"] == joint
    assert result.at(system=ss.Series(3)).estimate() == approx(result.at(size=3).estimate())


def test_more_units_may_bring_a_new_mode(joint):
    result = ss.assess(strength=joint, stress=24, families=["normal"], draws=100, random_seed=1)
    more = result.update(strength=ss.Modes([28, 29.5, 31], ["stress"] * 3))
    assert list(more.influence.index) == [*joint.failures, "stress mode", "stress"]


@pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
def test_more_units_from_a_weaker_lot_are_doubted():
    def lot(name, shift):
        return ss.Modes(ss.Complete(np.add(X, shift)).given({"lot": [name] * 12}), ["bolt"] * 12)

    result = ss.assess(strength=lot("A", 0), stress=4, families=["normal"], draws=100, random_seed=1)
    checks = result.update(strength=lot("B", -2.5)).checks
    assert "batches" in set(checks.query("grade != 'good'")["check"])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: ss.Modes(X, ["a"] * 11), "11 entries"),
        (lambda: ss.Modes([1, 2], ["a", None]), "no label"),
        (lambda: ss.Modes([1, 2], ["a", "A"]), "only in case"),
        (lambda: ss.Model("normal").mle(strength=ss.Modes(X, ["a"] * 12), stress=X), "ss.assess"),
        (lambda: ss.Peaks([1, 3], 2, 1), "not above the threshold"),
        (lambda: ss.Peaks.from_series([1, 3], 2, per="1 year", gap=0), "no dates"),
        (lambda: ss.Combined(), "no sample"),
        (lambda: ss.assess(strength=[ss.Complete(X), ss.Complete(X)], stress=1), r"ss.Combined\(\*samples\)"),
    ],
)
def test_what_is_refused(attempt, message):
    with pytest.raises(ss.DataError, match=message):
        attempt()
