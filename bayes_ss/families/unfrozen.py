"""A continuous family of SciPy's, to be fitted like a built-in one."""

import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..errors import ModelError, unknown_name
from ..numerics.ops import LOG_2, Array, Ops, Point, Tensor, quiet
from .base import Family
from .from_scipy import has_slow_quantiles, has_slow_tails, lacks, quantiles

#: Before SciPy's own name, which may also be that of a built-in or a registered family with other parameters.
PREFIX = "scipy."

_USUAL_SHAPES = (0.7, 2.3, 0.2, 3.1)
_MOVING = "an end of its support moves with its parameters, and the likelihood then has no ordinary maximum"
_INSTEAD = {"pareto": "pareto", "genextreme": "gev", "genpareto": "lomax", "erlang": PREFIX + "gamma"}
_SLOW = "SciPy finds its probabilities by an integral or a long sum, which is too slow"
_CORNER = "its density has a corner, at which a search for the greatest likelihood cannot settle"
_REFUSED = {
    **dict.fromkeys(("nct", "ncx2", "skewnorm"), _SLOW),
    **dict.fromkeys(("trapezoid", "triang"), _CORNER),
    "erlang": "its shape is a whole number",
    "irwinhall": "its shape is a whole number",
    "vonmises": "it is a law of angles, whose density repeats for ever",
    "pearson3": _MOVING,  # though SciPy gives its support as the whole line
}


class _Form(NamedTuple):
    """What trying some shapes shows of a family."""

    shapes: tuple[str, ...]
    #: The shapes that may be negative.
    real: tuple[str, ...]
    #: Of the support, at a loc of 0 and a scale of 1.
    low: float
    high: float


@dataclass(frozen=True, repr=False)
class Unfrozen(Family):
    """Its parameters are SciPy's shapes, and those of `loc` and `scale` that move no end of the support."""

    label: str
    #: Those of `loc` and `scale` that would move an end, and are parameters all the same as their values are known.
    placed: tuple[str, ...] = ()

    tail_cost = 3.0

    def __post_init__(self) -> None:
        form = _form_of(self.label)
        held = [name for name in _held(form) if name not in self.placed]
        parameters = (*form.shapes, *(name for name in ("loc", "scale") if name not in held))
        if not parameters:
            raise _refusal(self.label, "it has no shape, and its two ends are not estimated")
        is_positive = form.low == 0 and "loc" in held
        is_plain = not form.shapes and not _held(form)
        vars(self).update(
            name=PREFIX + self.label,
            generator=getattr(scipy.stats, self.label),
            parameters=parameters,
            real_parameters=tuple(name for name in parameters if name in (*form.real, "loc")),
            unitless=form.real,
            support="positive" if is_positive else "real",
            spread=("scale", 1) if is_plain else None,
            location_scale=is_plain,
        )

    @classmethod
    def of(cls, generator: Any) -> "Unfrozen":
        """From an object such as `scipy.stats.burr12`."""
        name = str(generator.name)
        if not hasattr(generator, "pdf"):
            raise ModelError(f"SciPy's {name} is discrete, and only a continuous family can be fitted. Use one.")
        if type(getattr(scipy.stats, name, None)) is not type(generator):
            raise ModelError(
                f"The distribution {name!r:.40} is not one of those in scipy.stats. To fit a family of your own, write "
                "it as an ss.Family; or freeze it at known parameters."
            )
        return cls(name)

    def placed_by(self, known: Collection[str]) -> "Unfrozen":
        """The same family, with `loc` and `scale` as parameters if they are among those known."""
        held = _held(_form_of(self.label))
        return replace(self, placed=tuple(name for name in held if name in known or name in self.placed))

    @property
    def moving_support(self) -> bool:
        """A fixed end other than zero puts the same kink in the tails as one that moves."""
        form = _form_of(self.label)
        return bool(np.isfinite(form.high) or (np.isfinite(form.low) and self.support == "real"))

    def ends(self, *params: Any) -> tuple[Any, Any]:
        form = _form_of(self.label)
        _, loc, scale = self._split(params)
        return loc + scale * form.low, loc + scale * form.high

    def scaled(self, factor: Any, *params: Any) -> tuple[Any, ...] | None:
        if "scale" not in self.parameters:
            return None
        in_unit = ("loc", "scale")
        return tuple(p * factor if name in in_unit else p for name, p in zip(self.parameters, params, strict=True))

    def logpdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return xp.call(_Function(self, "logpdf"), x.value, *params)

    def logcdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return xp.call(_Function(self, "logcdf"), x.value, *params)

    def logsf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        return xp.call(_Function(self, "logsf"), x.value, *params)

    def from_hazard(self, hazard: Array, *params: Any) -> Point:
        if has_slow_quantiles(self._generator):
            return super().from_hazard(hazard, *params)
        shapes, loc, scale = self._split(params)
        return Point(loc + scale * quantiles(self._generator, hazard, shapes))

    @quiet
    def evaluate(self, function: str, x: Tensor, params: Sequence[Tensor]) -> Array:
        """One of "logpdf", "logcdf" and "logsf", in NumPy. It is NaN at parameters that SciPy does not allow."""
        shapes, loc, scale = self._split(params)
        z, *shapes = np.broadcast_arrays((x - loc) / scale, *shapes)
        with warnings.catch_warnings():  # searches try parameters at which special functions lose their digits
            warnings.simplefilter("ignore", RuntimeWarning)
            if function == "logpdf":
                return np.asarray(self._log_density(z, shapes) - np.log(scale))
            return self._log_tail(function.removeprefix("log"), z, shapes)

    def steps(self, x: Tensor, params: Sequence[Tensor]) -> list[Tensor]:
        """A change that matters in the value and in each parameter."""
        _, _, scale = self._split(params)
        sizes = [np.abs(x) if self.support == "positive" else scale]
        for name, value in zip(self.parameters, params, strict=True):
            if name == "loc":
                sizes.append(scale)
            else:
                sizes.append(1.0 if name in self.real_parameters else value)
        return sizes

    @property
    def _generator(self) -> Any:
        return vars(self)["generator"]

    def _split(self, params: Sequence[Tensor]) -> tuple[list[Tensor], Tensor, Tensor]:
        """SciPy's shapes, loc and scale."""
        values = dict(zip(self.parameters, params, strict=True))
        loc = values.pop("loc", 0.0)
        scale = values.pop("scale", 1.0)
        return list(values.values()), loc, scale

    def _log_density(self, z: Array, shapes: Sequence[Array]) -> Array:
        generator = self._generator
        form = _form_of(self.label)
        flat = [each.ravel() for each in (z, *shapes)]
        # With every argument in range, the formula that a subclass supplies needs none of SciPy's checks, which would
        # be most of the cost of a step of MCMC.
        if z.size and form.low < z.min() and z.max() < form.high and np.all(generator._argcheck(*flat[1:])):
            return np.reshape(generator._logpdf(*flat) + np.zeros(z.size), z.shape)
        return np.asarray(generator.logpdf(z, *shapes))

    def _log_tail(self, tail: str, z: Array, shapes: Sequence[Array]) -> Array:
        generator = self._generator
        if lacks(generator, f"_log{tail}"):  # SciPy's general routine would first search for every median
            found = np.array(np.log(np.clip(getattr(generator, tail)(z, *shapes), 0, 1)))
        else:
            found = np.array(getattr(generator, f"log{tail}")(z, *shapes))
        # Where a tail is near 1, its logarithm has its digits only from the other tail.
        large = found > -LOG_2
        if large.any():
            other = generator.sf if tail == "cdf" else generator.cdf
            found[large] = np.log1p(-np.clip(other(z[large], *(shape[large] for shape in shapes)), 0, 1))
        return found


