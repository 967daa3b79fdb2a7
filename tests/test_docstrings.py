"""Every public name explains its arguments and its result, and has an example that runs."""

import doctest
import inspect
import re
from functools import cached_property

import pytest

import bayes_ss as ss
from bayes_ss.quantities import Quantity

# What these do for the engine is documented on their base classes, for those who extend them.
FOR_USERS = {
    ss.samples.Sample: {"plan", "from_series", "describe", "given", "above"},
    ss.Family: set(),
    ss.priors.Prior: set(),
    Quantity: set(),
    Exception: set(),
}


def members(cls):
    for name in dir(cls):
        if name.startswith("_") or any(issubclass(cls, base) and name not in own for base, own in FOR_USERS.items()):
            continue
        member = inspect.getattr_static(cls, name)
        if isinstance(member, (property, cached_property)):
            yield member.fget if isinstance(member, property) else member.func
        elif isinstance(member, (staticmethod, classmethod)) or inspect.isfunction(member):
            yield getattr(member, "__func__", member)


def documented(thing):
    if inspect.ismodule(thing):
        for name in thing.__all__:
            yield from documented(getattr(thing, name))
    elif inspect.isclass(thing):
        yield thing
        yield from members(thing)
    elif inspect.isfunction(thing):
        yield thing


PUBLIC = pytest.mark.parametrize("thing", list(dict.fromkeys(documented(ss))), ids=lambda thing: thing.__qualname__)


def section(text, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n-+\n|\Z)", text, re.S | re.M)
    return found[1] if found else ""


@PUBLIC
def test_arguments_result_and_example_are_there(thing):
    text = inspect.getdoc(thing)
    assert ">>>" in section(text, "Examples")
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return
    signature = inspect.signature(thing)
    listed = set(re.findall(r"\w+", " ".join(re.findall(r"^\S[^:\n]*", section(text, "Parameters"), re.M))))
    assert listed == {name for name in signature.parameters if name not in ("self", "cls")}
    if inspect.isfunction(thing) and signature.return_annotation is not None:
        assert section(text, "Returns")


@pytest.mark.slow
@pytest.mark.example
@pytest.mark.filterwarnings("ignore::bayes_ss.FitWarning")
@PUBLIC
def test_the_example_runs(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ss.families.registry, "_REGISTRY", dict(ss.families.registry._REGISTRY))
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), {"__name__": "example"}, "example", None, 0)
    said = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(example, out=said.append).failed, "".join(said)
