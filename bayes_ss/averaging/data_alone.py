"""What the data give without the knowledge, which a result that uses knowledge must be able to show."""

from dataclasses import replace
from weakref import WeakKeyDictionary

from ..bayes import posterior
from ..bayes.posterior import Posterior
from ..errors import DataError, ModelError
from . import candidates
from .posterior import AveragedPosterior

Result = Posterior | AveragedPosterior
_FOUND: WeakKeyDictionary[Result, Result | None] = WeakKeyDictionary()


def of(result: Result) -> Result | None:
    """The same analysis without knowledge, by the direct sampler; or None if the data alone have no posterior."""
    if result not in _FOUND:
        try:
            _FOUND[result] = _again(result)
        except (DataError, ModelError):
            _FOUND[result] = None
    return _FOUND[result]


def _again(result: Result) -> Result | None:
    settings = replace(result.settings, sampler="direct", tune=0, nuts_sampler=None, target_accept=None)
    if isinstance(result, Posterior):
        return posterior.sample(result.data_alone, settings)
    frame = replace(result.frame, knowledge={})
    chosen = {
        name: {each.fitted.spec.variable(name).named_family: each.odds for each in result.usable(name)}
        for name in result.frame.knowledge
    }
    fitted = {**result.candidates, **candidates.weigh(frame, result.samples, chosen, settings)}
    again = replace(result, frame=frame, candidates=fitted)
    return None if again.why_no_posterior else again
