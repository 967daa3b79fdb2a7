"""Check a user's family before it can produce a number."""

import numpy as np

from ..errors import ModelError
from ..numerics.ops import NUMPY, quiet
from .base import Family


@quiet
def verify(family: Family) -> None:
    """Raise unless the family is complete and its three functions describe one distribution."""
    label = type(family).__name__
    missing = [part for part in ("name", "parameters", "logpdf", "logcdf", "logsf") if not hasattr(family, part)]
    if missing:
        raise ModelError(f"{label} lacks {', '.join(missing)}. Define them in the class.")
    names = family.parameters
    valid = isinstance(names, tuple) and all(isinstance(name, str) and name.isidentifier() for name in names)
    if not valid or not names or len(set(names)) < len(names) or {"R", "failure_probability"} & set(names):
        raise ModelError(
            f"{label}.parameters is {names!r}. Give a tuple of distinct names, such as ('shape', 'scale')."
        )
    if family.support not in ("positive", "nonnegative", "real"):
        raise ModelError(f"{label}.support is {family.support!r}. Use 'positive', 'nonnegative' or 'real'.")

    params = [1.3 + 0.4 * position for position in range(len(names))]
    hazard = np.array([0.05, 0.7, 3.0])
    x = family.from_hazard(hazard, *params)
    t, step = family.natural(x), 1e-5
    above, below = (np.exp(family.logcdf(NUMPY, family.from_natural(t + s), *params)) for s in (step, -step))
    density = np.exp(family.logpdf(NUMPY, x, *params) + (0 if family.support == "real" else t))
    for holds, fault in (
        (np.allclose(-family.logsf(NUMPY, x, *params), hazard, rtol=1e-6), "from_hazard does not invert -logsf"),
        (np.allclose(np.exp(family.logcdf(NUMPY, x, *params)), -np.expm1(-hazard)), "F and S do not add up to 1"),
        (np.allclose((above - below) / (2 * step), density, rtol=1e-4), "the density is not the derivative of F"),
    ):
        if not holds:
            raise ModelError(f"In {label}, {fault} at {dict(zip(names, params, strict=True))}. Check the formulas.")
