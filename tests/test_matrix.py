"""Every kind of result against every question, plot, page and file."""

import io
from functools import cache

import numpy as np
import pytest
from examples import DESIGNS, SCHEMES, SIGMAS, direct, simulate, sweep
from matplotlib import pyplot
from parts import EVERYDAY, X, Y
from pytest import approx
from scipy import integrate, stats
from second_route import SHARE_ERROR, Q, assert_average_is_right, assert_fit_is_right, new_units

import bayes_ss as ss

pytestmark = pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")  # most families are wrong for the data
TABLE = {"heat": np.tile([20.0, 60, 100], 4), "lot": np.repeat(list("ABCD"), 3)}
EVIDENCE = {
    "summary": ss.Summary(10.7, 1.2, 12),
    "pass or fail": ss.PassFail([8, 10, 12, 14], [10, 10, 10, 10], [1, 3, 8, 10]),
    "counted": ss.Censored([8, 8.5, 9, 9.4, 10], right=[0, 0, 0, 0, 1], counts=[1, 1, 2, 4, 2_000_000]),
    "truncated": ss.Truncated([x for x in X if x > 9], lower=9),
    "combined": ss.Combined(X, ss.PassFail([8], [20], [0])),
}
FEW = {"strength": ["normal", "weibull"], "stress": ["gumbel"]}
PEAKS = ss.Peaks(Y, 3.5, 4)
KNOWN = ss.Knowledge(cv=(0.08, 0.15), mean=(9, 12))


def fit(strength, stress, data, **options):
    """How to make a `Fit`, and what was stated of its sides."""
    sides = {"strength": strength, "stress": stress}
    return (lambda: direct(ss.Model(**sides, **options), data, 250)), sides


def assess(**options):
    """How to make an `Assessment`, and what was stated of its sides."""
    return (lambda: ss.assess(**options, draws=250, random_seed=1)), options


QUICK = {
    "a load": fit("frechet", 7, {"strength": X}),
    "a capacity": fit(9, "loglogistic", {"stress": Y}, system=ss.Parallel(2)),
    "assess": assess(**EVERYDAY, families=["weibull", "gumbel"], system=ss.KOutOfN(2, 3)),
}
RESULTS = QUICK | {
    "a distribution": fit("gumbel_min", stats.lognorm(0.2, scale=5), {"strength": X}),
    "assess a capacity": assess(strength=stats.norm(9, 0.5), stress=Y),
    "assess a threshold": assess(**EVERYDAY, families={"strength": ["weibull3", "normal"], "stress": ["gev"]}),
    "any of SciPy's": fit("weibull", stats.triang(0.3, 3, 5), {"strength": X}),
    "knowledge": fit("weibull", "gumbel", EVERYDAY, knowledge={"strength": KNOWN}),
    "assess knowledge": assess(
        **EVERYDAY, knowledge={"strength": KNOWN}, families={"strength": ["weibull", "lognormal", "normal"]}
    ),
    "two populations": fit(ss.TwoPopulations("normal"), 6, {"strength": [*X, *np.add(X, 6)]}),
    "peaks": fit("weibull", "gev", {"strength": X, "stress": PEAKS}),
    "assess peaks": assess(
        strength=X, stress=PEAKS, families={"strength": ["normal"], "stress": ["gumbel", "frechet"]}
    ),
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
        for design in DESIGNS + SCHEMES
    },
    **{f"assess {name}": assess(strength=sample, stress=Y, families=FEW) for name, sample in EVIDENCE.items()},
    **{name: fit("normal", "gumbel", {"strength": sample, "stress": Y}) for name, sample in EVIDENCE.items()},
}


def answers(result):
    quantities = "R", "reliability_index", ss.Quantile("stress", 0.9), ss.LoadFactor(0.9)
    bounds = [result.interval(kind="lower", of=of)[0] for of in quantities]
    return [result.estimate(), result.probability(0.9), result.basis("B"), result.characteristic(), *bounds]


OFTEN = [*QUICK, "a distribution", "knowledge", "two populations", "assess censored"]


