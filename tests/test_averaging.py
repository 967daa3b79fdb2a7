"""How families are weighed and averaged, against SciPy's fits and each family's own result."""

import numpy as np
import pytest
from examples import SIGMAS, direct, draws_of
from parts import X, Y
from pytest import approx
from scipy import special, stats

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
Q = "failure_probability"
FAMILIES = ["lognormal", "gumbel_min", "gumbel"]


@pytest.fixture(scope="module")
def average():
    return ss.assess(strength=X, stress=7.5, families=FAMILIES, random_seed=1)


@pytest.fixture(scope="module")
def alone():
    return [direct(ss.Model(strength=family, stress=7.5), {"strength": X}) for family in FAMILIES]


@pytest.mark.parametrize("values", [[1.1, 2.9, 6.3, 0.4, 3.8, 2.2], [1.1, 2.9, 6.3]], ids=["aicc", "aic"])
def test_weights_are_the_odds_times_akaike_s(values):
    """Three values are too few for the correction with two parameters, and then no family gets it."""
    n = len(values)
    fitted = {1: stats.expon(0, np.mean(values)), 2: stats.norm(np.mean(values), np.std(values))}
    scores = np.array(
        [
            -2 * law.logpdf(values).sum() + 2 * k + (2 * k * (k + 1) / (n - k - 1) if n > 3 else 0)
            for k, law in fitted.items()
        ]
    )
    result = ss.assess(strength=20, stress=values, families={"exponential": 1, "normal": 3}, draws=100, random_seed=1)
    assert list(result.families["aicc"]) == approx(scores)
    assert list(result.families["weight"]) == approx(special.softmax(np.log([1, 3]) - scores / 2))


def test_each_family_gives_its_weight_s_share_of_the_draws_and_of_the_answers(average, alone):
    weights = average.families["weight"].to_numpy()
    picked = np.bincount(draws_of(average, "strength_family").ravel().astype(int), minlength=3) / 4000
    assert sorted(picked) == approx(sorted(weights), abs=SIGMAS * np.sqrt(0.25 / 4000))
    assert average.estimate(of=Q) == approx(weights @ [fit.estimate(of=Q) for fit in alone], rel=0.02)
    bound = average.interval(0.8, "lower")[0]
    assert weights @ [fit.probability(bound) for fit in alone] == approx(0.8, abs=SIGMAS * np.sqrt(2 * 0.16 / 4000))


@pytest.mark.parametrize(
    "of", ["R", Q, "reliability_index", ss.Quantile("strength", 0.01), ss.LoadFactor(0.99)], ids=str
)
@pytest.mark.parametrize(("kind", "end", "most_cautious"), [("lower", 0, min), ("upper", 1, max)])
def test_a_guarded_bound_is_the_most_cautious_family_s(average, of, kind, end, most_cautious):
    by_family = [average.fit(strength=family).interval(0.9, kind, of=of)[end] for family in FAMILIES]
    assert average.families["weight"].min() > 0.02
    assert average.interval(0.9, kind, of=of, guarded=True)[end] == approx(most_cautious(by_family))


def test_a_family_with_next_to_no_weight_does_not_set_the_guarded_bound():
    result = ss.assess(strength=X, stress=7.5, families={"lognormal": 1, "gumbel_min": 1e-3}, random_seed=1)
    guarded = result.interval(kind="lower", guarded=True)[0]
    assert result.fit(strength="gumbel_min").interval(kind="lower")[0] < guarded
    assert guarded == approx(result.interval(kind="lower")[0], abs=1e-3)


def test_the_two_sides_families_are_picked_independently():
    result = ss.assess(strength=X, stress=Y, families=["normal", "lognormal"], random_seed=1)
    first, second = (draws_of(result, f"{side}_family").ravel() for side in ("strength", "stress"))
    assert abs(np.corrcoef(first, second)[0, 1]) < SIGMAS / np.sqrt(4000)


def test_an_update_keeps_the_odds():
    odds = {"normal": 1, "lognormal": 5}
    updated = ss.assess(strength=X[:8], stress=7.5, families=odds, draws=100, random_seed=1).update(strength=X[8:])
    at_once = ss.assess(strength=X, stress=7.5, families=odds, draws=100, random_seed=1)
    assert list(updated.families["weight"]) == approx(list(at_once.families["weight"]))


def test_the_diagnostics_are_the_worst_family_s(average):
    errors = [average.fit(strength=family).diagnostics().grid_error for family in FAMILIES]
    assert len(set(errors)) == 3 and average.diagnostics().grid_error == max(errors)


def test_each_draw_s_replicate_comes_from_that_draw():
    """Given a draw, the mean of 12 new normal values is normal about its mu."""
    fit = direct(ss.Model(strength="normal", stress=7.5), {"strength": X}, 250)
    means = fit.posterior_predictive(random_seed=1).posterior_predictive["strength"].to_numpy().mean(-1)
    scores = (means - draws_of(fit, "strength_mu")) / draws_of(fit, "strength_sigma") * np.sqrt(12)
    assert stats.kstest(scores.ravel(), stats.norm.cdf).pvalue > 1e-5


def test_the_log_prior_of_each_draw_is_scipy_s():
    model = ss.Model(strength="normal", stress=7.5, priors={"mu": ss.priors.Normal(10, 2)})
    fit = direct(model, {"strength": X}, 100)
    expected = stats.norm(10, 2).logpdf(draws_of(fit, "strength_mu"))
    assert np.ptp(fit.idata.log_prior["strength_mu"].to_numpy() - expected) < 1e-9
