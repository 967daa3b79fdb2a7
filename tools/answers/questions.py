"""What a result is asked, through public names only, and how the replies become one flat dictionary."""

import math
import numbers

import numpy as np
import pandas as pd

import bayes_ss as ss

#: Stands for a value whose presence is compared but not its content: prose, and figures that are themselves noise.
PRESENT = "present"
_NOISE = {"mcse", "ess_bulk", "ess_tail", "r_hat", "rhat", "bfmi", "grid_error", "mcse_mean", "mcse_sd", "random_seed"}
_PROSE = {"text", "note", "advice", "summary", "versions", "notes", "problems", "reservations", "file"}


def flatten(value, key=""):
    """Any nest of tables, dictionaries and lists, as a dictionary from paths to numbers and labels."""
    last = key.rpartition("/")[2]
    if last in _NOISE or last in _PROSE:
        return {key: PRESENT}
    if isinstance(value, pd.DataFrame):
        value = {_label(index): row for index, row in zip(value.index, value.to_dict("records"), strict=True)}
    if isinstance(value, list | tuple | np.ndarray):
        value = _by_name(list(value))
    if isinstance(value, dict):
        flat = {}
        for name, part in value.items():
            flat |= flatten(part, f"{key}/{name}" if key else str(name))
        return flat
    return {key: _leaf(value)}


def _label(index):
    if isinstance(index, tuple):
        return ", ".join(map(str, index))
    return str(index)


def _by_name(items):
    """A list as a dictionary. Checks and methods go by name, so that a new one does not shift the others."""
    if all(isinstance(item, dict) and "check" in item for item in items):
        return {f"{item['check']} {item['side']}".strip(): item for item in items}
    if all(isinstance(item, dict) and "method" in item for item in items):
        return {f"{item['method']} {item.get('loss') or ''}".strip(): item for item in items}
    return dict(enumerate(items))


def _leaf(value):
    if value is None or isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else str(float(value))
    text = str(value)
    return PRESENT if len(text.split()) > 3 else text


def reply(question):
    """What a function of no arguments returns, or the kind of refusal that it raises."""
    try:
        return question()
    except (ss.DataError, ss.ModelError) as error:
        return f"refused: {type(error).__name__}"


def grades(result):
    """The grade of each check, by its name and side."""
    found = {}
    for row in result.checks.itertuples():
        name = f"{row.check} {row.side}".strip()
        found[name] = f"{found[name]}+{row.grade}" if name in found else row.grade
    return found


def _verdict(result, target):
    verdict = result.verdict(target)
    return {"demonstrated": verdict.demonstrated, "reserved": bool(verdict.reservations)}


def brief(result, target=0.9):
    """A result's main figures."""
    questions = {
        "estimate": result.estimate,
        "failure": lambda: result.estimate(of="failure_probability"),
        "bound": lambda: result.interval(kind="lower")[0],
        "load factor": lambda: result.interval(kind="lower", of=ss.LoadFactor(target))[0],
    }
    return {name: reply(question) for name, question in questions.items()}


def usual(result, target=0.9, variable="strength"):
    """A result's figures, grades and verdict. `variable` is the one whose quantiles are asked for."""
    questions = {
        "class": lambda: type(result).__name__,
        "interval": lambda: result.interval(0.9, "eti"),
        "guarded": lambda: result.interval(kind="lower", guarded=True)[0],
        "index": lambda: result.interval(kind="lower", of="reliability_index")[0],
        "probability": lambda: result.probability(target),
        "quantile": lambda: result.interval(0.9, "eti", of=ss.Quantile(variable, 0.1)),
        "basis": lambda: result.basis("B", of=variable),
        "grades": lambda: grades(result),
        "verdict": lambda: _verdict(result, target),
    }
    if isinstance(result, ss.Assessment):
        questions["distribution-free"] = lambda: result.distribution_free
        questions["weights"] = lambda: result.families[["aicc", "weight"]]
    return brief(result, target) | {name: reply(question) for name, question in questions.items()}


def thorough(result, target=0.9, variable="strength"):
    """The usual answers, and the tables too."""
    questions = {
        "hdi": result.interval,
        "linex": lambda: result.estimate(ss.Linex(1)),
        "entropy": lambda: result.estimate(ss.Entropy(1)),
        "characteristic": lambda: result.characteristic(of=variable),
        "influence": lambda: result.influence,
        "table": result.summary,
        "mle": lambda: {"R": result.mle.R, "loglik": result.mle.loglik, "params": dict(result.mle.params)},
        "sampled well": lambda: result.diagnostics().ok,
        "columns of checks": lambda: dict.fromkeys(result.checks.columns, PRESENT),
        "idata": lambda: dict.fromkeys(result.idata.posterior.data_vars, PRESENT),
    }
    if isinstance(result, ss.Assessment):
        questions["families"] = lambda: result.families
        questions["pairs"] = lambda: result.pairs
        questions["extrapolation"] = lambda: result.extrapolation
    return usual(result, target, variable) | {name: reply(question) for name, question in questions.items()}
