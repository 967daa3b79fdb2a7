"""The cases, by name. Each takes a seed and gives its answers. Those that run MCMC have "mcmc" in their name."""

import contextlib
import io
import json
import runpy
import sys
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

import bayes_ss as ss

from . import data
from .data import KNOWN, PEAKS, SIDES, TWO, X, Y
from .questions import brief, reply, thorough, usual

P = ss.priors
DRAWS = 250
CASES = {}


def fit(model, samples, sampler="direct"):
    """A function from a seed, and the draws in a chain, to a `Fit`."""

    def make(seed, draws=DRAWS):
        options = {} if sampler == "direct" else {"tune": 500, "cores": 1, "progressbar": False}
        return model.fit(**samples, sampler=sampler, draws=draws, random_seed=seed, **options)

    return make


def assess(**arguments):
    """A function from a seed, and the draws in a chain, to an `Assessment`."""
    arguments.setdefault("families", TWO)
    return lambda seed, draws=DRAWS: ss.assess(**arguments, draws=draws, random_seed=seed)


def served(make, **service):
    """The same maker, whose result is put in a service."""
    return lambda seed, draws=DRAWS: make(seed, draws).at(**service)


def add(name, make, ask=usual, services=None, more=None, **asked):
    """Add a case that asks a result, the same in each of `services`, and the same updated with `more`."""

    def case(seed):
        result = make(seed)
        answers = ask(result, **asked)
        for label, service in (services or {}).items():
            answers[f"at {label}"] = reply(lambda service=service: brief(result.at(**service)))
        if more:
            answers["updated"] = reply(lambda: brief(result.update(**more)))
        return answers

    CASES[name] = case


# The five papers.

_GAMMA = P.Gamma(3, 1.5)
PAPERS = {
    "gos_pareto": (
        ss.Model("pareto", priors={"shape": P.Exponential(2, lower=1), "scale": P.Power(3, 4)}),
        ss.datasets.load("bearings"),
    ),
    "records_multicomponent": (
        ss.Model("pareto", shared="scale", system=ss.KOutOfN(2, 4), priors={"shape": _GAMMA, "scale": _GAMMA}),
        ss.datasets.load("fluid"),
    ),
    "records_known_scale": (
        ss.Model("pareto", known={"scale": 51}, priors={"shape": P.Gamma(0.5, 0.5)}),
        ss.datasets.load("steel"),
    ),
    "rss_lomax": (
        ss.Model("lomax", priors={"shape": P.Gamma(2, 2), "scale": P.InverseGamma(2, 2)}),
        ss.datasets.load("carbon_rss"),
    ),
    "exp_pareto_parallel": (
        ss.Model("exp_pareto", known={"shape": 1}, system=ss.Parallel(2)),
        {
            "strength": [3.776, 17.94, 7.384, 0.9032, 1.212, 14.3, 0.07824, 9.663, 8.327, 2.165, 1.225, 1.117],
            "stress": [3.177, 3.746, 553.8, 10.27, 4.784, 224.7, 1.179, 0.9257, 4.617, 0.4016],
        },
    ),
}


def _paper(model, samples, seed):
    result = fit(model, samples)(seed)
    return thorough(result, target=0.3) | {
        "methods": result.compare(resamples=200, random_seed=seed),
        "goodness": reply(lambda: result.goodness_of_fit(resamples=100, random_seed=seed)),
        "sensitivity": result.prior_sensitivity(),
    }


for _name, _paper_case in PAPERS.items():
    CASES[f"paper/{_name}"] = partial(_paper, *_paper_case)

# Samplers.

WEIBULL = ss.Model("weibull")
LOTS = {"formula": "strength ~ heat + (1|lot)", "at": {"heat": 60}}
for _sampler in ("nuts", "metropolis"):
    add(f"mcmc/{_sampler}", fit(WEIBULL, SIDES, _sampler), thorough, {"loads": {"loads": 5}})
add("mcmc/paper", fit(*PAPERS["records_multicomponent"], "nuts"), target=0.3)
add("mcmc/assess", assess(strength=X, stress=6, families=["weibull"], sampler="nuts", tune=500))

