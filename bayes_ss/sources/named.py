"""Variables under the families and priors that the user named."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..classical import mle
from ..errors import ModelError, unknown_name
from ..families import Family
from ..inference.settings import Settings
from ..problem.problem import Problem, bind_named
from ..problem.spec import Frame, Spec
from ..problem.spec.binding import without_knowledge, without_priors
from ..regression.family import Regression
from ..samples import Sample
from . import fitted as fitting
from . import streams, weights
from .candidates import Odds, model_of
from .fitted import Fitted
from .source import Candidate, Source


@dataclass(frozen=True, eq=False)
class Named(Source):
    """It has one candidate. The variables may share parameters, as the two sides do in the papers."""

    kind = "named"

    @classmethod
    def of(cls, fitted: Fitted, seed: int, aicc: float = np.nan) -> "Named":
        variables = [side for side in fitted.spec.variables if not side.specified]
        candidate = Candidate(variables[0].family.name, fitted, aicc, weight=1.0)
        return cls(tuple(side.name for side in variables), fitted.samples, (candidate,), seed)

    @classmethod
    def sampled(cls, spec: Spec, samples: Mapping[str, Sample], settings: Settings) -> "Named":
        """As one source among others. The settings hold the result's stream."""
        problem = bind_named(spec, samples)
        run = settings if spec.limit_state.is_set else streams.for_problem(settings, problem)
        return cls.of(fitting.sample(problem, run, pointwise=None), settings.random_seed, _aicc(problem))

    @property
    def spec(self) -> Spec:
        return self.candidates[0].fitted.spec

    def refitted(self, frame: Frame, samples: Mapping[str, Sample], settings: Settings) -> "Named":
        spec = without_knowledge(self.spec) if self.spec.knowledge and not frame.knowledge else self.spec
        return self.sampled(spec, samples, settings)

    def with_default_priors(self, settings: Settings) -> "Named":
        return self.sampled(without_priors(self.spec), self.samples, settings)


def _aicc(problem: Problem) -> float:
    loglik = mle.fit_batch(problem.spec, mle.as_batch(problem)).loglik
    units = sum(sample.units for sample in problem.samples.values())
    return float(weights.scores(loglik, np.array([len(problem.spec.free)]), units)[0])


def models(frame: Frame, chosen: Mapping[str, Odds], shared: Any, known: Any, priors: Any) -> list[Spec]:
    """From the arguments of `ss.assess`, a model for the variables that share, and one for each other that they touch.

    A name such as "fy_shape" touches its variable, and a bare one such as "shape" every variable that has it.
    """
    shared = [] if shared is None else [shared] if isinstance(shared, str) else list(shared)
    settings = {"known": {} if known is None else known, "priors": {} if priors is None else priors}
    for what, given in settings.items():
        if not isinstance(given, Mapping):
            raise ModelError(f"{what} must be a dict by parameter name, not {given!r:.60}.")
    if not (shared or settings["known"] or settings["priors"]):
        return []
    parameters = {name: _parameters(frame, name, odds) for name, odds in chosen.items()}
    touched = {}
    for what, keys in (("shared", shared), *settings.items()):
        for key in keys:
            touched[key] = _touched(key, what, parameters, chosen)
    sharing, apart = _groups(list(chosen), shared, touched)
    specs = []
    for names in filter(None, [sharing, *apart]):
        specs.append(_model(frame, names, chosen, shared if names is sharing else (), touched, settings))
    return specs


def _groups(chosen: list[str], shared: list[str], touched: Mapping[str, Any]) -> tuple[list[str], list[list[str]]]:
    """The variables that share a parameter, and each other one that a setting touches."""
    sharing = [name for name in chosen if any(name in touched[key] for key in shared)]
    if len(sharing) == 1:
        raise ModelError(f"Only the {sharing[0]} has {shared[0]!r}, so there is nothing to share it with. Drop shared.")
    apart = [[name] for name in chosen if name not in sharing and any(name in names for names in touched.values())]
    return sharing, apart


def _model(
    frame: Frame, names: list[str], chosen: Mapping[str, Odds], shared: Any, touched: Any, settings: Any
) -> Spec:
    """The model of those variables, with the known values and the priors that bear on them."""
    relevant = {
        what: {key: x for key, x in given.items() if _bears_on(key, names, touched, settings)}
        for what, given in settings.items()
    }
    families = {name: next(iter(chosen[name])) for name in names}
    spec = model_of(frame, families, shared, **relevant)
    for variable in (side for side in spec.variables if not side.free):
        raise ModelError(
            f"Every parameter of the {variable.name} is known, so its data would go unused. Give it as a frozen "
            "SciPy distribution in place of its data."
        )
    return spec


def _parameters(frame: Frame, name: str, families: Collection[Family]) -> list[str]:
    """The names that a variable's parameters have under any of its families."""
    found: list[str] = []
    for family in families:
        found += family.parameters
        if name in frame.designs:
            try:
                found += Regression(family, frame.designs[name], frame.conditions.at).parameters
            except ModelError:  # the family takes no formula, as fitting it will say
                continue
    return list(dict.fromkeys(found))


def _touched(key: Any, what: str, parameters: Mapping[str, list[str]], chosen: Mapping[str, Odds]) -> list[str]:
    """The variables that one key is about. Each must have one family."""
    plain = str(key).replace(" ", "").replace("^", "**")
    names = [
        name
        for name, bases in parameters.items()
        if any(plain in (base.replace(" ", ""), f"{name}_{base}".replace(" ", "")) for base in bases)
    ]
    if not names:
        valid = [f"{name}_{base}" for name, bases in parameters.items() for base in bases]
        raise unknown_name(f"parameter in {what}:", key, valid)
    for name in (name for name in names if len(chosen[name]) > 1):
        raise ModelError(
            f"{key} is in {what}, but the {name} has {len(chosen[name])} candidate families, and a parameter means "
            f"something else in each. Name one, as in families={{{name!r}: [{next(iter(chosen[name])).name!r}]}}; or "
            f"say what you know in a way that suits them all, with "
            f"knowledge={{{name!r}: ss.Knowledge(cv=(low, high))}}."
        )
    return names


def _bears_on(key: str, names: list[str], touched: Mapping[str, list[str]], settings: Mapping[str, Any]) -> bool:
    """A bare key is left out of a model in which each variable has a setting of its own that overrides it."""
    here = [name for name in names if name in touched[key]]
    overridden = [name for name in here if any(f"{name}_{key}" in given for given in settings.values())]
    return bool(here) and (len(overridden) < len(here) or len(here) == len(touched[key]))
