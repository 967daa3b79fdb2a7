"""Every kind of evidence in saved fits and reports."""

import pytest
from examples import direct

import bayes_ss as ss

X = [9.4, 9.9, 10.2, 10.4, 10.6, 10.9, 11.2, 11.5, 11.8, 12.6]
TABLE = {"heat (K/s)": range(10), "lot": ["a", None, *"bbbbcccc"]}
SHOWN = {
    "n: 30": ss.Summary(10, 1, 30),
    "4 of 20 failed at 10": ss.PassFail([9, 10, 11, 12], 20, [1, 4, 9, 16]),
    "12.6 (3,000 units)": ss.Censored(X, right=[0] * 9 + [1], counts=[1] * 9 + [3_000]).given(TABLE),
    "truncated below at a limit for each row": ss.Truncated(X, lower=[5] * 5 + [9] * 5).given(TABLE),
    "stopped at the limit of 13": ss.Hybrid(X, 12, 14, 13),
    "0 failures of 14 units": ss.Hybrid([], 3, 14, 13),
}


@pytest.mark.parametrize("shown", SHOWN)
@pytest.mark.parametrize("report", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_saved_and_reported(shown, report, tmp_path):
    priors = {"mu": ss.priors.Normal(12, 3), "sigma": ss.priors.LogNormal(0, 0.5)} if shown.startswith("0") else None
    fit = direct(ss.Model(strength="normal", stress=7, priors=priors), {"strength": SHOWN[shown]})
    again = ss.load(fit.save(tmp_path / "fit.nc"))
    assert (again.data, again.model, again.interval()) == (fit.data, fit.model, fit.interval())
    if report:
        page = again.report(tmp_path / "fit.html", resamples=50).read_text(encoding="utf-8")
        assert shown in page
