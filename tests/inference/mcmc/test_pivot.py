import numpy as np
import pytest
from examples import assert_same_distribution, direct, draws_of

import bayes_ss as ss

FIELD = ss.Censored([20, 37, 46, 63, 100], right=[0, 0, 0, 0, 1], counts=[1, 1, 1, 2, 3_000_000])
RARE_PEAKS = ss.Censored([11, 12, 14, 17, 18, 25, 10], left=np.arange(7) == 6, counts=[1] * 6 + [50_000])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "sample"), [("weibull", FIELD), pytest.param("gumbel", RARE_PEAKS, marks=pytest.mark.wide)]
)
def test_nuts_follows_heavily_censored_data(family, sample):
    model = ss.Model(strength=family, stress=15)
    fit = model.fit(strength=sample, random_seed=1, progressbar=False)
    assert fit.diagnostics().ok
    exact = direct(model, {"strength": sample})
    for name in ("failure_probability", *model.parameters):
        assert_same_distribution(draws_of(exact, name), draws_of(fit, name))
