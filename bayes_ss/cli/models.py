"""The options that describe a model."""

import argparse
import re
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import scipy

from .. import families
from ..errors import ModelError, warn
from ..families.discrete import Discrete
from ..families.specified import Specified, from_plain
from ..io import text
from ..knowledge.stated import Knowledge
from ..model import Model
from . import words


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("model").add_argument
    add(
        "--family",
        metavar="F",
        help=f"{', '.join(family.name for family in families.BUILT_IN)}; by default pareto, or a data set's own",
    )
    add("--strength-family", metavar="F")
    add("--stress-family", metavar="F")
    add_common(add)


def add_candidates(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("model").add_argument
    add(
        "--families",
        action="append",
        default=[],
        metavar="F,G",
        help="the candidates, with any odds as in weibull=3,normal; by default, those that suit each side",
    )
    for role in ("strength", "stress"):
        add(f"--{role}-families", action="append", default=[], metavar="F,G")
    add("--modes", metavar="COLUMN", help="the column that says how each unit broke")
    add("--paired", action="store_true", help="each row holds the strength and the stress of one unit")
    add_common(add)


def add_common(add: Any) -> None:
    """The options that `fit` and `assess` have alike."""
    add("--shared", action="append", default=[], metavar="P", help="a parameter with one value on both sides")
    add("--known", action="append", default=[], metavar="P=V", help="such as scale=51")
    add("--prior", action="append", default=[], metavar="P=PRIOR", help="such as 'shape=Gamma(3,1.5)'")
    law = "a number, or a distribution such as 'normal(5,0.5)'"
    add("--load", metavar="X", help=f"a specified stress, in place of its data: {law}")
    add("--capacity", metavar="X", help="a specified strength, likewise")
    add("--system", metavar="K/N", help="at least K of N components must survive")
    add(
        "--cv",
        action="append",
        default=[],
        metavar="[ROLE=]LOW,HIGH",
        help="what is known of the scatter, such as 0.03,0.06",
    )
    add("--mean", action="append", default=[], metavar="[ROLE=]LOW,HIGH", help="what is known of the mean")
    add("--formula", action="append", default=[], metavar="TEXT", help="such as 'strength ~ heat + (1|batch)'")
    add(
        "--at",
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="the conditions at which R is stated; one that varies is a distribution, such as 'heat=normal(70,25)'",
    )


def add_service(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("service").add_argument
    add("--loads", type=float, metavar="N", help="the stress is the worst of N loads, or of N periods for peaks")
    add("--size", type=float, metavar="N", help="the part is N times the size of those tested")
    add("--stress-factor", type=float, metavar="F", help="multiply the stress by F")
    add("--proof-load", type=float, metavar="X", help="only units that survived this load go into service")


def service_of(args: Namespace) -> dict[str, Any]:
    """The arguments of `at`."""
    names = "loads", "size", "stress_factor", "proof_load"
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def knowledge_of(args: Namespace, estimated: Sequence[str]) -> dict[str, Knowledge]:
    """By side or by mode. A range needs no name if only one side has data."""
    stated: dict[str, dict[str, Any]] = {}
    for what in ("cv", "mean"):
        items = getattr(args, what)
        if len(items) == 1 and "=" not in items[0]:
            if len(estimated) != 1:
                raise ModelError(f"Both sides have data, so say which --{what} is about: --{what} strength={items[0]}.")
            items = [f"{estimated[0]}={items[0]}"]
        for name, value in words.pairs(items, f"--{what}", words.one_or_range, any_name=True).items():
            stated.setdefault(name, {})[what] = value
    return {name: Knowledge(**each) for name, each in stated.items()}


def specified_of(args: Namespace) -> dict[str, Specified]:
    """By role."""
    given = {"strength": ("--capacity", args.capacity), "stress": ("--load", args.load)}
    return {role: specified(written, flag) for role, (flag, written) in given.items() if written is not None}


def common_of(args: Namespace) -> dict[str, Any]:
    return {
        "shared": words.split(args.shared),
        "known": words.pairs(args.known, "--known", words.number, any_name=True),
        "priors": words.pairs(args.prior, "--prior", text.prior, any_name=True),
        "system": None if args.system is None else text.system(args.system),
        "formula": args.formula or None,
        "at": words.pairs(args.at, "--at", lambda written: condition(written, "--at"), any_name=True) or None,
    }


def condition(written: Any, flag: str) -> Any:
    """A distribution, if it is written as one of a known name; and otherwise the number or the level as it stands."""
    call = re.fullmatch(r"\s*([\w.]+)\s*\(.*\)\s*", written) if isinstance(written, str) else None
    is_a_law = call and (call[1].startswith("scipy.") or call[1] in [family.name for family in families.BUILT_IN])
    return specified(written, flag) if is_a_law else written


def _discrete(name: str, numbers: list[float], flag: str) -> Specified | None:
    """One of SciPy's discrete distributions, from its shapes and any loc; or None if that is not its name."""
    generator = getattr(scipy.stats, name, None)
    if not isinstance(generator, scipy.stats.rv_discrete):
        return None
    if len(numbers) - generator.numargs not in (0, 1):
        raise ModelError(f"{flag} needs the shapes of SciPy's {name}, which are {generator.shapes}, and then any loc.")
    return Specified(Discrete.of(generator(*(int(x) if x % 1 == 0 else x for x in numbers)), flag), (1.0,))


def specified(written: str, flag: str) -> Specified:
    """A number, a family with its parameters as in "normal(5, 0.5)", or "scipy.uniform(70, 10)" with SciPy's."""
    call = re.fullmatch(r"\s*([\w.]+)\s*\((.*)\)\s*", written)
    if call is None:
        return from_plain(words.number(written), flag)
    if call[1].startswith("scipy."):
        numbers = [words.number(part) for part in words.split([call[2]])]
        if discrete := _discrete(call[1].rpartition(".")[2], numbers, flag):
            return discrete
        if len(numbers) < 2:
            raise ModelError(f"{flag} {written!r:.60} needs SciPy's shapes, if any, and then both loc and scale.")
        plain = {"scipy": call[1].rpartition(".")[2], "shapes": numbers[:-2], "loc": numbers[-2], "scale": numbers[-1]}
        return from_plain(plain, flag)
    names = families.built_in(call[1]).parameters
    parts = words.split([call[2]])
    if len(parts) != len(names):
        raise ModelError(f"{flag} {written!r:.60} has the wrong arguments. Write {call[1]}({', '.join(names)}).")
    named = [part if "=" in part else f"{name}={part}" for name, part in zip(names, parts, strict=True)]
    return from_plain(words.pairs(named, flag, words.number) | {"family": call[1]}, flag)


def model_of(args: Namespace) -> Model:
    laws = specified_of(args)
    dataset = getattr(args, "dataset", None)
    named = {"strength": args.strength_family, "stress": args.stress_family}
    for role in laws:
        if named[role]:
            raise ModelError(f"The {role} is specified as {laws[role]}, so leave out --{role}-family.")
    sides: dict[str, Any] = named | laws
    family = args.family
    if family is None and None in sides.values():
        if any(named.values()):
            raise ModelError(
                "Only one side has a family. Give both --strength-family and --stress-family, or --family."
            )
        family = "lomax" if dataset == "carbon_rss" else "pareto"
        if not dataset:
            warn(
                "No --family was given, so pareto is used. Most strengths are not Pareto: try weibull or lognormal, "
                "or bayes-ss assess, which needs no family."
            )
    return Model(
        family,
        **sides,
        knowledge=knowledge_of(args, [role for role in sides if role not in laws]),
        **common_of(args),
    )
