"""A paper's real-data table: each sample fitted alone under each family."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .classical import curvature, goodness, mle
from .errors import DataError, ModelError, unknown_name
from .families import Family
from .problem import spec as specs
from .problem.problem import Problem, bind
from .problem.spec import ROLES
from .samples import Sample, as_sample
from .sources.candidates import DEFAULTS
from .support import arguments, limits

_SCORES = ("loglik", "aic", "bic", "ks", "p_value", "note")


def compare_families(
    *,
    strength: Any = None,
    stress: Any = None,
    families: str | Family | Sequence[Any] | Mapping[str, Any] | None = None,
    resamples: int = 1000,
    random_seed: arguments.Seed = None,
) -> Any:
    """Fit each sample alone under each family by maximum likelihood, and tabulate how well each fits.

    Parameters
    ----------
    strength, stress
        The samples; one is enough. A list, array or Series is a complete sample.
    families
        The families' names, or a dict of such lists by side. By default, those that `ss.assess` tries.
    resamples
        The number of samples that are redrawn and refitted for each p-value.
    random_seed
        A whole number or a NumPy generator. The same seed gives the same result.

    Returns
    -------
    pandas.DataFrame
        Indexed by side and family, with a column for each parameter's estimate; then `loglik`, `aic`, `bic`, the
        Kolmogorov-Smirnov distance `ks`, and its `p_value`, which allows for the fitting. A family that cannot be
        fitted keeps its row, and `note` says why.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> table = ss.compare_families(**ss.datasets.load("bearings"), families=["normal", "lognormal"], random_seed=1)
    >>> table.loc["strength", "aic"].idxmin()
    'lognormal'
    """
    import pandas as pd

    resamples = arguments.count(resamples, "resamples", least=2, most=limits.RESAMPLES)
    seed = arguments.seed(random_seed)
    samples = {role: as_sample(x, role) for role, x in zip(ROLES, (strength, stress), strict=True) if x is not None}
    if not samples:
        raise DataError("No data were given. Pass strength=, stress= or both.")
    models = {
        (role, spec.variable(role).family.name): spec
        for role, sample in samples.items()
        for spec in (_alone(role, family) for family in _families_of(role, sample, families))
    }
    rows = [_row(spec, role, samples[role], resamples, seed) for (role, _), spec in models.items()]
    parameters = [name for name in dict.fromkeys(name for row in rows for name in row) if name not in _SCORES]
    index = pd.MultiIndex.from_tuples(list(models), names=["side", "family"])
    table = pd.DataFrame(rows, index, [*parameters, *_SCORES])
    table.attrs["random_seed"] = seed
    return table


def _families_of(role: str, sample: Sample, families: Any) -> list[Any]:
    if isinstance(families, Mapping):
        for key in families:
            if key not in ROLES:
                raise unknown_name("side in families:", key, ROLES)
        families = families.get(role)
    if families is None:
        return list(sample.candidates or DEFAULTS[role])
    listed = list(families) if isinstance(families, Iterable) and not isinstance(families, str) else [families]
    if not listed:
        raise ModelError("families is empty. Name at least one, or use None.")
    return listed


def _alone(role: str, family: Any) -> specs.Spec:
    """A model of that side alone. The number on the other side plays no part in a fit."""
    spec = specs.build(family, 1.0) if role == "strength" else specs.build(1.0, family)
    if not spec.free:
        raise ModelError(f"families holds {family!r:.40}, which has nothing to fit. Give a name, such as 'weibull'.")
    return spec


def _row(spec: specs.Spec, role: str, sample: Sample, resamples: int, seed: int) -> dict[str, Any]:
    try:
        problem = bind(spec, *(sample if name == role else None for name in ROLES))
        fitted = mle.summarise(mle.fit(problem), warning=False)
    except (DataError, ModelError) as error:
        return {"note": str(error)}
    test = goodness.goodness_of_fit(problem, resamples, seed).loc[role]
    count = len(problem.spec.free)
    estimates = {_column(p.base): fitted.params[p.name] for p in problem.spec.free}
    return estimates | {
        "loglik": fitted.loglik,
        "aic": 2 * count - 2 * fitted.loglik,
        "bic": count * np.log(sample.units) - 2 * fitted.loglik,
        "ks": test["ks"],
        "p_value": test["p_value"],
        "note": "; ".join(filter(None, [fitted.note.rstrip("."), _caveat(problem), test["note"]])),
    }


def _column(parameter: str) -> str:
    return f"parameter_{parameter}" if parameter in _SCORES else parameter


def _caveat(problem: Problem) -> str:
    return "AIC and BIC flatter a scale fitted at the smallest value" if curvature.thresholds(problem.spec) else ""
