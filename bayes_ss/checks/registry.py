"""Every check, in the order shown. A new one is one file, and one line here."""

from collections.abc import Callable, Iterable
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ..numerics.ops import quiet
from . import (
    agreement,
    batches,
    clipping,
    copies,
    failure_modes,
    families,
    fit,
    formula,
    integration,
    knowledge,
    observed,
    order,
    pairing,
    peaks,
    populations,
    prior,
    sampling,
    scatter,
    screening,
    strays,
    tested_range,
    threshold,
    units,
)
from .record import Check, Result


class Entry(NamedTuple):
    #: From a result and the level of its bound, to a record for each side that the check applies to.
    run: Callable[[Result, float], Iterable[Check]]
    #: Whether it doubts the data themselves, such as their independence, and so the distribution-free bound too.
    doubts_the_data: bool
    #: From a result, the level and a target, to whether its cautions bear on that verdict. By default they all do.
    matters: Callable[[Result, float, float], bool] | None = None


CHECKS = {
    "sampling": Entry(sampling.check, doubts_the_data=False),
    "integration": Entry(integration.check, doubts_the_data=False),
    "prior": Entry(prior.check, doubts_the_data=False, matters=prior.could_change_the_verdict),
    "knowledge": Entry(knowledge.check, doubts_the_data=False),
    "fit": Entry(fit.check, doubts_the_data=False),
    "observed": Entry(observed.check, doubts_the_data=False),
    "families": Entry(families.check, doubts_the_data=False),
    "populations": Entry(populations.check, doubts_the_data=False),
    "strays": Entry(strays.check, doubts_the_data=False),
    "peaks": Entry(peaks.check, doubts_the_data=False),
    "threshold": Entry(threshold.check, doubts_the_data=False),
    "formula": Entry(formula.check, doubts_the_data=False),
    "scatter": Entry(scatter.check, doubts_the_data=False),
    "range": Entry(tested_range.check, doubts_the_data=False),
    "order": Entry(order.check, doubts_the_data=True),
    "pairing": Entry(pairing.check, doubts_the_data=True),
    "batches": Entry(batches.check, doubts_the_data=True),
    "modes": Entry(failure_modes.check, doubts_the_data=False),
    "agreement": Entry(agreement.check, doubts_the_data=True),
    "copies": Entry(copies.check, doubts_the_data=True),
    "clipping": Entry(clipping.check, doubts_the_data=True),
    "screening": Entry(screening.check, doubts_the_data=False),
    "units": Entry(units.check, doubts_the_data=True),
}

_FOUND: WeakKeyDictionary[Result, dict[float, tuple[Check, ...]]] = WeakKeyDictionary()


@quiet
def run(result: Result, prob: float) -> tuple[Check, ...]:
    """What all the checks find. It depends on the result's data, draws and seed alone, so it is found only once."""
    known = _FOUND.setdefault(result, {})
    if prob not in known:
        known[prob] = tuple(found for entry in CHECKS.values() for found in entry.run(result, prob))
    return known[prob]
