"""Do the data bend away from a formula?"""

from collections.abc import Iterator

import numpy as np
import scipy

from ..problem.spec import Variable
from ..regression import search
from ..regression.family import Regression
from ..sources.fitted import Fitted
from .record import Check, Result

_LEVEL = 0.01


def check(result: Result, prob: float) -> Iterator[Check]:
    for name, design in result.frame.designs.items():
        if name not in result.samples or not result.fits(name):
            continue
        fit = result.fits(name)[0][1]
        side = fit.spec.variable(name)
        for column in design.numeric if side.free else ():
            p = lack_of_fit(fit, side, column)
            if p < _LEVEL:
                text = (
                    f"The {name} data bend away from the formula along {column} (p = {p:.1g}). Try another function "
                    f"of it, such as log({column}), or add a power."
                )
                yield Check("formula", name, "caution", text)
            elif p >= _LEVEL:
                yield Check("formula", name, "good", f"The {name} data follow the formula along {column}.")


def lack_of_fit(posterior: Fitted, side: Variable, covariate: str) -> float:
    """The p-value of one more power of a covariate, or NaN if the data cannot test that.

    The likelihood ratio is referred to the F distribution, which is exact for complete normal data without batches.
    """
    family, sample = side.regression, posterior.problem.samples[side.name]
    assert family is not None
    x, design = family.design.table[covariate].astype(float), family.design
    scaled = (x - x.mean()) / x.std()
    wider = next(filter(None, (design.extended(scaled**power) for power in (2, 3))), None)
    if wider is None:
        return np.nan
    known = {p.base: p.value for p in side.parameters if p.value is not None}
    without, within = (
        search.maximum(
            Regression(family.base, each, posterior.problem.spec.conditions.at).likelihood(sample.rows).take(None),
            known,
        )
        for each in (design, wider)
    )
    between = bool(family.batch) and wider.free_batches < design.free_batches
    size = len(design.batches) if between else sample.units - max(len(design.batches) - 1, 0)
    freedom = wider.free_batches if between else size - len(wider.names)
    if not (without.converged[0] and within.converged[0] and freedom > 0):
        return np.nan
    statistic = freedom * np.expm1(2 * max(within.loglik[0] - without.loglik[0], 0.0) / size)
    return float(scipy.special.fdtrc(1, freedom, statistic))
