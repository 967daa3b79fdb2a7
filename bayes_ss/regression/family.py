"""A family whose location follows a formula."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import ModelError
from ..families import Family
from ..families.rowwise import Columns, Rowwise
from ..numerics.ops import NUMPY, Array, Ops, Point, Tensor
from ..samples import Rows
from .design import Design, find
from .formula import SPREADS
from .marginal import Marginal
from .moved import Moved
from .new_batch import Location, NewBatch


class Regression(Rowwise):
    """Its parameters are the coefficients, the base's other than its location, any slopes of the logarithm of the
    base's spread, and any spread between batches.

    With slopes, the base's own spread is that at the mean of the tested rows. The spread between batches counts as a
    real parameter on whose sign nothing depends, so a maximum at zero is an ordinary one. The batches' effects may
    follow the parameters, as further arguments.
    """

    def __init__(self, base: Family, design: Design, at: Mapping[str, Any], varying: Collection[str] = ()) -> None:
        """`at` holds the stated conditions, with a typical value for each that is `varying`."""
        self.base, self.design, self.location = base, design, Location.of(base)
        self.batch = batch = design.formula.batch
        self.others = tuple(name for name in base.parameters if name != self.location.name)
        #: Each is one name, or none.
        self.batch_spread = (f"{batch}_sigma",) if batch else ()
        self.named_effect: tuple[str, ...] = ()
        if batch and batch in at:
            level = design.batches[find(at[batch], design.batches, batch)] if design.bound else at[batch]
            self.named_effect = (f"{batch}[{level}]",)
        self.effects = tuple(f"{batch}[{level}]" for level in design.batches) or self.named_effect
        #: The row of the design matrix at the stated conditions.
        self.point = tuple(design.row(at).tolist())
        self.varying = tuple(name for name in design.covariates if name in varying)
        self._typical = tuple((name, at[name]) for name in design.covariates)
        #: The names of the spread's slopes.
        self.slopes: tuple[str, ...] = ()
        #: The columns of the spread's design less their means, in the tested rows and at the stated conditions.
        self.spread_matrix = np.zeros((len(design.matrix) if design.bound else 0, 0))
        self.spread_point: tuple[float, ...] = ()
        if design.spread:
            self._add_slopes(design.spread, at)
        self._declare_parameters()

    def _declare_parameters(self) -> None:
        """Set what every `Family` states of itself."""
        base, design = self.base, self.design
        parameters = (*design.names, *self.others, *self.slopes, *self.batch_spread)
        if len(set(parameters)) < len(parameters):
            name = max(parameters, key=parameters.count)
            raise ModelError(f"The column {name} has the name of another of the model's parameters. Rename it.")
        vars(self).update(
            name=base.name,
            parameters=parameters,
            real_parameters=tuple(
                name for name in parameters if name not in self.others or name in base.real_parameters
            ),
            default_priors={name: prior for name, prior in base.default_priors.items() if name in self.others},
            support=base.support,
            threshold=base.threshold,
            tail_cost=base.tail_cost,
        )

    def _add_slopes(self, spread: Design, at: Mapping[str, Any]) -> None:
        name = _spread_of(self.base, spread)
        # The first column is the intercept, for which the base's own parameter stands.
        self.slopes = tuple(f"{name}_{column}" for column in spread.names[1:])
        centre = spread.matrix[:, 1:].mean(0) if spread.bound else 0.0
        self.spread_point = tuple((spread.row(at)[1:] - centre).tolist())
        if spread.bound:
            self.spread_matrix = spread.matrix[:, 1:] - centre

    def others_at(self, xp: Ops, params: Sequence[Tensor], columns: Sequence[Tensor]) -> list[Tensor]:
        """The base's other parameters where the spread's centred columns have those values, which broadcast."""
        others = list(self.split(params)[1])
        if self.slopes:
            assert self.base.spread is not None
            first = len(self.design.names) + len(self.others)
            change = sum(b * x for b, x in zip(params[first : first + len(self.slopes)], columns, strict=True))
            place = self.others.index(self.base.spread[0])
            others[place] = others[place] * xp.exp(change)
        return others

    def split(self, params: Sequence[Tensor]) -> tuple[Sequence[Tensor], Sequence[Tensor], Tensor, Sequence[Tensor]]:
        """The coefficients, the other parameters, the spread between batches or None, and any effects."""
        first, second, end = len(self.design.names), len(self.design.names) + len(self.others), len(self.parameters)
        return params[:first], params[first:second], params[end - 1] if self.batch else None, params[end:]

    def unit(self, params: Sequence[Tensor], xp: Ops = NUMPY) -> tuple[Family, list[Tensor]]:
        """The law at the stated conditions. A named batch of which nothing is known, as under the prior, is new."""
        coefficients, _, spread, effects = self.split(params)
        others = self.others_at(xp, params, list(map(np.float64, self.spread_point)))
        predictor = sum(np.float64(x) * b for x, b in zip(self.point, coefficients, strict=True))
        if self.named_effect and len(effects):
            predictor, spread = predictor + effects[self.effects.index(self.named_effect[0])], None
        if self.location.log and xp is NUMPY:
            predictor = np.clip(predictor, -690, 690)
        own = self.location.place(xp, predictor, others)
        return (self.base, own) if spread is None else (NewBatch(self.base), [*own, spread])

    def in_service(self, params: Sequence[Tensor], xp: Ops = NUMPY) -> tuple[Family, list[Tensor]]:
        """As `unit`, with what a limit state needs to move the law to other values of the conditions that vary."""
        family, arguments = self.unit(params, xp)
        if not self.varying:
            return family, arguments
        moved = Moved(family, self.design, self._typical, self.varying)
        return moved, [*arguments, *(params[column] for column in moved.columns)]

    def require_levels(self) -> None:
        if self.design.spread and not self.design.bound:
            raise ModelError(
                "A spread that follows a formula is stated at the mean of the tested conditions, so this model's "
                "parameters have no meaning yet. Use the model of a fit, fit.model."
            )
        if not self.design.complete:
            names = ", ".join(self.design.factors[i].columns[0] for i in self.design.levels)
            raise ModelError(
                f"The levels of {names} come from the data, so this model's coefficients have no names yet. "
                "Use the model of a fit, fit.model."
            )

    def logpdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        family, own = self.unit(params, xp)
        return family.logpdf(xp, x, *own)

    def logcdf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        family, own = self.unit(params, xp)
        return family.logcdf(xp, x, *own)

    def logsf(self, xp: Ops, x: Point, *params: Tensor) -> Tensor:
        family, own = self.unit(params, xp)
        return family.logsf(xp, x, *own)

    def from_hazard(self, hazard: Array, *params: Tensor) -> Point:
        family, own = self.unit(params)
        return family.from_hazard(hazard, *own)

    def likelihood(self, rows: Rows) -> Marginal:
        return Marginal.over(self, rows)

    def by_row(self, rows: Rows, params: Sequence[Tensor]) -> Columns:
        """Without the batches' effects, each is taken at its likeliest value."""
        coefficients, _, spread, effects = self.split(params)
        at = slice(None) if rows.origin is None else rows.origin
        predictor = _stacked(coefficients) @ self.design.matrix[at].T
        if spread is not None:
            shifts = _stacked(effects) if len(effects) else self.likelihood(rows).modes(params)
            predictor = predictor + shifts[..., self.design.groups[at]]
        columns = [np.asarray(p)[..., None] for p in params[: len(self.parameters)]]
        others = self.others_at(NUMPY, columns, list(self.spread_matrix[at].T))
        return self.base, self.location.place(NUMPY, predictor, others)

    def redraw(self, params: Sequence[Tensor], rng: np.random.Generator, size: int) -> Columns:
        coefficients, _, spread, _ = self.split(params)
        others = self.others_at(NUMPY, params, list(self.spread_matrix.T))
        predictor = np.zeros((size, 1)) + _stacked([np.ravel(p) for p in coefficients]) @ self.design.matrix.T
        if spread is not None:
            predictor += (spread * rng.standard_normal((size, len(self.effects))))[:, self.design.groups]
        return self.base, self.location.place(NUMPY, predictor, others)

    def _key(self) -> tuple[Any, ...]:
        return self.base, self.design, self.point, self.spread_point, self.named_effect, self.varying

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Regression) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())


def can_follow_a_formula(family: Family) -> bool:
    """Whether one parameter sets the family's width, and nothing else."""
    return bool(family.spread and family.location_scale and not family.origin)


def _spread_of(family: Family, design: Design) -> str:
    """The name of the parameter that a formula for the spread is for."""
    formula = design.formula
    if family.spread is None or not can_follow_a_formula(family):
        raise ModelError(
            f"The spread of the {family.name} family cannot follow a formula, as no parameter sets that alone. Use "
            "normal, lognormal, weibull, loglogistic or gumbel, with no knowledge=."
        )
    name = family.spread[0]
    if formula.parameter not in (name, SPREADS[0]):
        raise ModelError(
            f"The spread of the {family.name} family is its {name}, and not its {formula.parameter}. Begin the formula "
            f"with {formula.role}_sigma, which stands for the spread of any family."
        )
    if () not in design.terms or len(design.terms) < 2:
        raise ModelError(f"The formula {formula.text!r:.120} needs its intercept and a column. Add what it lacks.")
    return name


def _stacked(values: Sequence[Tensor]) -> Array:
    return np.stack(np.broadcast_arrays(*values), -1)
