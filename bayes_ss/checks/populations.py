"""Did the assessment take a variable to be of two populations, which the user did not ask for?"""

from collections.abc import Iterator

import numpy as np

from ..families.two_populations import TwoPopulations
from ..numerics.ops import NUMPY
from .record import Check, Result


def check(result: Result, prob: float) -> Iterator[Check]:
    if result.why_no_posterior:
        return
    for name, source in result.source_of.items():
        if not source.usable[0].unasked:
            continue
        family, params = source.usable[0].fitted.law(name)
        assert isinstance(family, TwoPopulations)
        lower, upper = (float(family.from_natural(np.median(t)).value) for t in family.medians(NUMPY, params))
        share = 100 * np.quantile(params[0], [0.05, 0.95])
        beyond = f"near {upper:.4g}" if upper <= result.samples[name].values.max() else "beyond the test"
        text = (
            f"No single family fits the {name}, so two populations were tried, and they give the bound: {share[0]:.3g} "
            f"to {share[1]:.3g}% of the units lie near {lower:.4g}, and the rest {beyond}. That holds only while the "
            "shares stay as in this sample. Find what sets the two apart. To take them as given, name the candidates "
            f"with families={{{name!r}: [ss.TwoPopulations({family.base.name!r})]}} (--families '{family.name}')."
        )
        yield Check("populations", name, "caution", text)
