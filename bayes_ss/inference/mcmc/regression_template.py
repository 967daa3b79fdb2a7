"""The template of a posterior with formulas. Each such side's numbers travel together, as one table."""

import math
from typing import Any

import numpy as np

from ...families import Family
from ...likelihood import Term
from ...numerics.ops import Array, Point, Tensor, quiet
from ...problem.problem import Problem
from ..direct import formulas
from ..direct.mixed import Mixed, mix
from ..direct.propriety import require_proper
from ..direct.whitening import Outer, Whitening
from . import template
from .buffer import TABLE_ROWS
from .standard import Standard, standardise

_ENDS = ("lower", "upper", "width")


class Prepared:
    """z holds any side without a formula first, and then each side with one."""

    @quiet
    def __init__(self, problem: Problem) -> None:
        self.rest, whitenings = formulas.split(problem)
        self.packs = [_Pack(whitening) for whitening in whitenings]
        self.standard = Standard({}, np.zeros(0), np.zeros((0, 0)))
        self.inputs: dict[str, Array] = {"numbers": np.zeros(1)}
        self.numbers: list[Any] = []
        if self.rest.spec.free:
            require_proper(self.rest)
            self.standard = standardise(self.rest)
            numbers = template._numbers(self.rest, self.standard)
            self.numbers = list(numbers)
            self.inputs["numbers"] = np.array(list(numbers.values()))
            for side in (side for side in self.rest.spec.variables if side.free):
                tables = template._tables(side, self.rest.likelihoods[side.name])
                self.inputs |= {f"{side.name}_{kind}": table for kind, table in tables.items()}
        self.inputs |= {pack.name: pack.table for pack in self.packs}
        self.ends = np.cumsum([len(self.standard.centre), *(pack.whitening.size for pack in self.packs)]).tolist()

    def template(self) -> template.Template:
        spec = self.rest.spec
        plain = tuple(side.family for side in spec.variables if side.free), _prior_kinds(spec.free), tuple(self.numbers)
        key = (*plain, *(pack.key for pack in self.packs))
        return template.get(key, self.ends[-1], self.inputs, self.log_posterior)

    def log_posterior(self, z: Tensor, data: dict[str, Tensor]) -> Tensor:
        terms = [
            pack.log_posterior(z[self.ends[i] : self.ends[i + 1]], data[pack.name]) for i, pack in enumerate(self.packs)
        ]
        if self.rest.spec.free:

            def number(*key: Any) -> Tensor:
                return data["numbers"][self.numbers.index(key)]

            terms.append(template._log_posterior(self.rest, self.standard, z, data, number))
        return sum(terms[1:], terms[0])

    def values(self, z: Array) -> dict[str, Array]:
        plain, *parts = np.split(z, self.ends[:-1], -1)
        values = self.standard.values(plain)
        for pack, part in zip(self.packs, parts, strict=True):
            values |= pack.whitening.values(part)
        return values