@cache
def made(name):
    """One of the results, a service with every kind of change, and the result in that service."""
    make, _ = RESULTS[name]
    base = make()
    proof = base.interval(0.5, "lower", of=ss.Quantile("strength", 0.02))[0] - 1e-9
    service = {"loads": 20, "size": 1.5, "stress_factor": 1.05, "proof_load": proof}
    return base, service, base.at(**service)


@pytest.mark.parametrize(
    "name",
    sweep(RESULTS, quick=OFTEN, slow=set(RESULTS) - {"assess counted"}),
)
def test_every_result_has_the_numbers_that_scipy_gives(name):
    base, service, served = made(name)
    assert_right = assert_fit_is_right if isinstance(base, ss.Fit) else assert_average_is_right
    assert_right(base, served, RESULTS[name][1], service)
    factor = base.interval(kind="lower", of=ss.LoadFactor(0.9))[0]
    if factor > 0:
        assert base.at(stress_factor=factor * (1 - 1e-6)).probability(0.9) >= 0.95 - SHARE_ERROR
        assert base.at(stress_factor=factor * (1 + 1e-6)).probability(0.9) <= 0.95 + SHARE_ERROR


#: One of each kind: the other results differ from these in a family or a sample alone.
SHOWN = ["a load", "a capacity", "assess a capacity", "knowledge", "two populations", "peaks", "combined"]


@pytest.mark.parametrize("name", sweep(RESULTS, quick=["assess"], slow=SHOWN))
def test_every_result_can_be_saved_plotted_and_reported(name, tmp_path):
    base, _, served = made(name)
    loaded = ss.load(served.save(tmp_path / "saved.nc"))
    assert not np.isnan(answers(base)).any()
    assert answers(loaded) == answers(served) and repr(loaded) == repr(served)
    for plot in (base.plot_posterior, base.plot_load_factor, base.plot_densities, base.plot_influence):
        plot().figure.savefig(io.BytesIO(), format="raw", dpi=20)
    served.plot_cdf()[0].figure.savefig(io.BytesIO(), format="raw", dpi=20)
    options = {"resamples": 50} if isinstance(loaded, ss.Fit) else {}
    page = loaded.report(tmp_path / "page.html", target=0.9, **options).read_text()
    assert "20 loads" in page and "emonstrated" in page and ">nan" not in page


PART = {"strength": "fy * area", "stress": "dead + live", "families": ["lognormal", "normal"]}
VARIABLES = {"fy": X, "area": 1.2, "dead": stats.uniform(0.5, 1), "live": Y}
# How to make each, the service to put it in, and more evidence.
OF_OTHER_SHAPES = {
    "modes": (
        assess(strength=ss.Modes(X, ["bolt", "weld"] * 6), stress=Y, families=["weibull"]),
        {"loads": 3, "size": 2, "stress_factor": 1.5},
        {"strength": ss.Modes([10], ["weld"])},
    ),
    "alone": (
        assess(stress=Y, knowledge=ss.Knowledge(cv=(0.1, 0.3)), families=["lognormal", "normal"]),
        {"loads": 2.5},
        {"stress": [5.2]},
    ),
    "paired": (
        assess(strength=X, stress=Y[:12], paired=True),
        {"stress_factor": 1.6},
        {"strength": [10], "stress": [5]},
    ),
    "specified": (assess(strength="a * b", stress=1, variables={"a": stats.gamma(9), "b": stats.beta(9, 2)}), {}, {}),
    **{
        f"variables, {name}": (
            assess(**PART, variables=VARIABLES | changed, knowledge={"fy": KNOWN} if name == "knowledge" else None),
            {"conditions": {"area": 0.8}, "loads": {"live": 3}, "size": {"fy": 2}},
            {"fy": [10.4]},
        )
        for name, changed in {
            "knowledge": {},
            "peaks": {"live": PEAKS},
            **{k: {"fy": x} for k, x in EVIDENCE.items()},
        }.items()
    },
}


