"""Priors under a formula. The defaults that must be proper take their scale from the data, so they have no unit."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import ModelError
from ..numerics.ops import quiet
from ..priors import Exponential, LogNormal, Normal, Prior, foreign
from ..samples import Rows
from . import search
from .family import Regression

PRIOR_SCATTERS = 2.0  # the default prior's mean for the spread between batches

_WIDE = 5.0  # a coefficient's prior deviation, in those that a single row would leave it
_LOG_SPREAD = 1.5


@dataclass(frozen=True, repr=False)
class ScaledToData(Prior):
    """The default for the spread between batches, until there are data to give it a unit."""

    @property
    def proper(self) -> bool:
        return False

    def require_proper(self, parameter: str) -> None:
        raise ModelError(
            f"There are no prior draws: the default prior of {parameter} takes its scale from the data. "
            "Give it a prior of its own to make this check."
        )

    def __repr__(self) -> str:
        return f"Exponential, with a mean of {PRIOR_SCATTERS:g} times the scatter in the data"


def check_spread(name: str, value: float) -> float:
    if value < 0:
        raise ModelError(f"{name} is {value:g}. A standard deviation must be zero or more.")
    return value


def spread_prior(name: str, given: Any) -> Prior:
    """The prior of the spread between batches. As for any positive parameter, a normal one is cut at zero."""
    prior = ScaledToData() if given is None else foreign.as_prior(given, name)
    if isinstance(prior, Normal):
        return foreign.from_dict({"name": "TruncatedNormal", "mu": prior.mu, "sigma": prior.sigma, "lower": 0.0})
    if not isinstance(prior, ScaledToData) and (not prior.proper or prior.bounds[0] < 0):
        raise ModelError(
            f"{name} needs a proper prior on values above zero, which {prior!r} is not: the data never rule out "
            "equal batches. Use ss.priors.Exponential(1 / mean) or Uniform(0, most), or leave the default."
        )
    return prior


@quiet
def for_data(family: Regression, rows: Rows, names: Collection[str]) -> dict[str, Prior]:
    """Priors for those of the named parameters whose general default would give no posterior with these data.

    Truncated data cannot rule out a population almost wholly beyond the limit, nor pass or fail data an endless spread.
    """
    found = {name: _batch_prior(family, rows) for name in family.batch_spread if name in names}
    design = family.design
    truncated, tried = _gaps(family, rows)
    if truncated or tried:
        start, scatter, whitening = search.guess(family.likelihood(rows).take(None), {})
        for name, length in zip(design.names, np.linalg.norm(whitening, axis=1), strict=True) if truncated else ():
            found[name] = Normal(_short(start[name][0]), _short(_WIDE * scatter[0] * length))
        for name in (family.base.spread or ())[:1]:
            if name not in family.default_priors:
                found[name] = LogNormal(_short(np.log(start[name][0])), _LOG_SPREAD)
    return {name: prior for name, prior in found.items() if name in names}


def _gaps(family: Regression, rows: Rows) -> tuple[bool, bool]:
    """Whether nearly all the values are truncated, and whether the units were only passed or failed."""
    located, design, cut = rows.pdf + rows.inside, family.design, np.zeros(len(rows), bool)
    if rows.window is not None:
        cut = (rows.window[0] > (-np.inf if family.support == "real" else 0.0)) | (rows.window[1] < np.inf)
    truncated = cut.any() and located[~cut].sum() < len(design.names) + 2
    x, survived, failed = rows.x.value, rows.sf != 0, rows.cdf != 0
    tried = not located.any() and x[survived].max(initial=-np.inf) > x[failed].min(initial=np.inf)
    return bool(truncated), bool(tried)


def _batch_prior(family: Regression, rows: Rows) -> Prior:
    """Exponential (Simpson and others, 2017), scaled by the scatter about the fixed terms with batches ignored."""
    at = {name: column[0] for name, column in family.design.table.items()}
    plain = Regression(family.base, family.design.pooled(), at)
    likelihood = plain.likelihood(rows).take(None)
    found = search.maximum(likelihood, {})
    width = float(np.ravel(plain.location.middle_and_width([found.values[name] for name in plain.others])[1])[0])
    usable = found.converged[0] and 0 < width < np.inf
    # A family of fixed width, such as the exponential, does not show the batches' scatter in its own.
    width = width if usable and plain.base.spread else max(width if usable else 0.0, likelihood.scatter)
    return Exponential(_short(1 / (PRIOR_SCATTERS * width)))


def _short(x: float) -> float:
    """So that a printed prior is easy to read, and is the one used."""
    return float(f"{x:.6g}")
