"""A way in for posterior draws that were made elsewhere."""

import numbers
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from .errors import DataError, ModelError, unknown_name
from .families import Family
from .families.derived import Fixed
from .inference import stack
from .io import files
from .numerics.ops import Array
from .problem.spec.names import family_of
from .samples import as_sample
from .sources.outside import Chains, Drawn

_SAMPLE_DIMENSIONS = ("chain", "draw")


class Posterior:
    """Draws from PyMC, Bambi or any sampler that writes ArviZ's format, as a source of variables for `ss.assess`.

    Variables of one `Posterior` keep their draws together. They are independent of every other variable.

    Parameters
    ----------
    draws
        An InferenceData or a DataTree with a group `posterior`, that group as an xarray Dataset, or the path of a
        netCDF file that holds one. Divergences are read from the group `sample_stats`, if there is one.

    Examples
    --------
    >>> import bayes_ss as ss, numpy as np, xarray as xr
    >>> mu = np.random.default_rng(1).normal(300, 3, (4, 1000))
    >>> strength = ss.Posterior(xr.Dataset({"mu": (("chain", "draw"), mu)})).variable("normal", mu="mu", sigma=9)
    >>> round(ss.assess(strength=strength, stress=270, random_seed=1).interval(kind="lower")[0], 3)
    0.997
    """

    def __init__(self, draws: Any) -> None:
        groups = _groups(draws)
        self._draws = groups["posterior"]
        if not set(_SAMPLE_DIMENSIONS) <= set(self._draws.dims):
            raise DataError(
                f"The draws have the dimensions {', '.join(map(str, self._draws.dims)) or 'none'}, and need chain and "
                'draw. If those were stacked, undo that with .unstack("sample").'
            )
        diverging = groups.get("sample_stats", {}).get("diverging")
        shape = self._draws.sizes["chain"], self._draws.sizes["draw"]
        self._chains = Chains(shape, None if diverging is None else int(diverging.sum()))

    def variable(self, family: str | Family, /, *, data: Any = None, **parameters: Any) -> Drawn:
        """A variable that differs from unit to unit, by a law whose parameters these draws give.

        Parameters
        ----------
        family
            The name of its family, such as "weibull".
        data
            The values or the sample that its law describes, for the checks. Without them the verdict has a reservation.
        **parameters
            Each of the family's parameters: the name of a posterior variable, a DataArray by chain and draw, or a
            number.

        Returns
        -------
        object
            It stands wherever a sample can: as a side of `ss.assess`, or among its `variables`.

        Examples
        --------
        >>> import bayes_ss as ss, numpy as np, xarray as xr
        >>> mu = np.random.default_rng(1).normal(300, 3, (4, 1000))
        >>> ss.Posterior(xr.Dataset({"mu": (("chain", "draw"), mu)})).variable("normal", mu="mu", sigma=9)
        A normal variable, from 4,000 posterior draws
        """
        law = family_of(family)
        for name in (name for name in parameters if name not in law.parameters):
            raise unknown_name(f"parameter of the {law.name} family:", name, law.parameters)
        if missing := [name for name in law.parameters if name not in parameters]:
            raise ModelError(f'The {law.name} family also needs {" and ".join(missing)}, as in {missing[0]}="...".')
        values = tuple(self._values(parameters[name], name, name not in law.real_parameters) for name in law.parameters)
        return Drawn(self._chains, law, values, None if data is None else as_sample(data, "data"))

    def constant(self, value: Any) -> Drawn:
        """A variable that is uncertain, but the same for every unit, such as a calibration factor.

        Parameters
        ----------
        value
            The name of a posterior variable, or a DataArray by chain and draw.

        Returns
        -------
        object
            It stands as a side of `ss.assess`, or among its `variables`.

        Examples
        --------
        >>> import bayes_ss as ss, numpy as np, xarray as xr
        >>> k = np.random.default_rng(1).normal(1, 0.02, (4, 1000))
        >>> ss.Posterior(xr.Dataset({"k": (("chain", "draw"), k)})).constant("k")
        An uncertain constant, from 4,000 posterior draws
        """
        return Drawn(self._chains, Fixed(), (self._values(value, "The constant", positive=False),))

    def _values(self, given: Any, what: str, positive: bool) -> Array:
        """By chain and draw."""
        if isinstance(given, numbers.Real):
            values = np.full(self._chains.shape, float(given))
        else:
            values = self._by_chain_and_draw(given, what)
        bad = ~np.isfinite(values) | (positive & (values <= 0))
        if bad.any():
            need = "finite and above zero" if positive else "finite"
            hint = " If it is on a log scale, give its exponential, as in np.exp(idata.posterior[name])." * positive
            raise DataError(f"{what} is {values[bad][0]:g} in {bad.sum():,} of the draws. It must be {need}.{hint}")
        return values

    def _by_chain_and_draw(self, given: Any, what: str) -> Array:
        array = given
        if isinstance(given, str):
            if given not in self._draws.data_vars:
                raise unknown_name("posterior variable", given, map(str, self._draws.data_vars))
            array = self._draws[given]
        if not set(_SAMPLE_DIMENSIONS) <= set(getattr(array, "dims", ())):
            raise ModelError(
                f"{what} is {given!r:.60}. Give the name of a posterior variable, a DataArray by chain and draw, or a "
                "number."
            )
        extra = {name: array[name].values for name in array.dims if name not in _SAMPLE_DIMENSIONS}
        if several := {name: labels for name, labels in extra.items() if len(labels) > 1}:
            source = f"idata.posterior[{given!r}]" if isinstance(given, str) else "array"
            selection = {name: labels[:1].tolist()[0] for name, labels in several.items()}
            raise ModelError(
                f"{what} has a value for each {' and '.join(map(str, several))}, and R is for one. Select it, as in "
                f"{source}.sel({selection})."
            )
        array = array.squeeze(list(extra)).transpose(*_SAMPLE_DIMENSIONS)
        if not all(np.array_equal(array[name], self._draws[name]) for name in _SAMPLE_DIMENSIONS):
            raise ModelError(
                f"{what} is not at this posterior's chains and draws, so it cannot be kept in step with them. Compute "
                "it from the same draws, or make another ss.Posterior of its own."
            )
        return np.array(array, float)

    def __repr__(self) -> str:
        chains, draws = self._chains.shape
        return f"Posterior of {', '.join(map(str, self._draws.data_vars)):.200}: {chains} chains of {draws:,} draws"


def _groups(draws: Any) -> Mapping[str, Any]:
    """The datasets by their groups' names, of which "posterior" is one."""
    import xarray

    if isinstance(draws, str | os.PathLike):
        path = files.existing(draws)
        try:
            with xarray.open_datatree(path, engine="h5netcdf") as tree:
                draws = tree.load()
        except (OSError, ValueError) as error:
            raise DataError(
                f"{str(path)!r} is not a netCDF file of draws. Write one with idata.to_netcdf()."
            ) from error
    if isinstance(draws, xarray.Dataset):
        return {"posterior": draws}
    if isinstance(draws, xarray.DataTree):
        groups = {name: child.to_dataset() for name, child in draws.children.items()} or {
            "posterior": draws.to_dataset()
        }
    elif hasattr(draws, "groups") and hasattr(draws, "to_netcdf"):
        groups = stack.groups(draws)
    else:
        raise DataError(
            f"The draws are {draws!r:.60}. Give what pm.sample returns, an xarray Dataset, or a file's path."
        )
    if "posterior" not in groups:
        raise DataError(
            f"The draws have the groups {', '.join(groups)}, and no posterior. Give what pm.sample returns."
        )
    return groups
