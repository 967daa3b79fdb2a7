"""Check a user's family before it can produce a number."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..errors import ModelError
from ..numerics.ops import NUMPY, Array, quiet
from .base import Family, PowerForm

_HAZARDS = np.array([0.05, 0.7, 3.0])  # -log S at the values that are tried


@quiet
def verify(family: Family) -> None:
    """Raise unless the family is complete, its three functions describe one distribution, and any power holds."""
    _verify_attributes(family)
    _verify_functions(family)
    if family.power is not None:
        _verify_power(family, family.power)


def _verify_attributes(family: Family) -> None:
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


def _usual_parameters(family: Family) -> list[float]:
    return [1.3 + 0.4 * position for position in range(len(family.parameters))]


def _verify_functions(family: Family) -> None:
    params = _usual_parameters(family)
    x = family.from_hazard(_HAZARDS, *params)
    t = family.natural(x)
    step = 1e-5
    above, below = (np.exp(family.logcdf(NUMPY, family.from_natural(t + s), *params)) for s in (step, -step))
    density = np.exp(family.logpdf(NUMPY, x, *params) + (0 if family.support == "real" else t))
    for holds, fault in (
        (np.allclose(-family.logsf(NUMPY, x, *params), _HAZARDS, rtol=1e-6), "from_hazard does not invert -logsf"),
        (np.allclose(np.exp(family.logcdf(NUMPY, x, *params)), -np.expm1(-_HAZARDS)), "F and S do not add up to 1"),
        (np.allclose((above - below) / (2 * step), density, rtol=1e-4), "the density is not the derivative of F"),
    ):
        if not holds:
            where = dict(zip(family.parameters, params, strict=True))
            raise ModelError(f"In {type(family).__name__}, {fault} at {where}. Check the formulas.")


def _verify_power(family: Family, form: object) -> None:
    label = f"{type(family).__name__}.power"
    positive = _positive(family)
    if not isinstance(form, PowerForm):
        fault = f"{label} is {form!r:.40}, not an ss.PowerForm."
    elif form.parameter not in positive:
        fault = f"{label} names {form.parameter!r}, which is not among the positive parameters, {', '.join(positive)}."
    elif form.tail not in ("sf", "cdf"):
        fault = f"{label} has the tail {form.tail!r}, which is neither 'sf' nor 'cdf'."
    elif not _takes_parameters(family, form):
        fault = f"The exponent of {label} is not a function of {', '.join(family.parameters)}."
    elif not _holds(family, form):
        fault = f"{label} does not hold: log{form.tail} is not in proportion to that power of {form.parameter}."
    else:
        return
    declaration = power_declaration(family)
    raise ModelError(f"{fault} Write {declaration}." if declaration else f"{fault} Correct it, or set power = None.")


def _positive(family: Family) -> list[str]:
    return [name for name in family.parameters if name not in family.real_parameters]


def _takes_parameters(family: Family, form: PowerForm) -> bool:
    try:
        return bool(np.isfinite(form.exponent(*_usual_parameters(family))))
    except (TypeError, ValueError):
        return False


def _holds(family: Family, form: PowerForm) -> bool:
    """Whether the log tail is in proportion to the power, at several baselines, powers and values."""
    place = family.parameters.index(form.parameter)
    log_tail = getattr(family, f"log{form.tail}")
    usual = np.array(_usual_parameters(family))
    for stretch, factor in product((1.0, 0.6, 1.9), (0.5, 2.3)):
        params = usual * stretch
        moved = params.copy()
        moved[place] *= factor
        x = family.from_hazard(_HAZARDS, *params)
        before: Array = log_tail(NUMPY, x, *params)
        if stretch != 1 and not np.allclose(-family.logsf(NUMPY, x, *params), _HAZARDS, rtol=1e-6):
            continue  # the family does not allow these parameters
        exponent = form.exponent(*params)
        if exponent == 0 or exponent != form.exponent(*moved):
            return False
        if not np.allclose(log_tail(NUMPY, x, *moved), factor**exponent * before, rtol=1e-7, atol=0):
            return False
    return True


@quiet
def power_declaration(family: Family) -> str | None:
    """The line that would declare a power which the family has, or None if none of the usual forms holds."""
    return next((f"power = ss.PowerForm({text})" for text, form in _usual_forms(family) if _holds(family, form)), None)


def _usual_forms(family: Family) -> Iterator[tuple[str, PowerForm]]:
    """Each with its arguments as a user would write them. The exponent is a small whole number or a parameter."""
    names = family.parameters
    exponents = {str(number): lambda *params, n=float(number): n for number in (1, -1, 2, -2)}
    for place, name in enumerate(names):
        exponents[name] = lambda *params, i=place: params[i]
        exponents[f"-{name}"] = lambda *params, i=place: -params[i]
    for (written, exponent), parameter, tail in product(exponents.items(), _positive(family), ("sf", "cdf")):
        text = f'"{parameter}"'
        if tail == "cdf":
            text += ', tail="cdf"'
        if written != "1":
            text += f", exponent=lambda {', '.join(names)}: {written}"
        yield text, PowerForm(parameter, tail, exponent)
