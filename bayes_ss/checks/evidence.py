"""What a check may need of a variable. Each need says why it is not met, or gives None if it is."""

from collections.abc import Callable

from ..families.derived import Fixed
from .record import Result

Need = Callable[[Result, str], str | None]


def _posterior(result: Result, name: str) -> str | None:
    return "no family could be fitted" if result.source_of[name].why_no_posterior else None


def _prior(result: Result, name: str) -> str | None:
    return result.source_of[name].why_no_likelihood


def _sample(result: Result, name: str) -> str | None:
    if name in result.samples or isinstance(result.fits(name)[0][1].spec.variable(name).family, Fixed):
        return None  # an uncertain constant has no units, and so nothing to check
    return "its draws came without the data that they were made from"


def _values(result: Result, name: str) -> str | None:
    if name in result.samples and not result.samples[name].itemised:
        return "a summary does not show the values"
    return _sample(result, name)


POSTERIOR: Need = _posterior
PRIOR: Need = _prior
SAMPLE: Need = _sample
VALUES: Need = _values
