"""A side that is specified and not estimated: a number, or a frozen SciPy distribution."""

import numbers
from typing import Any, NamedTuple

from ..errors import ModelError
from ..support import arguments
from . import BUILT_IN, built_in
from .base import Family
from .derived import Fixed


class Specified(NamedTuple):
    family: Family
    values: tuple[float, ...]

    def __str__(self) -> str:
        if isinstance(self.family, Fixed):
            return f"{self.values[0]:.12g}"
        pairs = zip(self.family.parameters, self.values, strict=True)
        return f"{self.family.name}({', '.join(f'{name}={value:.12g}' for name, value in pairs)})"

    def to_plain(self) -> float | dict[str, Any]:
        if isinstance(self.family, Fixed):
            return self.values[0]
        return {"family": self.family.name} | dict(zip(self.family.parameters, self.values, strict=True))


def from_plain(plain: Any, role: str) -> Specified:
    """The inverse of `Specified.to_plain`."""
    if not isinstance(plain, dict):
        return Specified(Fixed(), (arguments.number(plain, role),))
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
    if hasattr(given, "freeze"):
        raise ModelError(f"The {role} is a SciPy family with no parameters. Freeze it, as in scipy.stats.norm(5, 0.5).")
    if not all(hasattr(given, part) for part in ("dist", "args", "kwds")):
        return None
    name, equals = given.dist.name, {family.scipy_name: family for family in BUILT_IN if family.scipy_name}
    names = [*(given.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    bound = {"loc": 0, "scale": 1} | dict(zip(names, given.args, strict=False)) | given.kwds
    if name not in equals:
        raise ModelError(f"The {role} is SciPy's {name}, which is not a built-in family. Use {', '.join(equals)}.")
    *shapes, loc, scale = (
        arguments.number(bound[key], f"The {role}'s {key}", positive=key == "scale") for key in names
    )
    for family in BUILT_IN:
        if family.scipy_name == name and (values := family.from_scipy(loc, scale, *shapes)) is not None:
            return _checked(family, values, role)
    raise ModelError(
        f"The {role} is SciPy's {name} with loc = {loc:g}, but the {equals[name].name} family has no shift. "
        f"Leave loc out (a scale goes in as scale=), or subtract {loc:g} from both sides."
    )


def _checked(family: Family, values: Any, role: str) -> Specified:
    return Specified(
        family,
        tuple(
            arguments.number(value, f"The {role}'s {name}", positive=name not in family.real_parameters)
            for name, value in zip(family.parameters, values, strict=True)
        ),
    )
