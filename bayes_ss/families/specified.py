"""A side that is specified and not estimated: a number, or a frozen SciPy distribution."""

import numbers
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..errors import ModelError
from ..numerics.ops import quiet
from ..support import arguments, other_laws
from . import BUILT_IN, built_in
from .base import Family
from .derived import Fixed
from .discrete import Discrete
from .from_scipy import FromScipy


class Specified(NamedTuple):
    family: Family
    values: tuple[float, ...]

    def __str__(self) -> str:
        if isinstance(self.family, Fixed):
            return f"{self.values[0]:.12g}"
        if isinstance(self.family, Discrete):
            return self.family.text
        pairs = zip(self.family.parameters, self.values, strict=True)
        shapes = [f"{value:.12g}" for value in self.family.shapes] if isinstance(self.family, FromScipy) else []
        return f"{self.family.name}({', '.join([*shapes, *(f'{name}={value:.12g}' for name, value in pairs)])})"

    def to_plain(self) -> float | dict[str, Any]:
        if isinstance(self.family, Fixed):
            return self.values[0]
        if isinstance(self.family, Discrete):
            return self.family.to_plain()
        values = dict(zip(self.family.parameters, self.values, strict=True))
        if not isinstance(self.family, FromScipy):
            return {"family": self.family.name} | values
        if not self.family.is_scipys_own:
            raise ModelError(
                f"The specified law {self} is a distribution of your own, and code is never stored. To save or "
                "checkpoint this analysis, use one of the distributions in scipy.stats."
            )
        shapes = [each if np.isfinite(each) else str(each) for each in self.family.shapes]  # JSON has no infinity
        return {"scipy": self.family.name, "shapes": shapes} | values


def from_plain(plain: Any, role: str) -> Specified:
    """The inverse of `Specified.to_plain`."""
    if not isinstance(plain, dict):
        return Specified(Fixed(), (arguments.number(plain, role),))
    if "discrete" in plain:
        return Specified(Discrete.from_plain(plain), (1.0,))
    if "scipy" in plain:
        return _of_scipy(FromScipy.named(plain["scipy"], plain["shapes"]), plain["loc"], plain["scale"], role)
    family = built_in(plain.get("family", ""))
    if set(plain) != {"family", *family.parameters}:
        raise ModelError(f"A specified {family.name} {role} needs exactly {', '.join(family.parameters)}.")
    return _checked(family, [plain[name] for name in family.parameters], role)


def specified(given: Any, role: str) -> Specified | None:
    """What a user gave for a side, if it is a number or a distribution."""
    if isinstance(given, Specified):
        return given
    if isinstance(given, numbers.Real) or getattr(given, "shape", None) == ():
        return from_plain(given, role)
    if hasattr(given, "pmf") and (hasattr(given, "xk") or hasattr(getattr(given, "dist", None), "pmf")):
        return Specified(Discrete.of(given, role), (1.0,))
    if hasattr(given, "freeze"):
        raise ModelError(
            f"The {role} is a SciPy family with no parameters. To fit it, give data for the {role} and name it in "
            "families=. If its parameters are known, freeze it, as in scipy.stats.norm(5, 0.5)."
        )
    if other_laws.is_one(given):
        return specified(other_laws.frozen(given, f"The {role}"), role)
    if not all(hasattr(given, part) for part in ("dist", "args", "kwds")):
        return None
    return _of_frozen(given, role)


def _of_frozen(given: Any, role: str) -> Specified:
    """A frozen continuous law of SciPy's, as a built-in family if it is one."""
    generator = given.dist
    names = [*(generator.shapes or "").replace(",", " ").split(), "loc", "scale"]
    bound = {"loc": 0, "scale": 1} | dict(zip(names, given.args, strict=False)) | given.kwds
    shapes = [_shape(bound[key], f"The {role}'s {key}") for key in names[:-2]]
    loc = arguments.number(bound["loc"], f"The {role}'s loc")
    scale = arguments.number(bound["scale"], f"The {role}'s scale", positive=True)
    in_scipy: Any = getattr(scipy.stats, str(generator.name), None)
    if type(in_scipy) is type(generator):  # freezing copies it
        generator = in_scipy
        for family in BUILT_IN:
            if family.scipy_name == generator.name and (values := family.from_scipy(loc, scale, *shapes)) is not None:
                return _checked(family, values, role)
    return _of_scipy(FromScipy(generator, tuple(shapes)), loc, scale, role)


def _shape(value: Any, label: str) -> float:
    """It may be infinite, as the open end of a truncated law is."""
    if isinstance(value, numbers.Real) and abs(value) == np.inf:
        return float(value)
    return arguments.number(value, label)


def _of_scipy(family: FromScipy, loc: float, scale: float, role: str) -> Specified:
    if family.generator is scipy.stats.vonmises:  # whose density repeats for ever, so one turn of it is taken
        family = FromScipy(scipy.stats.vonmises_line, family.shapes)
    if np.isnan(family.generator.support(*family.shapes)).any():
        raise ModelError(f"SciPy's {family.name} does not allow the {role}'s shapes, {family.shapes}. Correct them.")
    if np.isinf(family.shapes).any() and not _has_a_density(family):
        raise ModelError(f"SciPy's {family.name} has no density at the {role}'s shapes, {family.shapes}. Change them.")
    return _checked(family, (loc, scale), role)


@quiet
def _has_a_density(family: FromScipy) -> bool:
    try:
        density = family.generator.pdf(family.generator.median(*family.shapes), *family.shapes)
    except (ValueError, RuntimeError, OverflowError):
        return False
    return bool(0 < density < np.inf)


def _checked(family: Family, values: Any, role: str) -> Specified:
    return Specified(
        family,
        tuple(
            arguments.number(value, f"The {role}'s {name}", positive=name not in family.real_parameters)
            for name, value in zip(family.parameters, values, strict=True)
        ),
    )
