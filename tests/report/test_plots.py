import io

import numpy as np
import pytest
from examples import BEARINGS, FLUID, MULTI, direct, simulate
from matplotlib import pyplot
from matplotlib.text import Text

import bayes_ss as ss

TITLE = r"<b>$\nosuchcommand$ {{x}}"
TITLED = ["posterior", "methods", "densities", "residuals", "predictive", "prior_posterior", "load_factor", "loads"]
CASES = {
    "records": lambda: direct(MULTI, FLUID, draws=200),
    "intervals against a known side": lambda: direct(
        ss.Model("normal", known={"stress_mu": -9, "stress_sigma": 1}),
        {"strength": simulate("normal", "interval_censored")["strength"]},
        draws=200,
    ),
    "everything shared": lambda: direct(
        ss.Model("weibull", shared=["shape", "scale"]), simulate("weibull", "censored"), draws=200
    ),
}


@pytest.fixture(scope="module", params=CASES)
def fit(request):
    return CASES[request.param]()


@pytest.mark.parametrize("name", [*TITLED, "trace", "rank"])
def test_every_plot_draws_without_showing_and_keeps_text_as_text(fit, name, monkeypatch):
    monkeypatch.setattr(pyplot, "show", lambda *args, **options: pytest.fail("show was called"))
    options = {"title": TITLE} if name in TITLED else {}
    options |= {"unit": TITLE} if name in ("densities", "predictive") else {}
    options |= {"table": fit.compare(resamples=50)} if name == "methods" else {}
    figure = np.ravel(getattr(fit, f"plot_{name}")(**options))[0].figure
    figure.savefig(io.BytesIO(), format="raw", dpi=30)  # as mathematics, the title would raise
    assert all(ax.has_data() for ax in figure.axes if ax.axison)
    assert (TITLE in [text.get_text() for text in figure.findobj(Text)]) == (name in TITLED)


def test_the_posterior_plot_marks_the_interval_and_the_mle_on_the_given_axes():
    fit, ax = direct(MULTI, FLUID), pyplot.subplots()[1]
    assert fit.plot_posterior(prob=0.8, ax=ax) is ax
    assert len(pyplot.get_fignums()) == 1
    shaded = ax.collections[0].get_paths()[0].vertices[:, 0]
    assert (shaded.min(), shaded.max()) == pytest.approx(fit.interval(0.8))
    marks = [fit.interval(0.8, "lower")[0], fit.estimate(), fit.mle.R]
    assert [line.get_xdata()[0] for line in ax.lines[1:]] == pytest.approx(marks)
    x, density = ax.lines[0].get_data()
    assert x.max() <= 1 and np.trapezoid(density, x) == pytest.approx(1, abs=0.01)
    assert np.count_nonzero(np.diff(np.sign(np.diff(density)))) <= 3  # smooth
    assert ax.get_xscale() == "linear"


@pytest.mark.parametrize(("shift", "label"), [(25, "Failure probability"), (-25, "R")])
def test_an_extreme_r_gets_a_log_scale(shift, label):
    fit = direct(ss.Model("normal"), BEARINGS | {"strength": BEARINGS["strength"].values + shift})
    for ax in (fit.plot_posterior(), fit.plot_methods(fit.compare(resamples=50))):
        assert ax.get_xscale() == "log"
        assert ax.get_xlabel().startswith(label)
        assert ax.get_xlim()[0] < min(fit.estimate(), fit.estimate(of="failure_probability")) < ax.get_xlim()[1]


def test_a_heavy_tail_gets_a_log_axis():
    assert direct(MULTI, FLUID).plot_densities().get_xscale() == "log"
    assert direct(ss.Model("weibull"), simulate("weibull", "complete")).plot_densities().get_xscale() == "linear"
