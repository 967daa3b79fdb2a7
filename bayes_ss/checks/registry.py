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
    shared,
    strays,
    tested_range,
    threshold,
    units,
)
from .evidence import POSTERIOR, PRIOR, SAMPLE, VALUES, Need
from .record import Check, NotChecked, Result


class Entry(NamedTuple):
    #: From a result and the level of its bound, to a record for each side that the check applies to.
    run: Callable[[Result, float], Iterable[Check | NotChecked]]
    #: Whether it doubts the data themselves, such as their independence, and so the distribution-free bound too.
    doubts_the_data: bool
    #: What it needs of every uncertain variable, if it should apply to them all.
    needs: tuple[Need, ...] = ()
    #: From a result, the level and a target, to whether its cautions bear on that verdict. By default they all do.
    matters: Callable[[Result, float, float], bool] | None = None


CHECKS = {
    "sampling": Entry(sampling.check, doubts_the_data=False, needs=(POSTERIOR,)),
    "integration": Entry(integration.check, doubts_the_data=False, needs=(POSTERIOR,)),
    "prior": Entry(
        prior.check, doubts_the_data=False, needs=(POSTERIOR, PRIOR), matters=prior.could_change_the_verdict
    ),
    "knowledge": Entry(knowledge.check, doubts_the_data=False),
    "fit": Entry(fit.check, doubts_the_data=False, needs=(SAMPLE,)),
    "shared": Entry(shared.check, doubts_the_data=False),
    "observed": Entry(observed.check, doubts_the_data=False, needs=(POSTERIOR, VALUES)),
    "families": Entry(families.check, doubts_the_data=False, needs=(POSTERIOR, SAMPLE)),
    "populations": Entry(populations.check, doubts_the_data=False),
    "strays": Entry(strays.check, doubts_the_data=False, needs=(POSTERIOR, VALUES)),
    "peaks": Entry(peaks.check, doubts_the_data=False),
    "threshold": Entry(threshold.check, doubts_the_data=False),
    "formula": Entry(formula.check, doubts_the_data=False),
    "scatter": Entry(scatter.check, doubts_the_data=False),
    "range": Entry(tested_range.check, doubts_the_data=False),
    "order": Entry(order.check, doubts_the_data=True, needs=(VALUES,)),
    "pairing": Entry(pairing.check, doubts_the_data=True),
    "batches": Entry(batches.check, doubts_the_data=True),
    "modes": Entry(failure_modes.check, doubts_the_data=False),
    "agreement": Entry(agreement.check, doubts_the_data=True),
    "copies": Entry(copies.check, doubts_the_data=True, needs=(VALUES,)),
    "clipping": Entry(clipping.check, doubts_the_data=True, needs=(VALUES,)),
    "screening": Entry(screening.check, doubts_the_data=False, needs=(POSTERIOR, VALUES)),
    "units": Entry(units.check, doubts_the_data=True),
}


class _Findings(NamedTuple):
    checks: tuple[Check, ...]
    not_checked: tuple[NotChecked, ...]


_FOUND: WeakKeyDictionary[Result, dict[float, _Findings]] = WeakKeyDictionary()


def run(result: Result, prob: float) -> tuple[Check, ...]:
    """What all the checks find."""
    return _findings(result, prob).checks


def not_checked(result: Result, prob: float) -> tuple[NotChecked, ...]:
    """The checks that should apply and could not run."""
    return _findings(result, prob).not_checked


@quiet
def _findings(result: Result, prob: float) -> _Findings:
    """They depend on the result's data, draws and seed alone, so they are found only once."""
    known = _FOUND.setdefault(result, {})
    if prob not in known:
        checks: list[Check] = []
        skipped: list[NotChecked] = []
        for name, entry in CHECKS.items():
            lacking = {side: reason for side in result.source_of if (reason := _lacking(result, side, entry))}
            found = list(entry.run(result, prob))
            checks += [x for x in found if isinstance(x, Check) and not (x.grade == "good" and x.side in lacking)]
            skipped += [NotChecked(name, side, reason) for side, reason in lacking.items()]
            skipped += [x for x in found if isinstance(x, NotChecked) and not lacking]
        known[prob] = _Findings(tuple(checks), tuple(skipped))
    return known[prob]


def _lacking(result: Result, name: str, entry: Entry) -> str | None:
    return next(filter(None, (need(result, name) for need in entry.needs)), None)
