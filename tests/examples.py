"""The papers' examples with brute-force reference values, and what the tests build their cases from."""

import contextlib
import io
import json
from types import SimpleNamespace

import arviz as az
import numpy as np
import pytest
from pytest import approx
from reference import PARAMETERS, scipy_law

import bayes_ss as ss
from bayes_ss.cli import main
from bayes_ss.inference import stack

P = ss.priors
BEARINGS, FLUID, STEEL, CARBON = map(ss.datasets.load, ("bearings", "fluid", "steel", "carbon_rss"))
SIMULATED = {  # exp_pareto with powers 2 and 2.5, and shape 1
    "strength": [3.776, 17.94, 7.384, 0.9032, 1.212, 14.3, 0.07824, 9.663, 8.327, 2.165, 1.225, 1.117, 1.02, 2.004],
    "stress": [3.177, 3.746, 553.8, 10.27, 4.784, 224.7, 1.179, 0.9257, 4.617, 0.4016],
}

GOS = ss.Model("pareto", priors={"shape": P.Exponential(2, lower=1), "scale": P.Power(3, 4)})
GOS_BOUND = ss.Model(
    "pareto",
    priors={
        "strength_shape": P.Exponential(2),
        "strength_scale": P.Power(2, 3),
        "stress_shape": P.Exponential(3),
        "stress_scale": P.Power(2, 5),
    },
)
GOS_SHARED = ss.Model("pareto", shared="shape", priors={"shape": P.Exponential(1), "scale": P.Power(1, 5)})
MULTI = ss.Model(
    "pareto", shared="scale", system=ss.KOutOfN(2, 4), priors={"shape": P.Gamma(3, 1.5), "scale": P.Gamma(3, 1.5)}
)
MULTI_KNOWN = ss.Model("pareto", known={"scale": 0.4}, system=ss.KOutOfN(2, 4), priors={"shape": P.Gamma(3, 1.5)})
KNOWN = ss.Model("pareto", known={"scale": 51}, priors={"shape": P.Gamma(0.5, 0.5)})
KNOWN_FLAT = ss.Model("pareto", known={"scale": 51})
LOMAX = ss.Model("lomax", priors={"shape": P.Gamma(2, 2), "scale": P.InverseGamma(2, 2)})
PARALLEL = ss.Model(
    "exp_pareto", shared="shape", system=ss.Parallel(2), priors={"power": P.Gamma(2, 1), "shape": P.Gamma(2, 1)}
)
PARALLEL_KNOWN = ss.Model("exp_pareto", known={"shape": 1}, system=ss.Parallel(2))

# The posterior mean of R and its 95% equal-tailed interval, to four decimals, by brute force in SciPy and mpmath.
POSTERIORS = {
    "gos": (GOS, BEARINGS, 0.4183, (0.2667, 0.5745)),
    "gos-bound-by-prior": (GOS_BOUND, BEARINGS, 0.3693, (0.1845, 0.5872)),
    "gos-default": (ss.Model("pareto"), BEARINGS, 0.3768, (0.1824, 0.6063)),
    "gos-shared": (GOS_SHARED, BEARINGS, 0.4531, (0.3401, 0.5803)),
    "multi": (MULTI, FLUID, 0.8095, (0.5185, 0.9746)),
    "multi-known": (MULTI_KNOWN, FLUID, 0.8160, (0.5282, 0.9763)),
    "known": (KNOWN, STEEL, 0.4684, (0.1477, 0.8121)),
    "known-flat": (KNOWN_FLAT, STEEL, 0.4555, (0.1224, 0.8253)),
    "lomax": (LOMAX, CARBON, 0.5058, (0.3777, 0.6336)),
    "parallel": (PARALLEL, SIMULATED, 0.5956, (0.4125, 0.7641)),
}

