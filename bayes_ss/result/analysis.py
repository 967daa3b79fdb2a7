"""From a problem as the user stated it to its result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import DataError, ModelError
from ..inference.settings import Settings
from ..problem.problem import Problem, bind_named
from ..problem.spec import Spec
from ..samples.combined import parts_of
from ..sources import candidates, outside, populations, streams
from ..sources import fitted as fitting
from ..sources import named as naming
from ..sources.average import Average
from ..sources.candidates import DEFAULTS, Odds
from ..sources.fitted import Fitted
from ..sources.named import Named
from ..sources.source import Source
from . import framing
from .framing import Framed
from .result import Choice, Result


class Families(NamedTuple):
    """How each variable that has data is to be fitted."""

    #: The candidates of those that are averaged.
    odds: Mapping[str, Odds]
    #: The models of those that have priors, known values or shared parameters.
    models: Sequence[Spec] = ()


def of_model(problem: Problem, settings: Settings, **options: Any) -> Result:
    """The result of `Model.fit`. The options are those of `sources.fitted.sample`."""
    stream = streams.of_data(settings.random_seed, problem.samples.values())
    fitted = fitting.sample(problem, replace(settings, random_seed=stream.seed), **options)
    result = Result.of_model(fitted, settings, stream)
    result.require_defined()
    return result


def choose(framed: Framed, families: Any, shared: Any = (), known: Any = None, priors: Any = None) -> Families:
    """From those arguments of `ss.assess`, and the defaults."""
    frame, state = framed.frame, framed.frame.limit_state
    if state.modes and isinstance(families, Mapping) and "strength" in families:
        others = {name: given for name, given in families.items() if name != "strength"}
        families = dict.fromkeys(state.modes, families["strength"]) | others
    odds = candidates.choose(families, frame, {name: _defaults(framed, name) for name in framed.samples})
    for name, chosen in odds.items():
        _require_real_support(state.candidates_for(name), chosen)
    models = naming.models(frame, odds, shared, known, priors)
    named = {side.name for spec in models for side in spec.variables}
    return Families({name: chosen for name, chosen in odds.items() if name not in named}, models)


def _require_real_support(needed: Any, chosen: Odds) -> None:
    """Where the limit state needs families on the whole line, refuse any other."""
    for family in (family for family in chosen if needed and family.support != "real"):
        raise ModelError(
            f"Some of the paired values are not positive, so their difference is assessed, and the {family.name} "
            f"family would rule out a failure. Choose among {', '.join(needed or ())}."
        )


def assess(framed: Framed, families: Families, settings: Settings, prob: float, target: float | None) -> Result:
    """The result of `ss.assess`. A variable may have no usable family only if there is a bound that needs none."""
    frame, samples = framed.frame, framed.samples
    settings = outside.with_room_for(settings, framed.drawn)
    stream = streams.of_data(settings.random_seed, samples.values())
    run = replace(settings, random_seed=stream.seed)
    sources: list[Source] = [*outside.sources(frame, framed.drawn, run)]
    for spec in families.models:
        sources.append(Named.sampled(spec, {side.name: samples[side.name] for side in spec.variables}, run))
    for name, odds in families.odds.items():
        average = Average.sampled(frame, name, samples[name], odds, run)
        by_default = [family.name for family in odds] == list(_defaults(framed, name))
        sources.append(populations.where_needed(frame, average, run) if by_default else average)
    sources.sort(key=lambda source: frame.names.index(source.names[0]))
    result = Result(frame, tuple(sources), settings, stream, "assess", prob, target, framed.given)
    for source in (source for source in sources if source.why_no_posterior):
        if not result.distribution_free(prob)[0] > 0:
            raise DataError(f"{source.why_no_posterior} {candidates.remedy(source.candidates)}")
    result.require_defined()
    return result


def updated(result: Result, more: Mapping[str, Any]) -> Result:
    """The same analysis of the old and the new evidence together."""
    if result.sources and not result.why_no_posterior:
        result.require_likelihood("The result cannot be updated")
    framed = framing.extended(result.frame, result.as_given, more)
    if result.entry == "fit":
        return of_model(bind_named(result.spec, framed.samples), result.settings, progressbar=None, pointwise=None)
    models = [source.spec for source in result.sources if isinstance(source, Named)]
    named = {side.name for spec in models for side in spec.variables}
    before = {source.names[0]: source.odds(unasked=False) for source in result.sources if isinstance(source, Average)}
    # A mode that is new takes the candidates of the first.
    first = next(iter(before.values()), None)
    odds = {name: before.get(name) or first or {} for name in framed.samples if name not in named}
    return assess(framed, Families(odds, models), result.settings, result.prob, result.target)


def as_model(result: Result, choice: Choice) -> Result:
    """What `Model.fit` would give under one choice of families, from the draws already made."""
    part = result.only(choice)
    fits = [each.fitted for each in choice]
    errors = [each.grid_error for each in fits if each.grid_error is not None]
    fitted = Fitted(
        Problem(part.spec, part.samples),
        {name: x for each in fits for name, x in each.draws.items()},
        replace(result.settings, random_seed=result.stream.seed),
        part.stats,
        sum(errors) if errors else None,
        all(each.pointwise for each in fits),
        fits[0].saved_versions,
        tuple(caveat for each in fits for caveat in each.caveats),
        part.integrated,
    )
    return Result.of_model(fitted, result.settings, result.stream)


def _defaults(framed: Framed, name: str) -> Sequence[str]:
    if made := framed.frame.limit_state.candidates_for(name):
        return made
    for part in parts_of(framed.samples[name]):
        if part.candidates:
            return part.candidates
    danger = framed.frame.danger(name)
    if danger:
        return DEFAULTS["stress" if danger > 0 else "strength"]
    return list(dict.fromkeys([*DEFAULTS["strength"], *DEFAULTS["stress"]]))
