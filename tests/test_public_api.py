"""What is released keeps working. public_api.txt lists it: add to that file, and never change or remove a line.

As a script, this file prints the current list.
"""

import argparse
import dataclasses
import inspect
from pathlib import Path

import bayes_ss as ss
from bayes_ss.classical.mle import MLE
from bayes_ss.cli.parser import build_parser
from bayes_ss.inference.diagnostics import Diagnostics
from bayes_ss.methods.table import METHODS

# Classes whose other attributes are internal, with the ones that are public.
SAMPLE = {"plan", "from_series", "describe"}
ONLY = dict.fromkeys(ss.samples.KINDS.values(), SAMPLE) | {ss.Family: {"from_hazard", "guess"}}


def signature(name, function):
    """One line for the name and one for each argument, so that adding an argument changes no line."""
    yield name
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, p in enumerate(parameters):
        place = position if p.kind == p.POSITIONAL_OR_KEYWORD else p.kind.description
        yield f"{name} [{place}] {p.name}" + ("" if p.default is p.empty else f"={p.default!r}")


def describe(name, thing):
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from describe(f"{name}.{member}", getattr(thing, member))
    elif not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        yield name
    else:
        yield from [name] if thing in (ss.Fit, ss.Assessment) else signature(name, thing)
        members = (
            dir(thing)
            if thing in (ss.Model, ss.Fit, ss.Assessment, ss.Posterior)
            else ONLY.get(thing, set()) & set(dir(thing))
        )
        for member in sorted(member for member in members if not member.startswith("_")):
            yield from describe(f"{name}.{member}", getattr(thing, member))


def current():
    lines = [*describe("ss", ss), *(f"method {name}" for name in METHODS)]
    lines += [f"design {kind} {' '.join(sample.fields)}" for kind, sample in ss.samples.KINDS.items()]
    lines += [f"family {family!r}" for family in ss.families.BUILT_IN] + [
        f"dataset {name}" for name in ss.datasets.names()
    ]
    lines += [
        f"{result.__name__}.{field.name}" for result in (MLE, Diagnostics) for field in dataclasses.fields(result)
    ]
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        lines += [f"bayes-ss {command} {flag}" for action in parser._actions for flag in action.option_strings]
    return lines


def test_the_public_names_are_those_on_record():
    recorded = Path(__file__).with_name("public_api.txt").read_text().splitlines()
    assert not set(recorded) - set(current()), "a released name, position or default has changed"
    assert not set(current()) - set(recorded), "a new public name must be added to public_api.txt on purpose"


if __name__ == "__main__":
    print("\n".join(current()))
