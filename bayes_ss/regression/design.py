"""A formula applied to a table: the design matrix, the batches, and the checks on both."""

import copy
import hashlib
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..errors import DataError, ModelError, unknown_name
from ..numerics.ops import Array, quiet
from ..samples.covariates import level_text as level_text
from .formula import MOST_COLUMNS, Formula

MOST_BATCHES = 5_000
_COLLINEAR = 1e-9

#: The factors that are multiplied, each with the level that it picks out if it is a category.
Column = tuple[tuple[int, int | None], ...]
_MIDNIGHT = re.compile(r"[T ]00:00(:00(\.0+)?)?$")


class Design:
    """Without a table it is provisional: a column is a number unless `at` says otherwise, and no level is known."""

    def __init__(self, formula: Formula, table: Mapping[str, Array] | None, at: Mapping[str, Any]) -> None:
        self.formula, self.bound = formula, table is not None
        self.terms = _terms(formula.structure)
        self.factors = {i: formula.factors[i] for term in self.terms for i in term}
        #: That of the formula for the spread, if there is one.
        self.spread = None if formula.spread is None else Design(formula.spread, table, at)
        #: The columns of the table that the fixed terms use, those of the spread too.
        self.covariates: tuple[str, ...] = tuple(
            dict.fromkeys(name for part in self.parts for factor in part.factors.values() for name in factor.columns)
        )
        names = (*self.covariates, *filter(None, [formula.batch]))
        self.table = {} if table is None else {name: _column(table, name, formula.role) for name in names}
        #: By factor, for the categories.
        self.levels: dict[int, tuple[str, ...]] = {}
        for i, factor in self.factors.items():
            self._classify(i, [self.table[n] if self.bound else _sample_of(at.get(n, 0.0)) for n in factor.columns])
        self.columns = self._columns()
        self.names = tuple(map(self._name, self.columns))
        self.batches: tuple[str, ...] = ()
        if table is None:
            return
        self.matrix = self.rows(self.table, DataError)
        #: Each row's batch.
        self.groups = np.zeros(len(self.matrix), int)
        if formula.batch:
            self.batches, self.groups = _encode(self.table[formula.batch])
        self._check_rank()
        self._check_batches()

    @property
    def parts(self) -> tuple["Design", ...]:
        """Itself, and any design for the spread."""
        return (self,) if self.spread is None else (self, self.spread)

    @property
    def complete(self) -> bool:
        """Whether all the coefficients are known by name and meaning. A spread is measured at the rows' centre."""
        return self.bound or not (self.levels or self.spread)

    def pooled(self) -> "Design":
        """The same fixed terms, with the batches ignored."""
        return self._with(formula=replace(self.formula, batch=None), batches=(), groups=0 * self.groups)

    def extended(self, column: Array, *, batches: bool = True) -> "Design | None":
        """With one more column, which is zero at any stated conditions; or None if it adds nothing."""
        design = self._with(matrix=np.column_stack([self.matrix, column]), names=(*self.names, " extra"))
        try:
            design._check_rank()
            if batches:
                design._check_batches()
        except DataError:
            return None
        return design

    def _with(self, **changes: Any) -> "Design":
        design = copy.copy(self)
        vars(design).update(changes)
        for cached in ("_key", "free_batches"):
            vars(design).pop(cached, None)
        return design

    def levels_of(self, column: str) -> tuple[str, ...]:
        return _encode(self.table[column])[0]

    def row(self, at: Mapping[str, Any]) -> Array:
        """The row of the design matrix at those conditions."""
        row = self.rows({name: at[name] for name in self.covariates})[0]
        return np.append(row, np.zeros(len(self.names) - len(row)))

    @quiet
    def rows(self, table: Mapping[str, Any], error: type[ValueError] = ModelError) -> Array:
        """The design matrix for columns that broadcast together."""
        values = {}
        for i, factor in self.factors.items():
            if i in self.levels:
                texts, codes = _encode(np.atleast_1d(table[factor.columns[0]]))
                known = [find(text, self.levels[i], factor.columns[0]) if self.bound else 0 for text in texts]
                values[i] = np.array(known)[codes]
                continue
            values[i] = np.atleast_1d(factor.evaluate(table))
            if not np.isfinite(values[i]).all():
                row = int(np.isfinite(values[i]).argmin())
                there = [f"{n} = {np.broadcast_to(table[n], values[i].shape)[row]:g}" for n in factor.columns]
                raise error(
                    f"{factor.label} is not a finite number at {', '.join(there)}. Correct that, or the formula."
                )
        ones = np.ones(max(map(np.size, table.values()), default=1))
        products = [
            math.prod((values[i] if level is None else values[i] == level for i, level in column), start=ones)
            for column in self.columns
        ]
        return np.array(products).reshape(len(products), len(ones)).T

    @quiet
    def column(self, index: int, at: Mapping[str, Any]) -> Array:
        """One column of the design matrix, at conditions of which the numbers may be arrays. NaN where undefined."""
        product = np.ones(())
        for i, level in self.columns[index]:
            factor = self.factors[i]
            if level is None:
                product = product * factor.evaluate(at)
            else:
                product = product * (find(at[factor.columns[0]], self.levels[i], factor.columns[0]) == level)
        return product

    def columns_with(self, conditions: Collection[str]) -> tuple[int, ...]:
        """The places of the columns that depend on any of those conditions."""
        return tuple(
            index
            for index, column in enumerate(self.columns)
            if any(name in conditions for i, _ in column for name in self.factors[i].columns)
        )

    @cached_property
    def numeric(self) -> tuple[str, ...]:
        """The covariates that enter as numbers alone."""
        categories = {part.factors[i].columns[0] for part in self.parts for i in part.levels}
        return tuple(name for name in self.covariates if name not in categories)

    @cached_property
    def free_batches(self) -> int:
        """How many contrasts between batches the fixed terms leave, which is all that tells of their spread."""
        basis = np.linalg.qr(self.matrix / np.abs(self.matrix).max(0))[0]
        sizes = np.bincount(self.groups)
        means = np.array([np.bincount(self.groups, column) / sizes for column in basis.T]).T
        within = np.linalg.matrix_rank(basis - means[self.groups], 1e-6)
        return len(self.batches) - (len(self.names) - int(within))

    def untested(self, at: Mapping[str, Any]) -> list[str]:
        """What about these conditions lies beyond the tests."""
        ranges = {name: (self.table[name].min(), self.table[name].max()) for name in self.numeric}
        found = [
            f"{name} = {at[name]:.6g} is outside the range tested, {low:.6g} to {high:.6g}"
            for name, (low, high) in ranges.items()
            if not low <= at[name] <= high
        ]
        if self.spread and not found:
            found = self.spread.untested(at)
        if found or len(self.covariates) < 2:
            return found
        # No point between the rows has more leverage than the farthest row.
        size = np.abs(self.matrix).max(0)
        basis, triangle = np.linalg.qr(self.matrix / size)
        leverage = np.square(np.linalg.solve(triangle.T, self.row(at) / size)).sum()
        if leverage > 2 * np.square(basis).sum(1).max():
            return [f"{' and '.join(self.covariates)} were never tested near this combination"]
        return []

    def _classify(self, index: int, columns: list[Array]) -> None:
        factor = self.factors[index]
        for name, column in zip(factor.columns, columns, strict=True):
            if factor.tree is not None and column.dtype.kind in "OU":
                text = next((item for item in column if as_number(item) is None), column[0])
                raise (DataError if self.bound else ModelError)(
                    f"{factor.label} needs numbers, but {name} holds the text {str(text)!r}. Give it as a number."
                )
        if factor.categorical or (factor.tree is None and columns[0].dtype.kind in "OUb"):
            self.levels[index] = _encode(columns[0])[0] if self.bound else ()

    def _columns(self) -> tuple[Column, ...]:
        counts = {i: len(levels) for i, levels in self.levels.items()}
        least = sum(math.prod(max(counts.get(i, 2) - 1, 1) for i in term) for term in self.terms)
        most = sum(math.prod(counts.get(i, 1) for i in term) for term in self.terms)
        columns = () if least > MOST_COLUMNS or most > 1_000 else _coding(self.formula.structure, (*counts.items(),))
        if least > MOST_COLUMNS or most > 1_000 or len(columns) > MOST_COLUMNS:
            widest = max(counts, key=counts.__getitem__) if any(counts.values()) else None
            hint = ""
            if widest is not None:
                name = self.factors[widest].columns[0]
                hint = f" {name} has {counts[widest]:,} levels: write (1|{name}) if they are batches, or give numbers."
            raise ModelError(
                f"The formula {self.formula.text!r:.120} expands to more than {MOST_COLUMNS} columns. Use fewer terms."
                + hint
            )
        if not self.terms:
            raise ModelError(f"The formula {self.formula.text!r:.120} has no term. Keep the intercept, or add one.")
        return columns

    def _name(self, column: Column) -> str:
        parts = [self.factors[i].label + ("" if at is None else f"[{self.levels[i][at]}]") for i, at in column]
        return ":".join(parts) or "Intercept"

    def _check_rank(self) -> None:
        size = np.abs(self.matrix).max(0)
        scaled = self.matrix / np.where(size > 0, size, 1.0)
        triangle: Any = np.linalg.qr(np.vstack([scaled, np.zeros((len(size), len(size)))]), mode="r")
        for k, name in enumerate(self.names):
            if not size[k] < np.inf:
                raise DataError(f"{name} is beyond the range of floating point. Give its columns in a larger unit.")
            if size[k] == 0:
                raise DataError(f"{name} is zero in every row, so its effect cannot be estimated. Drop that term.")
            if abs(triangle[k, k]) <= _COLLINEAR * np.linalg.norm(scaled[:, k]):
                shares = np.linalg.solve(triangle[:k, :k], triangle[:k, k])
                others = [other for other, share in zip(self.names, shares, strict=False) if abs(share) > 1e-6]
                raise DataError(
                    f"{name} is collinear with {', '.join(others)} in the {self.formula.role} table, so their effects "
                    "cannot be told apart. Drop one of the terms, or test at more conditions."
                )

    def _check_batches(self) -> None:
        name = self.formula.batch
        if len(self.batches) > MOST_BATCHES:
            raise DataError(
                f"{name} has {len(self.batches):,} batches, above the limit of {MOST_BATCHES:,}. Use some of them."
            )
        if name and self.free_batches < 1:
            raise DataError(
                f"The terms in {', '.join(self.covariates)} already give each {name} a level of its own, so the spread "
                f"between them cannot be estimated. Drop a term or (1|{name}), or test more batches."
            )

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        content = self.matrix.tobytes() + self.groups.tobytes() if self.bound else b""
        return self.formula, self.names, self.batches, self.spread, hashlib.sha256(content).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Design) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)