#: Ordinary parameters for the strength and for the stress, in each family's order.
TYPICAL = {
    "pareto": ((2.5, 1.4), (3.0, 1.1)),
    "lomax": ((1.5, 3.0), (2.0, 2.0)),
    "exp_pareto": ((3.0, 1.5), (2.0, 2.0)),
    "exponential": ((3.0,), (1.5,)),
    "weibull": ((3.0, 4.0), (2.0, 2.5)),
    "gamma": ((5.0, 1.2), (3.0, 1.0)),
    "normal": ((1.0, 1.5), (-0.5, 1.0)),
    "lognormal": ((1.2, 0.5), (0.6, 0.7)),
    "gumbel": ((1.0, 1.5), (-0.5, 1.0)),
    "gumbel_min": ((1.0, 1.5), (-0.5, 1.0)),
    "logistic": ((1.0, 1.5), (-0.5, 1.0)),
    "loglogistic": ((3.0, 4.0), (2.0, 2.5)),
    "frechet": ((3.0, 4.0), (2.0, 2.5)),
}
DESIGNS = [
    "complete",
    "type_ii",
    "progressive",
    "upper_records",
    "lower_records",
    "generalized_order",
    "ranked_set",
    "censored",
    "interval_censored",
]
#: Designs that a limit stops or changes. Their samples are made of censored units.
SCHEMES = ["type_ii_hybrid", "progressive_hybrid", "adaptive_progressive"]
SIGMAS = 4.5  # Monte Carlo errors allowed: a right result fails once in 150,000 comparisons


def sweep(values, *, quick=(), slow=(), stack=()):
    """A sweep's cases for `parametrize`. Those that are not named as `quick`, `slow` or `stack` are `wide`.

    Cases that each compile a model, or take seconds, would otherwise make up most of the time of .ci/run.
    """
    params = []
    for value in values:
        if value in quick:
            marks = []
        elif value in stack:
            marks = [pytest.mark.slow, pytest.mark.stack]
        elif value in slow:
            marks = [pytest.mark.slow]
        else:
            marks = [pytest.mark.slow, pytest.mark.wide]
        params.append(pytest.param(*(value if isinstance(value, tuple) else (value,)), marks=marks))
    return params


