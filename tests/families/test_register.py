import numpy as np
import pytest
from examples import assert_same_distribution, direct, draws_of
from scipy import integrate, stats

import bayes_ss as ss


class Logistic(ss.Family):
    name = "test_logistic"
    parameters = ("mu", "width")
    real_parameters = ("mu",)
    support = "real"

    def logpdf(self, xp, x, mu, width):
        return self.logcdf(xp, x, mu, width) + self.logsf(xp, x, mu, width) - xp.log(width)

    def logcdf(self, xp, x, mu, width):
        return -xp.softplus((mu - x.value) / width)

    def logsf(self, xp, x, mu, width):
        return -xp.softplus((x.value - mu) / width)


@pytest.fixture(scope="module")
def case():
    ss.register_family(Logistic)
    model = ss.Model(strength="test_logistic", stress="normal", known={"stress_mu": 40, "stress_sigma": 3})
    return model, model.simulate({"mu": 50, "width": 4}, strength=ss.Complete.plan(30), random_seed=1)


def test_a_family_of_three_formulas_gets_r_and_an_mle(case):
    model, data = case
    expected = integrate.quad(lambda y: stats.norm.pdf(y, 40, 3) * stats.logistic.cdf(y, 50, 4), 0, 80)[0]
    assert model.failure_probability({"mu": 50, "width": 4}) == pytest.approx(expected, rel=1e-7)
    params = model.mle(**data).params
    assert (params["strength_mu"], params["strength_width"]) == pytest.approx(
        stats.logistic.fit(data["strength"].values), rel=1e-5
    )
    assert np.isfinite(model.compare(**data, resamples=200, random_seed=1)["estimate"]).all()


@pytest.mark.slow
def test_it_gets_both_samplers(case):
    model, data = case
    assert_same_distribution(draws_of(direct(model, data)), draws_of(model.fit(**data, random_seed=1)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"logpdf": lambda self, xp, x, mu, width: Logistic.logpdf(self, xp, x, mu, width) + 0.1}, "derivative"),
        ({"logcdf": Logistic.logsf}, "add up"),
        ({"name": "normal"}, "built-in"),
        ({"parameters": "mu"}, "tuple"),
    ],
)
def test_a_faulty_family_is_refused(changes, message):
    with pytest.raises(ss.ModelError, match=message):
        ss.register_family(type("Faulty", (Logistic,), changes))
