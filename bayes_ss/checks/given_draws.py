"""Do draws that were made elsewhere describe the data that came with them?

The test of a family refits it, and so passes whatever the draws are. Here the draws themselves are judged. If the
model is right, a posterior draw stands to the data as the true parameters do, so twice its shortfall from the greatest
log-likelihood is about chi-squared (Johnson, 2007). That holds under an informative prior too, if the prior is right.
"""

import numpy as np
import scipy

from ..classical import mle
from ..likelihood import Likelihood
from ..numerics.ops import Array
from ..sources.fitted import Fitted
from . import grading
from .record import Check, Result

_DRAWS = 200
_BAD = 0.001
_DOUBTFUL = 0.02


def doubt(result: Result, name: str) -> Check | None:
    """None for a variable that was fitted here, and for draws that agree with the data."""
    source = result.source_of[name]
    if not source.why_no_likelihood:
        return None
    fitted = source.usable[0].fitted
    side = fitted.spec.variable(name)
    draws = fitted.flat(_DRAWS)
    problem = fitted.problem.of_source([name])
    best = mle.fit_batch(problem.spec, mle.as_batch(problem))
    heights = Likelihood.of(side.family, result.samples[name].rows)(*side.arguments(draws))
    top = np.fmax(best.loglik[0], heights.max())
    deviance = 2 * (top - np.median(heights)) if np.isfinite(top) else np.inf
    # The median of p-values that depend on each other is a p-value once it is doubled (Rüger, 1978).
    p = 2 * float(scipy.special.chdtrc(len(side.free), deviance))
    if p > _DOUBTFUL:
        return None
    text = (
        f"The draws do not describe the {name} data ({grading.p_text(p)}){_contrast(fitted, name, best.values)}. "
        "Check that each parameter names the right variable in the right form (a standard deviation and not a "
        "variance, a scale and not a rate), that no prior contradicts the data, and that data= holds values of this "
        "very law, in its unit."
    )
    return Check("fit", name, "bad" if p <= _BAD else "caution", text)


def _contrast(fitted: Fitted, name: str, best: dict[str, Array]) -> str:
    free = fitted.spec.variable(name).free
    if not all(np.isfinite(best[p.name][0]) for p in free):
        return ""
    drawn = ", ".join(f"{p.base} = {np.median(fitted.draws[p.name]):.4g}" for p in free)
    alone = ", ".join(f"{p.base} = {best[p.name][0]:.4g}" for p in free)
    return f": their medians are {drawn}, and the data alone give {alone}"