def as_number(value: Any) -> float | None:
    try:
        return float(value) if math.isfinite(float(value)) else None
    except (TypeError, ValueError):
        return None


def find(value: Any, levels: tuple[str, ...], column: str) -> int:
    """A level's place. On a command line, a number or a truth value may have been spelt in another way."""
    text, number = level_text(value), as_number(value)
    if text in levels:
        return levels.index(text)
    # An earlier release wrote a date with its time of day.
    days = [_MIDNIGHT.sub("", each) for each in (text, *levels)]
    if days[0] in days[1:]:
        return days.index(days[0], 1) - 1
    same = [i for i, x in enumerate(levels) if (number is not None and as_number(x) == number) or x == text.title()]
    if len(same) == 1 and (number is not None or text.title() in ("True", "False")):
        return same[0]
    raise unknown_name(f"level of {column}:", text, levels if len(levels) <= 40 else (*levels[:40], "..."))


def _sample_of(value: Any) -> Array:
    return np.array([as_number(value) if isinstance(value, str) and as_number(value) is not None else value])


def _encode(column: Array) -> tuple[tuple[str, ...], Array]:
    levels, codes = np.unique(column, return_inverse=True)
    return tuple(map(level_text, levels)), codes


def _column(table: Mapping[str, Array], name: str, role: str) -> Array:
    if name not in table:
        raise DataError(str(unknown_name(f"column in the {role} table:", name, table)))
    column = table[name]
    missing = np.array([not item for item in column]) if column.dtype == object else ~np.isfinite(column)
    if missing.any():
        raise DataError(
            f"{name}[{missing.argmax()}] is missing or not finite in the {role} table. Fill it in, or drop that row "
            "from both the values and the table."
        )
    if (column == column[0]).all():
        raise DataError(
            f"{name} is {level_text(column[0])} in every {role} row, so nothing shows how it matters. Drop it from "
            f"the formula, or test at more than one {name}."
        )
    return column