# Families and samples.

for _family in (
    *("pareto", "lomax", "exp_pareto", "exponential", "gamma", "normal", "lognormal"),
    *("gumbel", "gumbel_min", "logistic", "loglogistic", "frechet"),
):
    add(f"family/{_family}", fit(ss.Model(_family), SIDES), brief)
add("family/weibull3", fit(ss.Model(strength="weibull3", stress=7), {"strength": X}), brief)
add("family/gev", fit(ss.Model(strength=9, stress="gev"), {"stress": Y}), brief)
add(
    "family/two_populations", fit(ss.Model(strength=ss.TwoPopulations("normal"), stress=6), {"strength": data.flawed()})
)

for _name, _sample in data.SAMPLES.items():
    add(f"sample/{_name}/fit", fit(ss.Model(strength="normal", stress="gumbel"), {"strength": _sample, "stress": Y}))
    add(
        f"sample/{_name}/assess", assess(strength=_sample, stress=7, families=["normal"] if _name == "summary" else TWO)
    )

for _name, _arguments in data.FLAWS.items():
    add(f"flaw/{_name}", assess(**({"families": ["normal"]} | _arguments)))

# Limit states, each in its services.

SERVICES = {
    "loads": {"loads": 20},
    "size": {"size": 3},
    "factor": {"stress_factor": 1.3},
    "proof": {"proof_load": 8},
    "series": {"system": ss.Series(3)},
    "2 of 3": {"system": ss.KOutOfN(2, 3)},
    "all": {"loads": 5, "size": 1.5, "stress_factor": 1.1, "proof_load": 7, "system": ss.Parallel(2)},
}
_SOME = {name: SERVICES[name] for name in ("loads", "size", "factor")}
_HEATS = {"hot": {"conditions": {"heat": 100}}, "a lot": {"conditions": {"lot": "C"}}, "loads": {"loads": 3}}
_MORE = {"strength": [10.4, 9.1]}
TIE = {
    "strength": "fy * area",
    "stress": "dead + live",
    "variables": {"fy": X, "area": 1.1, "dead": stats.norm(1.5, 0.2), "live": Y},
    "families": {"fy": ["lognormal"], "live": ["gumbel"]},
}
TIE_SERVICES = {
    "area": {"conditions": {"area": 1.3}},
    "loads": {"loads": {"live": 10}},
    "size": {"size": {"fy": 3}},
    "factor": {"stress_factor": 1.2},
}
SPECIFIED = {
    "strength": "a * b",
    "stress": 4,
    "variables": {"a": stats.weibull_min(4, scale=9), "b": stats.uniform(0.7, 0.3)},
}
#: Every unit outlasted its test, so no family has a posterior.
SURVIVORS = {"strength": ss.Censored([10] * 40, right=[True] * 40), "stress": 8}


def _tie(result):
    required = result.interval(kind="upper", of=ss.Required("area", 0.99))[1]
    return thorough(result, variable="fy") | {"required": required}