def assert_right_by_another_route(name, result, stated):
    """The result's mean against a simulation of new units in its service, or for one side alone its quantile."""
    if name == "specified":
        expected = integrate.quad(lambda b: stats.gamma(9).cdf(1 / b) * stats.beta(9, 2).pdf(b), 0, 1)[0]
        assert result.estimate(of=Q) == approx(expected, rel=0.01)
        return
    rng = np.random.default_rng(1)
    weights = result.families["weight"]

    def units(variable, sample, repeats=1, **options):
        """Each draw's parameters serve all the `repeats` of a unit, which lie along the last axis."""
        return new_units(sample, weights[variable], rng, **options)[:, : 200 // repeats * repeats].reshape(
            1000, -1, repeats
        )

    if name == "alone":
        # The worst of 2.5 loads is below x as often as F(x) ** 2.5.
        below = units("stress", Y, role="stress", knowledge={"stress": stated["knowledge"]}) < result.characteristic()
        found = below.mean(axis=(1, 2))
        assert np.mean(found**2.5) == approx(0.95, abs=SIGMAS * 2.5 * found.std() * np.sqrt(2 / 1000))
        return
    if name == "modes":
        bolt, weld = (ss.Censored(X, right=np.resize(flags, 12)) for flags in ([0, 1], [1, 0]))
        weakest = np.minimum(units("bolt", bolt, 2), units("weld", weld, 2)).min(-1)[:, :66]
        failed = weakest < 1.5 * units("stress", Y, 3, role="stress").max(-1)
    elif name == "paired":
        failed = units(weights.index[0][0], np.divide(X, Y[:12]))[..., 0] < 1.6
    else:
        knowledge = {"strength": KNOWN} if stated["knowledge"] else None
        weakest = units("fy", stated["variables"]["fy"], 2, knowledge=knowledge).min(-1)[:, :66]
        worst = units("live", stated["variables"]["live"], 3, role="stress").max(-1)
        failed = 0.8 * weakest < rng.uniform(0.5, 1.5, worst.shape) + worst
    # Both have the error of 1,000 draws.
    shares = failed.mean(axis=1)
    assert result.estimate(of=Q) == approx(shares.mean(), abs=SIGMAS * shares.std() * np.sqrt(2 / 1000))


_ARGUMENTS = {"verdict": [0.9], "probability": [0.9], "basis": ["B"]}


@cache
def in_its_service(name):
    (make, _), service, _ = OF_OTHER_SHAPES[name]
    return make().at(**service)


PLAIN_SHAPES = ["modes", "alone", "paired", "specified", "variables, knowledge"]


@pytest.mark.parametrize("name", sweep(OF_OTHER_SHAPES, quick=set(PLAIN_SHAPES) - {"specified"}, slow=OF_OTHER_SHAPES))
def test_every_limit_state_has_the_numbers_that_a_simulation_gives(name):
    (_, stated), _, _ = OF_OTHER_SHAPES[name]
    assert_right_by_another_route(name, in_its_service(name), stated)


@pytest.mark.parametrize("name", sweep(OF_OTHER_SHAPES, quick=["alone"], slow=PLAIN_SHAPES))
def test_every_method_answers_or_says_why_not(name, tmp_path):
    _, _, more = OF_OTHER_SHAPES[name]
    served = in_its_service(name)
    result = ss.load(served.save(tmp_path / "saved.nc"))
    assert repr(result) == repr(served) and ">nan" not in result.report(tmp_path / "page.html").read_text()
    assert not more or result.update(**more).data != result.data
    refused = {}
    for member in set(dir(ss.Assessment)) - {"save", "report", "update"}:
        try:
            if not member.startswith("_") and callable(found := getattr(result, member)):
                found(*_ARGUMENTS.get(member, ()))
        except ss.ModelError as error:
            refused[member] = str(error)
        pyplot.close("all")
    assert refused.keys().isdisjoint({"checks", "summary", "idata", "plot_densities", "diagnostics", "at"})
    if name != "alone":
        assert refused.keys().isdisjoint({"estimate", "interval", "probability", "verdict"})
    assert ("plot_posterior" in refused) == (name in ("alone", "specified"))
    assert all(text.count(". ") or ", so " in text for text in refused.values()), refused
