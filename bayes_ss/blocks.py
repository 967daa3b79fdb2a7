"""Building blocks for PyMC models of your own. Call them inside `with pm.Model():`.

`Model.to_pymc` is made of the same pieces. A parameter is a number or a PyMC variable. It may also be a vector with
one entry for each observation, as in a hierarchical model.
"""

from collections.abc import Mapping
from typing import Any

from . import families, priors
from .errors import DataError, ModelError, unknown_name
from .families import Family
from .families.specified import specified
from .likelihood import Likelihood
from .numerics.ops import Tensor, quiet
from .priors import foreign
from .problem.problem import check_support
from .problem.spec.names import placed
from .regression.new_batch import Location, NewBatch
from .reliability import two_sides
from .samples import as_sample
from .support import arguments
from .systems import KOutOfN

__all__ = ["bounded_scale", "observe", "reliability"]


def observe(name: str, family: Any, sample: Any, **params: Tensor) -> Tensor:
    """Add the likelihood of any kind of sample to the PyMC model in context.

    Parameters
    ----------
    name
        The variable's name in the PyMC model.
    family
        The name of a family, or an unfrozen SciPy family.
    sample
        A sample, or a list of values.
    **params
        The family's parameters. Each is a number or a PyMC variable, and may have an entry for each row.

    Returns
    -------
    TensorVariable
        An observed variable with one term for each row. Predictive sampling redraws the sample's design.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> import pymc as pm
    >>> with pm.Model() as model:
    ...     scale = pm.LogNormal("scale", 2, 1)
    ...     observed = ss.blocks.observe("strength", "weibull", ss.TypeII([3.1, 4.7], 10), shape=3, scale=scale)
    >>> model.observed_RVs
    [strength]
    """
    from .inference.graph import variables

    law, arguments = _law(family, params)
    data = as_sample(sample, name)
    check_support(law, data, name)
    if law.threshold and isinstance(known := params[law.threshold], int | float) and known > data.rows.limits[1].min():
        raise DataError(f"{name} holds {data.rows.limits[1].min():g}, below the {law.threshold} {known:g}. Lower that.")
    return variables.observe(name, law, data, arguments)


@quiet
def bounded_scale(name: str, *samples: Any, prior: Any = None) -> Tensor:
    """Add a Pareto scale to the PyMC model in context. It cannot exceed the smallest failure.

    That bound goes into the variable's transform, so NUTS never meets it, and the prior keeps its own density.

    Parameters
    ----------
    name
        The variable's name in the PyMC model.
    *samples
        The samples that bound it.
    prior
        Its prior; by default `LogFlat`.

    Returns
    -------
    TensorVariable
        The free variable.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> import pymc as pm
    >>> with pm.Model():
    ...     scale = ss.blocks.bounded_scale("scale", [3.2, 4.3, 4.5])
    >>> scale.name
    'scale'
    """
    from .inference.graph import variables

    if not samples:
        raise ModelError(f"bounded_scale needs the data that bound it: bounded_scale({name!r}, sample, prior=...).")
    pareto, law = families.get("pareto"), foreign.as_prior(priors.LogFlat() if prior is None else prior, name)
    data = [as_sample(sample, f"{name}'s sample") for sample in samples]
    for sample in data:
        check_support(pareto, sample, f"{name}'s sample")
    ceiling = min(float(Likelihood.of(pareto, sample.rows).ceiling) for sample in data)
    if law.bounds[0] >= ceiling:
        raise DataError(f"The prior {law!r} for {name} lies above the smallest value, {ceiling:g}. Lower the prior.")
    return variables.parameter(name, law, positive=True, ceiling=ceiling, start=0.9 * ceiling)