add("sides/fit", fit(ss.Model(strength="weibull", stress="gumbel"), SIDES), thorough, SERVICES, _MORE)
add("sides/closed_form", fit(ss.Model("lognormal"), SIDES), usual, SERVICES)
add("sides/shared", fit(ss.Model("weibull", shared="shape"), SIDES), thorough, SERVICES)
add("sides/assess", assess(**SIDES), thorough, SERVICES, _MORE)
add("sides/default_families", assess(**SIDES, families=None))
add("sides/a_load", assess(strength=X, stress=7), thorough, SERVICES)
add("sides/a_capacity", assess(strength=8, stress=Y), usual, _SOME, variable="stress")
add("sides/a_law", assess(strength=X, stress=stats.gumbel_r(5, 0.7)), usual, _SOME)
add("sides/system", assess(**SIDES, system=ss.KOutOfN(2, 3)))
add("sides/knowledge", assess(strength=X[:5], stress=7, knowledge=KNOWN), more=_MORE)
add("sides/knowledge_fit", fit(ss.Model(strength="weibull", stress=7, knowledge={"strength": KNOWN}), {"strength": X}))
add(
    "sides/peaks",
    assess(strength=X, stress=PEAKS, families={"strength": ["normal"], "stress": ["gumbel"]}),
    usual,
    {"loads": {"loads": 25}},
)
add("sides/populations", assess(strength=data.flawed(), stress=5.5, families=None))
add("sides/no_posterior", assess(**SURVIVORS))
add("formula/fit", fit(ss.Model(strength="lognormal", stress=8, **LOTS), {"strength": data.lots()}), usual, _HEATS)
add("formula/assess", assess(strength=data.lots(), stress=Y, families=["lognormal"], **LOTS), usual, _HEATS)
add("alone/strength", served(assess(strength=X), size=3))
add("alone/stress", served(assess(stress=Y), loads=10), variable="stress")
add("paired", assess(strength=X, stress=Y[:12], paired=True, families=None), usual, {"factor": SERVICES["factor"]})
add("modes", assess(strength=data.modes(), stress=7.5, families=["normal"]), usual, _SOME)
add("expression/tie", assess(**TIE), _tie, TIE_SERVICES, {"fy": [10.4, 9.1]})
add("expression/correlated", assess(**TIE, correlation={("dead", "live"): 0.4}), variable="fy")
add("expression/two_names", assess(strength="a", stress="b", variables={"a": X, "b": Y}), variable="a")
add("expression/specified", assess(**SPECIFIED, families=None), usual, {"factor": SERVICES["factor"]}, variable="a")
add(
    "expression/two_ways_to_fail",
    assess(
        strength="min(a, 1.1 * c)", stress="b", variables={"a": X, "b": Y, "c": stats.norm(9, 1)}, families=["normal"]
    ),
    brief,
)

# What takes no posterior of its own.


def _classical(seed):
    model = ss.Model(strength="weibull", stress="lognormal", system=ss.KOutOfN(2, 4))
    return {
        "R": model.reliability({"shape": 8, "scale": [6, 10, 20], "mu": 1.6, "sigma": 0.2}),
        "methods": model.compare(**SIDES, resamples=200, random_seed=seed),
        "normal": ss.Model("normal").compare(**SIDES, kind="lower", resamples=200, random_seed=seed),
    }


def _ranking(seed):
    return ss.compare_models({name: fit(ss.Model(name), SIDES)(seed) for name in TWO})


def _study(seed):
    return ss.study(
        ss.Model("pareto", known={"scale": 1}),
        truth={"strength_shape": 1, "stress_shape": 3},
        strength=ss.UpperRecords.plan(5),
        stress=ss.UpperRecords.plan(8),
        methods=["mle", "exact", "bayes_eti"],
        replications=100,
        draws=100,
        workers=1,
        random_seed=seed,
    )


def _assurance(seed):
    model = ss.Model(strength="normal", stress=6.5)
    truth = {"mu": 10, "sigma": 1}
    return ss.assurance(
        model, target=0.99, truth=truth, strength=[10, 30], replications=200, workers=1, random_seed=seed
    )


CASES |= {"classical": _classical, "ranking": _ranking, "studies/study": _study, "studies/assurance": _assurance}

# The command. It runs in a folder of its own.

_CASE_FILE = f"""
strength = "fy * area"
stress = "dead + live"
target = 0.9
draws = {DRAWS}

[variables]
fy = {{ values = {X}, families = ["lognormal"] }}
area = 1.1
dead = "normal(1.5, 0.2)"
live = {{ values = {Y}, families = ["gumbel"] }}

[service]
loads = {{ live = 5 }}
"""
_ASSESS = f"assess data.csv --families weibull,lognormal --draws {DRAWS}"
_FIT = f"--sampler direct --draws {DRAWS}"
COMMANDS = {
    "assess": f"{_ASSESS} --target 0.9",
    "missed": f"{_ASSESS} --target 0.9999 --loads 10 --stress-factor 1.1",
    "fit": f"fit data.csv --family weibull {_FIT} --target 0.9 --compare --resamples 100",
    "strict": f"fit data.csv --family weibull {_FIT} --target 0.9 --strict",
    "paper": f"fit --dataset fluid --shared scale --system 2/4 "
    f"--prior shape=Gamma(3,1.5) --prior scale=Gamma(3,1.5) {_FIT}",
    "run": "run case.toml",
    "plan": "plan --family normal --load 6.5 --truth mu=10 --truth sigma=1 --target 0.99 --size 20 "
    "--replications 200 --workers 1",
    "no_file": "assess absent.csv",
    "no_family": "fit data.csv --family weibul",
}