class _Function(NamedTuple):
    """One of a family's three functions, as `Ops.call` takes it."""

    family: Unfrozen
    name: str

    def __call__(self, x: Tensor, *params: Tensor) -> Array:
        return self.family.evaluate(self.name, x, params)

    def steps(self, x: Tensor, *params: Tensor) -> list[Tensor]:
        return self.family.steps(x, params)


def is_unfrozen(given: object) -> bool:
    """Whether it is a family of SciPy's with no parameters set."""
    return hasattr(given, "freeze") and hasattr(given, "numargs")


def names() -> list[str]:
    """Of SciPy's continuous families."""
    return [name for name, each in vars(scipy.stats).items() if isinstance(each, scipy.stats.rv_continuous)]


def _held(form: _Form) -> tuple[str, ...]:
    """Those of loc and scale that are not estimated, as they would move an end of the support."""
    count = int(np.isfinite([form.low, form.high]).sum())
    return ("loc", "scale")[:count]


@cache
@quiet
def _form_of(label: str) -> _Form:
    """It raises if the family cannot be fitted."""
    generator = getattr(scipy.stats, label, None)
    if not isinstance(generator, scipy.stats.rv_continuous):
        raise unknown_name("continuous family in scipy.stats:", label, names())
    if label in _REFUSED:
        raise _refusal(label, _REFUSED[label])
    if has_slow_tails(generator):
        raise _refusal(label, _SLOW)
    shapes = tuple((generator.shapes or "").replace(",", " ").split())
    tried = np.array(list(product((*_USUAL_SHAPES, -0.4), repeat=len(shapes))))
    # SciPy gives a support of NaN for shapes that it does not allow.
    ends = np.array([generator.support(*each) for each in tried], float)
    allowed = ~np.isnan(ends).any(1)
    if not allowed.any():
        raise _refusal(label, "no values that it allows were found for its shapes")
    low, high = ends[allowed][0]
    finite = [end for end in (low, high) if np.isfinite(end)]
    moves_with_scale = len(finite) == 1 and finite[0] != 0
    if moves_with_scale or (ends[allowed] != (low, high)).any():
        raise _refusal(label, _MOVING)
    negative = (tried[allowed] < 0).any(0)
    return _Form(shapes, tuple(name for name, can in zip(shapes, negative, strict=True) if can), low, high)


def _refusal(label: str, reason: str) -> ModelError:
    other = f"the family {_INSTEAD[label]!r}" if label in _INSTEAD else "another family"
    return ModelError(
        f"SciPy's {label} cannot be fitted: {reason}. Use {other}; or, if its parameters are known, freeze it, as in "
        f"scipy.stats.{label}(...)."
    )
