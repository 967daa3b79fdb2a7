"""From a user's two sides to their averaged posterior."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..bayes.settings import Settings
from ..errors import DataError, ModelError
from ..families import Family
from ..families.specified import from_plain, specified
from ..problem.spec import ROLES, Frame
from ..reliability.paired import Paired
from ..reliability.two_sides import TwoSides
from ..samples import Sample, as_sample
from ..samples.margin import margin
from . import candidates
from .posterior import AveragedPosterior

_OF_A_DIFFERENCE = ("gumbel_min", "normal", "logistic")  # families that can fall below zero


def two_sides(strength: Any, stress: Any, system: Any, formula: Any, at: Any) -> tuple[Frame, dict[str, Sample]]:
    """The frame, and the samples of the sides that are not specified."""
    given = dict(zip(ROLES, (strength, stress), strict=True))
    for role, side in given.items():
        if side is None:
            raise DataError(f"No {role} was given. Pass {role}= as data, a number or a frozen SciPy distribution.")
    known = {role: law for role, side in given.items() if (law := specified(side, role))}
    if len(known) == 2:
        raise ModelError(
            "Both sides are specified, so there is nothing to assess. Give data for one, or use "
            "ss.Model(strength=..., stress=...).reliability({})."
        )
    samples = {role: as_sample(side, role) for role, side in given.items() if role not in known}
    return Frame.of_two_sides(TwoSides().then(system=system), known, samples, formula, at), samples


def paired(frame: Frame, samples: Mapping[str, Sample]) -> tuple[Frame, dict[str, Sample]]:
    """The same two sides as each unit's margin against a number."""
    if frame.specified:
        raise ModelError(f"The {next(iter(frame.specified))} is specified, so there are no pairs. Drop paired=True.")
    if "stress" in frame.designs:
        raise ModelError('Paired rows are assessed as one margin. Write its formula as "strength ~ ...", and no other.')
    kind, margins = margin(samples["strength"], samples["stress"])
    assert isinstance(frame.limit_state, TwoSides)
    state = Paired(margin=kind).then(system=frame.limit_state.system)
    limit, own = {"stress": from_plain(state.limit, "stress")}, {"strength": margins}
    return Frame.of_two_sides(state, limit, own, frame.conditions.formulas, frame.conditions.at), own


def choose(frame: Frame, families: Any) -> dict[str, list[Family]]:
    """Each estimated variable's candidates, from what the user named and the defaults."""
    estimated = [name for name in frame.names if name not in frame.specified]
    if not (isinstance(frame.limit_state, Paired) and frame.limit_state.margin == "difference"):
        return candidates.choose(families, frame, {name: candidates.DEFAULTS[name] for name in estimated})
    chosen = candidates.choose(families, frame, {"strength": _OF_A_DIFFERENCE})
    for family in chosen["strength"]:
        if family.support != "real":
            raise ModelError(
                f"Some of the paired values are not positive, so their difference is assessed, and the {family.name} "
                f"family would rule out a failure. Choose among {', '.join(_OF_A_DIFFERENCE)}."
            )
    return chosen


def average(
    frame: Frame,
    samples: Mapping[str, Sample],
    chosen: Mapping[str, Sequence[Family]],
    settings: Settings,
    prob: float,
    target: float | None,
    given: Mapping[str, Sample] | None = None,
) -> AveragedPosterior:
    """Fit and weigh the candidates. A variable may have no usable one only if there is a bound that needs none."""
    result = AveragedPosterior(
        frame, samples, candidates.weigh(frame, samples, chosen, settings), settings, prob, target, given
    )
    for name, own in result.candidates.items():
        if not result.usable(name) and not result.distribution_free(prob)[0] > 0:
            raise DataError(f"{candidates.why_none_is_usable(name, own, samples[name])} {candidates.remedy(own)}")
    return result