class _Pack:
    """One side's arrays in a row: those of fixed shape, and then each term's points, however many."""

    def __init__(self, whitening: Whitening) -> None:
        self.whitening = whitening
        side = whitening.side
        self.name = f"{side.name}_formula"
        points = _points(whitening)
        arrays: dict[tuple[Any, ...], Any] = {("known", name): x for name, x in whitening.known.items()}
        arrays |= {("frame", name): x for name, x in whitening.frame._asdict().items()}
        arrays |= {("mixed", name): x for name, x in whitening.mixed._asdict().items()}
        for p, axis in zip(whitening.outer, whitening.axes, strict=True):
            arrays |= {("axis", p.name, end): getattr(axis, end) for end in _ENDS if getattr(axis, end) is not None}
        for p in side.free:
            assert p.prior is not None
            arrays |= {("prior", p.name, key): x for key, x in p.prior.hyperparameters.items() if math.isfinite(x)}
        arrays |= {("count", kind): table.shape[1] for kind, table in points.items()}
        self.shapes = {key: np.shape(x) for key, x in arrays.items()}
        self.kinds = tuple(points)
        flat = np.concatenate([np.ravel(x) for x in (*arrays.values(), *points.values())])
        self.table = np.append(flat, np.zeros(-len(flat) % TABLE_ROWS)).reshape(TABLE_ROWS, -1)
        names = tuple(p.name for p in (*side.parameters, *whitening.inner))
        self.key = (whitening.family.base, names, _prior_kinds(side.free), tuple(self.shapes.items()), self.kinds)

    def log_posterior(self, z: Tensor, table: Tensor) -> Tensor:
        from ..graph.tensor_ops import TENSOR

        whitening = self.whitening
        flat = table.ravel()
        at = 0
        arrays = {}
        side = whitening.side
        family = whitening.family
        for key, shape in self.shapes.items():
            arrays[key] = flat[at : at + math.prod(shape)].reshape(shape) if shape else flat[at]
            at += math.prod(shape)

        def group(*head: str) -> dict[str, Tensor]:
            return {key[-1]: x for key, x in arrays.items() if key[:-1] == head}

        axes = [axis._replace(**group("axis", p.name)) for p, axis in zip(whitening.outer, whitening.axes, strict=True)]
        mixed = Mixed(**group("mixed"))
        hyper = {p.name: group("prior", p.name) for p in side.free}
        values, total, given = whitening.transform(
            TENSOR, z, Outer(**group("frame")), mixed, axes, hyper, group("known")
        )
        coefficients, _, spread, _ = family.split(side.arguments(values))
        if side.effects:
            centre, scale = mixed.effects(TENSOR, *given)
            scores = centre + scale * z[whitening.size - len(side.effects) :]
            total = total + (TENSOR.log(scale) - 0.5 * scores**2).sum()
        for kind in self.kinds:
            count = arrays["count", kind].astype("int64")
            end = 6 + len(coefficients)
            height = end + len(family.slopes)
            rows = flat[at : at + height * count].reshape((height, count))
            at = at + height * count
            predictor = _predictor(coefficients, rows[6:end])
            others = family.others_at(TENSOR, side.arguments(values), [rows[i] for i in range(end, height)])
            if side.effects:
                predictor = predictor + (spread * scores)[rows[5].astype("int64")]
            upper = Point(rows[3], rows[4], TENSOR) if kind == "inside" else None
            term = Term(kind, Point(rows[1], rows[2], TENSOR), rows[0], upper)
            params = family.location.place(TENSOR, predictor, others)
            total = total + (term.weight * term.evaluate(family.base, TENSOR, params)).sum()
        return total


def _predictor(coefficients: Any, matrix: Tensor) -> Tensor:
    import pytensor.tensor as pt

    from ..graph.tensor_ops import TENSOR

    if len(coefficients) > 6:
        return mix(TENSOR, pt.stack(coefficients), matrix)
    return sum(b * matrix[k] for k, b in enumerate(coefficients))  # which fuses with the density's own loop


def _points(whitening: Whitening) -> dict[str, Array]:
    """For each kind of term: the weights, values, logs, upper ends, their logs, the batches, and the designs."""
    likelihood = whitening.likelihood
    design = whitening.family.design
    base = whitening.family.base
    parts: dict[str, list[Array]] = {}
    for term, place in zip(likelihood.terms, likelihood.places, strict=True):
        upper = term.upper or term.x
        rows = np.vstack([term.weight, term.x.value, term.x.log, upper.value, upper.log, design.groups[place]])
        rows = np.vstack([rows, design.matrix[place].T, whitening.family.spread_matrix[place].T])
        if term.kind == "pdf" and base.gaussian and not whitening.family.slopes:
            rows = _summed(rows, base)
        parts.setdefault(term.kind, []).append(rows)
    return {kind: np.hstack(tables) for kind, tables in parts.items()}


def _summed(rows: Array, family: Family) -> Array:
    """Fewer points with the same sum of squares: each batch's mean, and pairs about one mean for all within batches."""
    weight = rows[0]
    table = rows[[1 if family.support == "real" else 2, *range(6, len(rows))]]
    batches, place = np.unique(rows[5], return_inverse=True)
    totals = np.bincount(place, weight)
    means = np.array([np.bincount(place, weight * row) / totals for row in table])
    root = np.transpose(np.linalg.qr(((table - means[:, place]) * np.sqrt(weight)).T, mode="r"))
    pairs = root.shape[1]
    points = np.hstack([means[:, :1] + np.hstack([root, -root]) * np.sqrt(pairs / totals[0]), means[:, 1:]])
    x = family.from_natural(points[0])
    repeats = [2 * pairs, *[1] * (len(batches) - 1)]
    heads = np.repeat(totals / repeats, repeats), x.value, x.log, x.value, x.log, np.repeat(batches, repeats)
    return np.vstack([*heads, points[1:]])


def _prior_kinds(parameters: Any) -> tuple[Any, ...]:
    return tuple((p.name, p.prior.kinds, p.prior.structure) for p in parameters)
