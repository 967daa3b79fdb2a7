"""Knowledge as a user states it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..errors import ModelError, unknown_name
from ..families import Family
from ..priors import Prior
from ..support import arguments
from . import earlier, moments
from .moments import ByMoments
from .prior import CentralRange

_ANY_CV = (0.01, 1.0)
_CV_LIMITS = (1e-6, 2.0)  # a cv above 2 is nearly always a percentage
_MEAN_REACH = 1e6  # the factor beyond its range at which the prior of a mean is cut


@dataclass(frozen=True, repr=False, kw_only=True)
class Knowledge:
    """What is known of a strength, a stress or a variable before its test. It is one prior for every family.

    Each range is one that you are 90% sure of. The data can overrule it, and the `knowledge` check says if they
    contradict it.

    Parameters
    ----------
    cv
        The coefficient of variation, which is the standard deviation over the mean: a range such as (0.03, 0.06), or
        one number if it is taken as known. If it is left out, it is (0.01, 1).
    mean
        A range for the mean, in the data's unit. If it is left out, the data alone say where the values lie.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> usual = ss.Knowledge(cv=(0.03, 0.06))
    >>> result = ss.assess(strength=[512, 478, 531, 495, 506], knowledge={"strength": usual}, random_seed=1)
    >>> round(result.basis("B"))
    459
    """

    cv: float | tuple[float, float] | None = None
    mean: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.cv is None and self.mean is None:
            raise ModelError("Knowledge needs cv= or mean=, as in ss.Knowledge(cv=(0.03, 0.06)).")
        if self.mean is not None:
            object.__setattr__(self, "mean", _range(self.mean, "mean"))
        if self.cv is not None:
            cv = _range(self.cv, "cv") if np.iterable(self.cv) else arguments.number(self.cv, "cv", positive=True)
            if np.min(cv) < _CV_LIMITS[0] or np.max(cv) > _CV_LIMITS[1]:
                raise ModelError(
                    f"cv is {cv}, and must lie between {_CV_LIMITS[0]:g} and {_CV_LIMITS[1]:g}. It is the standard "
                    "deviation over the mean, so write 3% as 0.03."
                )
            object.__setattr__(self, "cv", cv)

    @classmethod
    def from_tests(cls, tests: Any) -> Self:
        """The range of the cv for one more material, from earlier tests of materials of its kind.

        The true cv is taken to vary from one material to the next, so tests that disagree give a wide range. Their
        means are not used. Do not include the data that you will then assess, or they would count twice.

        Parameters
        ----------
        tests
            A list. Each is a list of values, a sample such as `ss.Summary`, or an earlier fit or assessment.

        Returns
        -------
        Knowledge
            With a `cv`, and no `mean`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> ss.Knowledge.from_tests([ss.Summary(300, 15, 30), ss.Summary(520, 21, 20), ss.Summary(90, 5, 25)])
        Knowledge(cv=(0.0329, 0.0745))
        """
        low, high = earlier.range_of_cv(tests)
        return cls(cv=(max(low, _CV_LIMITS[0]), min(high, _CV_LIMITS[1])))

    def __repr__(self) -> str:
        return f"Knowledge({', '.join(f'{name}={value}' for name, value in to_plain(self).items())})"


def _range(given: Any, name: str) -> tuple[float, float]:
    if isinstance(given, str) or not np.iterable(given) or len(ends := list(given)) != 2:
        raise ModelError(f"{name} is {given!r:.60}. Give the range that you are 90% sure of, as (low, high).")
    low, high = (arguments.number(end, f"Each end of {name}", positive=True) for end in ends)
    if not high > low * (1 + 1e-6):
        raise ModelError(f"The range of {name} is from {low:g} to {high:g}. Give the low end first, and a higher one.")
    return low, high


def to_plain(knowledge: Knowledge) -> dict[str, Any]:
    """The arguments that make it."""
    return {name: value for name, value in vars(knowledge).items() if value is not None}


def in_words(knowledge: Knowledge) -> str:
    parts = []
    if isinstance(knowledge.cv, tuple):
        parts.append(f"a cv of {100 * knowledge.cv[0]:.4g} to {100 * knowledge.cv[1]:.4g}%")
    elif knowledge.cv is not None:
        parts.append(f"a cv of exactly {100 * knowledge.cv:.4g}%")
    if knowledge.mean is not None:
        parts.append(f"a mean of {knowledge.mean[0]:.6g} to {knowledge.mean[1]:.6g}")
    return " and ".join(parts)


def settings(knowledge: Knowledge) -> dict[str, Prior | float]:
    """For each parameter of `ByMoments` that the knowledge speaks of, its prior or its known value."""
    cv = _ANY_CV if knowledge.cv is None else knowledge.cv
    found: dict[str, Prior | float] = {
        "cv": CentralRange(*cv, moments.LEAST_CV, moments.MOST_CV) if isinstance(cv, tuple) else cv
    }
    if knowledge.mean is not None:
        low, high = knowledge.mean
        found["mean"] = CentralRange(low, high, low / _MEAN_REACH, high * _MEAN_REACH)
    return found


def by_variable(given: Any, names: Collection[str], estimated: Collection[str]) -> dict[str, Knowledge]:
    """A user's `knowledge=`, checked. It need not be a dict if only one variable is estimated."""
    if given is None:
        return {}
    if isinstance(given, Knowledge) and len(estimated) == 1:
        return dict.fromkeys(estimated, given)
    if not isinstance(given, Mapping):
        example = next(iter(estimated), "strength")
        raise ModelError(
            f'knowledge is {given!r:.60}. Say what it is about, as in {{"{example}": ss.Knowledge(cv=(0.03, 0.06))}}.'
        )
    for name, each in given.items():
        if name not in names:
            raise unknown_name("name in knowledge:", name, estimated)
        if name not in estimated:
            raise ModelError(f"knowledge has {name!r}, which is specified, so nothing is left to know. Remove it.")
        if not isinstance(each, Knowledge | None):
            raise ModelError(f"knowledge[{name!r}] is {each!r:.60}. Give an ss.Knowledge, such as Knowledge(cv=0.05).")
    return {name: given[name] for name in names if given.get(name) is not None}


def family_for(knowledge: Knowledge, family: Family, name: str, *, with_formula: bool) -> ByMoments:
    """The family under the parameters that the knowledge speaks of."""
    if not moments.has_moments(family):
        raise ModelError(
            f"A mean and a cv do not fix a member of the {family.name} family, so it cannot use knowledge of the "
            f"{name}. Use {', '.join(moments.NAMES)}; or drop the knowledge, and give ss.Model priors."
        )
    if with_formula and knowledge.mean is not None:
        raise ModelError(f"Under a formula the {name} has no one mean. Give its knowledge a cv alone.")
    if with_formula and family.support == "real":
        raise ModelError(
            f"Under a formula the cv of the {family.name} family moves with its location, so it cannot use knowledge "
            f"of the {name}. Use weibull, lognormal or loglogistic, whose cv stays."
        )
    return ByMoments(family)