def plan(design, family, params, n=12):
    q = scipy_law(family, *params).ppf
    return {
        "complete": lambda: ss.Complete.plan(n),
        "type_ii": lambda: ss.TypeII.plan(n, n + 6),
        "progressive": lambda: ss.Progressive.plan([i % 3 for i in range(n)]),
        "type_ii_hybrid": lambda: ss.Hybrid.plan(n, n + 6, q(0.65), stop="last"),
        "progressive_hybrid": lambda: ss.Progressive.plan([i % 3 for i in range(n)], limit=q(0.6)),
        "adaptive_progressive": lambda: ss.Progressive.plan([i % 3 for i in range(n)], limit=q(0.3), adaptive=True),
        "upper_records": lambda: ss.UpperRecords.plan(min(n, 8)),
        "lower_records": lambda: ss.LowerRecords.plan(min(n, 6)),
        "generalized_order": lambda: ss.GeneralizedOrder.plan(n, m=-0.5, k=2.5),
        "ranked_set": lambda: ss.RankedSet.plan(3, n // 3),
        "censored": lambda: ss.Censored.plan(n, right_at=q(0.8), left_at=q(0.15)),
        "interval_censored": lambda: ss.IntervalCensored.plan(n, q(np.array([0.15, 0.35, 0.5, 0.7, 0.9]))),
    }[design]()


def prior_in_turn(turn):
    """Each built-in proper prior, set to suit the typical parameters."""
    laws = [
        P.Gamma(6, 3),
        P.InverseGamma(6, 10),
        P.LogNormal(0.7, 0.5),
        P.Uniform(0.3, 6),
        P.Normal(2, 1.5),
        P.Power(1.5, 6),
        P.Exponential(0.5, lower=0.2),
    ]
    return laws[turn % len(laws)]


def truth(family, stress=None, shared=()):
    sides = {"strength": (family, 0), "stress": (stress or family, 1)}
    return {
        name if name in shared else f"{role}_{name}": value
        for role, (own, at) in sides.items()
        for name, value in zip(PARAMETERS[own], TYPICAL[own][at], strict=True)
    }


def simulate(family, design, n=12, shared=(), seed=1):
    model, values = ss.Model(family, shared=shared), truth(family, shared=shared)
    plans = {role: plan(design, family, arguments(family, role, values), n) for role in ("strength", "stress")}
    return model.simulate(values, **plans, random_seed=seed)


def arguments(family, role, values):
    return [values.get(f"{role}_{name}", values.get(name)) for name in PARAMETERS[family]]


def direct(model, data, draws=1000, **options):
    return model.fit(**data, sampler="direct", draws=draws, random_seed=1, **options)


def draws_of(fit, name="R"):
    return fit.idata.posterior[name].to_numpy()


def posterior_of(fit):
    """Every variable's draws, by chain and draw."""
    return {name: draws_of(fit, name) for name in fit.idata.posterior.data_vars}


def in_service(model, data, **service):
    """The model in a service. Only a fit can be put in one, so any data that suit the model will do."""
    return direct(model, data, 100).at(**service).model


def found(result, check):
    """The rows of `result.checks` for one check."""
    return result.checks[result.checks["check"] == check]


def grade(result, check):
    """The worst grade that a check gives to any side, or None if it does not apply."""
    grades = set(found(result, check)["grade"])
    return next((each for each in ("bad", "caution", "good") if each in grades), None)


def doubts(result, check):
    """All that a check says of the sides that it doubts."""
    return " ".join(found(result, check).query("grade != 'good'")["text"])


def command_json(*words):
    """What the command prints with --json."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed):
        main([*map(str, words), "--json"])
    return json.loads(printed.getvalue())


def write_sides(path, **sides):
    """A data file with a row for each value of the strength and the stress."""
    rows = [f"{side},{float(x)!r}" for side, values in sides.items() for x in values]
    path.write_text("\n".join(["side,value", *rows]))
    return path


def assert_same_bound(first, second, of="R"):
    """Each result's 95% lower bound is the other's too, to within the error of the share of draws below it."""
    worth = min(each.summary().loc["R", "ess_tail"] for each in (first, second))
    slack = SIGMAS * np.sqrt(2 * 0.05 * 0.95 / worth)
    assert slack < 0.04, "there are too few effective draws to tell"
    low, high = (second.interval(0.95 + step, "lower", of=of)[0] for step in (slack, -slack))
    assert low <= first.interval(0.95, "lower", of=of)[0] <= high  # all three may underflow to zero


def mean_and_error(draws):
    return draws.mean(), float(np.squeeze(az.mcse(draws.astype(float), method="mean")))


def assert_posterior(draws, mean, interval):
    """The mean, and the mass outside each end of a 95% interval, within Monte Carlo error and the rounding."""
    ours, error = mean_and_error(draws)
    assert ours == approx(mean, abs=SIGMAS * error + 5e-5)
    for outside in (draws < interval[0], draws > interval[1]):
        share, error = mean_and_error(outside)
        assert share == approx(0.025, abs=SIGMAS * error + 2e-4)


def assert_same_distribution(first, second):
    """The mass below three quantiles of the first, which is sound for heavy tails too."""
    for cut in np.quantile(first, [0.1, 0.5, 0.9]):
        (ours, error), (theirs, other) = mean_and_error(first < cut), mean_and_error(second < cut)
        assert ours == approx(theirs, abs=SIGMAS * np.hypot(error, other))


def assert_rate(hits, total, rate):
    assert hits / total == approx(rate, abs=SIGMAS * np.sqrt(rate * (1 - rate) / total))


def bounds(table, method):
    return tuple(table.loc[method, ["lower", "upper"]])


def extras(distribution, **parameters):
    """What pymc-extras' `Prior` shows of itself."""
    return SimpleNamespace(distribution=distribution, parameters=parameters, dims=(), transform=None)


def arviz_power_scaling(idata):
    """Each variable's sensitivity to the likelihood, by the installed ArviZ's own call."""
    with stack._muted(RuntimeWarning):
        result = az.psens(idata, component="likelihood") if stack._legacy() else az.psense(idata, group="likelihood")
    return {name: float(result[name]) for name in result.data_vars}
