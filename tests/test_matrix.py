"""Every kind of result against every question, plot, page and file."""

import io
import warnings

import numpy as np
import pytest
from examples import DESIGNS, direct, simulate
from parts import EVERYDAY, X, Y
from scipy import stats

import bayes_ss as ss

TABLE = {"heat": np.tile([20.0, 60, 100], 4), "lot": np.repeat(list("ABCD"), 3)}
EVIDENCE = {
    "summary": ss.Summary(10.7, 1.2, 12),
    "pass or fail": ss.PassFail([8, 10, 12, 14], [10, 10, 10, 10], [1, 3, 8, 10]),
    "counted": ss.Censored([8, 8.5, 9, 9.4, 10], right=[0, 0, 0, 0, 1], counts=[1, 1, 2, 4, 2_000_000]),
    "truncated": ss.Truncated([x for x in X if x > 9], lower=9),
}


def fit(strength, stress, data, **options):
    return lambda: direct(ss.Model(strength=strength, stress=stress, **options), data, 250)


def assess(**options):
    return lambda: ss.assess(**options, draws=250, random_seed=1)


QUICK = {
    "a load": fit("frechet", 7, {"strength": X}),
    "a capacity": fit(9, "loglogistic", {"stress": Y}, system=ss.Parallel(2)),
    "assess": assess(**EVERYDAY, families=["weibull", "gumbel"], system=ss.KOutOfN(2, 3)),
}
RESULTS = QUICK | {
    "a distribution": fit("gumbel_min", stats.lognorm(0.2, scale=5), {"strength": X}),
    "assess a capacity": assess(strength=stats.norm(9, 0.5), stress=Y),
    "assess a threshold": assess(**EVERYDAY, families={"strength": ["weibull3", "normal"], "stress": ["gev"]}),
    "batches": fit(
        "weibull",
        "normal",
        {"strength": ss.Complete(X).given(TABLE), "stress": Y},
        formula="strength ~ heat + (1|lot)",
        at={"heat": 60},
    ),
    **{family.name: fit(family.name, family.name, EVERYDAY) for family in ss.families.BUILT_IN},
    **{
        f"assess {design}": assess(**simulate("lognormal", design), families=["weibull", "lognormal"])
        for design in DESIGNS
    },
    **{f"assess {name}": assess(strength=sample, stress=Y) for name, sample in EVIDENCE.items()},
    **{name: fit("normal", "gumbel", {"strength": sample, "stress": Y}) for name, sample in EVIDENCE.items()},
}


def answers(result):
    quantities = "R", "reliability_index", ss.Quantile("stress", 0.9), ss.LoadFactor(0.9)
    bounds = [result.interval(kind="lower", of=of)[0] for of in quantities]
    return [result.estimate(), result.probability(0.9), result.basis("B"), *bounds]


@pytest.mark.parametrize("name", [pytest.param(n, marks=[pytest.mark.slow] * (n not in QUICK)) for n in RESULTS])
def test_everything_works_with_everything(name, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ss.FitWarning)  # most of these families are wrong for the data
        base = RESULTS[name]()
        proof = base.interval(0.5, "lower", of=ss.Quantile("strength", 0.02))[0] - 1e-9
        served = base.at(loads=20, stress_factor=1.05, proof_load=proof)
        loaded = ss.load(served.save(tmp_path / "saved.nc"))
        assert not np.isnan(answers(base)).any()
        assert answers(loaded) == answers(served) and repr(loaded) == repr(served)
        assert base.at(loads=20, stress_factor=1.05).estimate() <= base.estimate() + 1e-3
    for plot in (base.plot_posterior, base.plot_load_factor, base.plot_densities):
        plot().figure.savefig(io.BytesIO(), format="raw", dpi=20)
    options = {"resamples": 50} if isinstance(loaded, ss.Fit) else {}
    page = loaded.report(tmp_path / "page.html", target=0.9, **options).read_text()
    assert "the worst of 20 loads" in page and "emonstrated" in page and ">nan" not in page