def _command(line, seed):
    rows = [f"strength,{x}" for x in X] + [f"stress,{y}" for y in Y]
    Path("data.csv").write_text("\n".join(["side,value", *rows]), encoding="utf-8")
    Path("case.toml").write_text(_CASE_FILE, encoding="utf-8")
    printed = io.StringIO()
    sys.argv = ["bayes-ss", *line.split(), "--json", "--seed", str(seed)]
    status = 0
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        try:
            runpy.run_module("bayes_ss", run_name="__main__")
        except SystemExit as stop:
            status = stop.code
    return {"exit code": str(status), "json": json.loads(printed.getvalue() or "{}")}


for _name, _line in COMMANDS.items():
    CASES[f"command/{_name}"] = partial(_command, _line)


#: Results that the base writes to a file and both versions load: the maker, the variable whose quantiles are asked
#: for, a further service, and more evidence. tests/io/saved/format3/ holds these as the last release of that format
#: wrote them.
_FACTOR = {"stress_factor": 1.2}
SAVED = {
    "direct": (fit(ss.Model(strength="weibull", stress="gumbel"), SIDES), "strength", SERVICES["all"], _MORE),
    "mcmc": (fit(WEIBULL, SIDES, "nuts"), "strength", {"loads": 5}, None),
    "shared": (fit(ss.Model("weibull", shared="shape"), SIDES), "strength", {"size": 3}, _MORE),
    "system": (assess(**SIDES, system=ss.KOutOfN(2, 3)), "strength", {"loads": 5}, _MORE),
    "alone": (assess(strength=X), "strength", {"size": 3}, _MORE),
    "paired": (
        assess(strength=X, stress=Y[:12], paired=True, families=None),
        "strength",
        _FACTOR,
        {"strength": [10.2], "stress": [5.4]},
    ),
    "lots": (
        assess(strength=data.lots(), stress=8, families=["lognormal"], **LOTS),
        "strength",
        {"conditions": {"heat": 90, "lot": "C"}},
        None,
    ),
    "knowledge": (assess(strength=X[:5], stress=7, knowledge=KNOWN), "strength", _FACTOR, _MORE),
    "peaks": (
        assess(strength=X, stress=PEAKS, families={"strength": ["normal"], "stress": ["gumbel"]}),
        "strength",
        {"loads": 25},
        _MORE,
    ),
    "expression": (
        served(assess(**TIE, correlation={("dead", "live"): 0.4}), size={"fy": 2}, stress_factor=1.05),
        "fy",
        {"conditions": {"area": 1.3}},
        {"fy": [10.4, 9.1]},
    ),
    "specified": (assess(**SPECIFIED, families=None), "a", _FACTOR, None),
    "no_posterior": (assess(**SURVIVORS, target=0.9), "strength", _FACTOR, {"strength": SURVIVORS["strength"]}),
    "target": (served(assess(**SIDES, target=0.9, prob=0.9), loads=3, proof_load=7), "strength", _FACTOR, _MORE),
}


def of_file(name, path):
    """The answers of the file that was saved for one of `SAVED`."""
    _, variable, service, _ = SAVED[name]
    result = ss.load(path)
    return usual(result, variable=variable) | {
        "in service": reply(lambda: brief(result.at(**service))),
        "basis in service": reply(lambda: result.at(**service).basis("B", of=variable)),
        "stated target": reply(lambda: result.verdict().demonstrated),
        "draws": reply(lambda: {name: np.mean(x.to_numpy()) for name, x in result.idata.posterior.items()}),
    }
