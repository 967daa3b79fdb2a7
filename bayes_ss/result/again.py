"""A result's analysis done again by the direct sampler with one thing changed, for a check or a plot to compare."""

from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

from ..errors import DataError, ModelError
from ..inference.settings import Settings
from ..samples import Sample
from ..sources.named import Named
from ..sources.source import Source
from .result import Result

_DRAWS = 1_000
_WITHOUT_KNOWLEDGE: WeakKeyDictionary[Result, Result | None] = WeakKeyDictionary()


def without_knowledge(result: Result) -> Result | None:
    """What the data alone give; or None if they have no posterior."""
    frame = replace(result.frame, knowledge={})

    def refit(source: Source, settings: Settings) -> Source | None:
        informed = any(name in result.frame.knowledge for name in source.names)
        return source.refitted(frame, source.samples, settings) if informed else None

    if result not in _WITHOUT_KNOWLEDGE:
        _WITHOUT_KNOWLEDGE[result] = _changed(replace(result, frame=frame), result.settings, refit)
    return _WITHOUT_KNOWLEDGE[result]


def with_sample(result: Result, name: str, sample: Sample) -> Result | None:
    """With another sample of one variable, from fewer draws; or None if that has no posterior."""

    def refit(source: Source, settings: Settings) -> Source | None:
        if name not in source.names:
            return None
        return source.refitted(result.frame, {**source.samples, name: sample}, settings)

    return _changed(result, _fewer(result.settings), refit)


def with_default_priors(result: Result) -> Result | None:
    """With no prior stated, from fewer draws; or None if that has no posterior."""

    def refit(source: Source, settings: Settings) -> Source | None:
        return source.with_default_priors(settings) if isinstance(source, Named) else None

    return _changed(result, _fewer(result.settings), refit)


def _changed(result: Result, settings: Settings, refit: Callable[[Source, Settings], Source | None]) -> Result | None:
    """With each source as `refit` makes it, or as it was where that gives None."""
    settings = replace(settings, sampler="direct", tune=0, nuts_sampler=None, target_accept=None)
    # The stream stays, so that the two answers differ by the change and not by their noise.
    run = replace(settings, random_seed=result.stream.seed)
    try:
        sources = tuple(refit(source, run) or source.resized(settings) for source in result.sources)
    except (DataError, ModelError):
        return None
    return replace(result, sources=sources, settings=settings, computed=None)


def _fewer(settings: Settings) -> Settings:
    return replace(settings, draws=_DRAWS // 4, chains=4)