def reliability(
    name: str = "R",
    *,
    strength: Any,
    stress: Any,
    system: KOutOfN | None = None,
    failure_name: str | None = None,
    dims: Any = None,
    new_batch: Mapping[str, Tensor] | None = None,
) -> Tensor:
    """Add R to the PyMC model in context, as a Deterministic, with 1 - R beside it.

    Parameters
    ----------
    name
        The name of R.
    strength, stress
        Each is a family and its parameters, as in `("weibull", {"shape": k, "scale": s})`; or a number, or a
        distribution with known parameters such as `scipy.stats.norm(6, 1)`.
    system
        By default one component.
    failure_name
        The name of 1 - R: by default "failure_probability" for "R", and otherwise `name + "_failure"`.
    dims
        PyMC's dimensions, if the parameters are arrays.
    new_batch
        For R of a batch that is not yet made: by side, the standard deviation between batches of the family's `mu`
        or `loc`, or else of the logarithm of its `scale`, as in `{"strength": spread}`. That side's parameters are
        those of the median batch, and R is averaged over the batches.

    Returns
    -------
    TensorVariable
        R.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> import pymc as pm
    >>> with pm.Model() as model:
    ...     strength = "normal", {"mu": pm.Normal("mu", 10, 1), "sigma": 1}
    ...     r = ss.blocks.reliability(strength=strength, stress=("normal", {"mu": 6, "sigma": 1}))
    >>> model.deterministics
    [failure_probability, R]
    """
    from .inference import stack
    from .inference.graph import reliability as node

    if not isinstance(new_batch, Mapping | None) or not set(new_batch or ()) <= {"strength", "stress"}:
        raise ModelError(f"new_batch is {new_batch!r:.60}. Give a spread by side, as in {{'strength': spread}}.")
    sides: list[Any] = []
    for role, side in (("strength", strength), ("stress", stress)):
        family, params = _side(side, role)
        if new_batch and role in new_batch:
            sides.append(_of_a_new_batch(family, params, new_batch[role], role))
        else:
            sides.append((family, params))
    r, q = node.nodes(two_sides().then(system=system), sides)
    pm = stack.pymc()
    pm.Deterministic(failure_name or ("failure_probability" if name == "R" else f"{name}_failure"), q, dims=dims)
    return pm.Deterministic(name, r, dims=dims)


def _side(given: Any, role: str) -> tuple[Family, list[Tensor]]:
    if isinstance(given, tuple | list) and len(given) == 2 and isinstance(given[1], Mapping):
        return _law(given[0], given[1])
    if law := specified(given, role):
        return law.family, list(law.values)
    raise ModelError(
        f"{role} is {given!r:.60}. Give a pair such as ('weibull', {{'shape': k, 'scale': s}}), a number, or a frozen "
        "SciPy distribution."
    )


def _law(name: Any, params: Mapping[str, Tensor]) -> tuple[Family, list[Tensor]]:
    family = placed(families.get(name), "", params)
    return family, _arguments(family, params)


def _of_a_new_batch(family: Family, params: list[Tensor], spread: Tensor, role: str) -> tuple[Family, list[Tensor]]:
    try:
        Location.of(family)
    except ModelError:
        raise ModelError(
            f"The {family.name} family has no location or scale for a batch to move. Use weibull or lognormal."
        ) from None
    if isinstance(spread, int | float) and arguments.number(spread, f"new_batch[{role!r}]") < 0:
        raise ModelError(f"new_batch[{role!r}] is {spread:g}. Give a standard deviation, of zero or more.")
    return NewBatch(family), [*params, spread]


def _arguments(family: Family, params: Mapping[str, Tensor]) -> list[Tensor]:
    for name, value in params.items():
        if name not in family.parameters:
            raise unknown_name(f"parameter of {family.name}:", name, family.parameters)
        if isinstance(value, int | float):
            arguments.number(value, name, positive=name not in family.real_parameters)
    if missing := [name for name in family.parameters if name not in params]:
        raise ModelError(f"{family.name} also needs {', '.join(missing)}.")
    return [params[name] for name in family.parameters]
