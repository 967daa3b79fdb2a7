"""The maximum of the likelihood for a side with a formula."""

from typing import Any

import numpy as np

from ..numerics.ops import Array
from ..problem.spec import Variable
from ..regression import search


def maximise(side: Variable, likelihood: Any) -> tuple[dict[str, Array], Array, Array]:
    """For a batch of samples: the values, the log-likelihood, and where there is a maximum.

    If R is stated for a batch that was tested, the values hold each batch's likeliest effect too.
    """
    found = search.maximum(likelihood, {p.base: p.value for p in side.parameters if p.value is not None})
    values = {p.name: found.values[p.base] for p in side.free}
    if likelihood.family.named_effect:
        values |= zip(side.effects, np.moveaxis(likelihood.modes(side.arguments(values)), -1, 0), strict=True)
    return values, found.loglik, found.converged