@lru_cache(maxsize=64)
def _terms(structure: str) -> tuple[tuple[int, ...], ...]:
    """The factors of each term, once the operators are expanded."""
    import formulaic

    try:
        terms = formulaic.Formula(structure)
    except formulaic.errors.FormulaicError:
        raise ModelError("The formula's terms cannot be expanded. Write each one out, joined by +.") from None
    return tuple(tuple(int(i) for i in re.findall(r"f(\d+)", str(term))) for term in terms)


@lru_cache(maxsize=64)
def _coding(structure: str, counts: tuple[tuple[int, int], ...]) -> tuple[Column, ...]:
    """The columns that give the design full rank, by treatment contrasts. An unknown count of levels is zero."""
    import formulaic
    import pandas as pd

    levels = dict(counts)
    frame = {
        f"f{i}": pd.Categorical([0], categories=range(levels[i] or 2)) if i in levels else [1.0]
        for i in map(int, re.findall(r"f(\d+)", structure))
    }
    names = formulaic.model_matrix(structure, pd.DataFrame(frame, index=[0]), context={}).model_spec.column_names
    parts = (re.findall(r"f(\d+)(?:\[(?:T\.)?(\d+)\])?", name) for name in names)
    columns = (tuple((int(i), int(level) if level else None) for i, level in each) for each in parts)
    return tuple(column for column in columns if all(levels.get(i, 1) for i, _ in column))
