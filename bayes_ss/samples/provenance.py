"""Where a sample was read from, so that every result can say so."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

import numpy as np

from ..errors import DataError
from ..numerics.ops import Array
from ..support import console
from . import covariates

_Value = TypeVar("_Value")


class _ReadOnly(Mapping[str, _Value]):
    """A mapping that cannot be changed, and that can be pickled for a worker, as a MappingProxyType cannot."""

    def __init__(self, items: Mapping[str, _Value]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> _Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True)
class Provenance:
    """The file, sheet and column that a sample came from, and the labels that stood beside it.

    Parameters
    ----------
    file
        The file as the user named it, or words such as "standard input".
    sheet
        The worksheet's title, or None if the file is no workbook.
    column
        The header over the values, or their place, such as "#1", if they have none. For intervals, both headers.
    rows, least, greatest
        How many rows were read, and their least and greatest value. A subset of the sample keeps these.
    unused
        By header, the columns of labels that nothing read and that the user did not ask to ignore, such as lots,
        operators or failure modes. Each has a text, or None for an empty cell, for each row of the sample.
    batches
        The headers in `unused` that name batches, each with its name in a formula and in `covariates=`.
    unit
        The unit of measurement that the header or the cells name, or None. It is checked, and never converted.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.samples.Provenance("tests.csv", None, "UTS (MPa)", 8, 55.4, 63.9).describe()
    "tests.csv, column 'UTS (MPa)': 8 rows from 55.4 to 63.9"
    """

    file: str
    sheet: str | None
    column: str
    rows: int
    least: float
    greatest: float
    unused: Mapping[str, Sequence[str | None]] = field(default_factory=dict, repr=False, hash=False)
    batches: Mapping[str, str] = field(default_factory=dict, repr=False, hash=False)
    unit: str | None = None

    def __post_init__(self) -> None:
        if unknown := [header for header in self.batches if header not in self.unused]:
            raise DataError(f"batches names {unknown[0]!r}, which has no labels. Give them in unused.")
        object.__setattr__(self, "unused", _ReadOnly({header: tuple(x) for header, x in self.unused.items()}))
        object.__setattr__(self, "batches", _ReadOnly(self.batches))

    def __repr__(self) -> str:
        shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
        return console.printable(f"Provenance({', '.join(shown)})")

    def describe(self) -> str:
        """The place, the number of rows and their range, in a few words."""
        place = self.file if self.sheet is None else f"{self.file}, sheet {self.sheet!r}"
        rows = "1 row" if self.rows == 1 else f"{self.rows:,} rows"
        span = f"at {self.least:g}" if self.least == self.greatest else f"from {self.least:g} to {self.greatest:g}"
        return f"{place}, column {self.column!r}: {rows} {span}"

    def to_plain(self) -> dict[str, Any]:
        """The same for JSON, with the headers of the unused columns but not their labels."""
        return {
            "file": self.file,
            "sheet": self.sheet,
            "column": self.column,
            "rows": int(self.rows),
            "least": float(self.least),
            "greatest": float(self.greatest),
            "unused": list(self.unused),
            "unit": self.unit,
        }

    def subset(self, index: Any) -> "Provenance":
        """The same with the labels of some rows only."""
        return replace(self, unused={header: np.array(x, object)[index] for header, x in self.unused.items()})

    def to_arrays(self, prefix: str) -> tuple[dict[str, Any], dict[str, Array]]:
        """A description for JSON, and the labels as arrays of numbers whose names begin with `prefix`."""
        levels = {}
        arrays = {}
        for i, (header, labels) in enumerate(self.unused.items()):
            levels[header], arrays[f"{prefix}_unused_{i}"] = covariates.encode(np.array(labels, object))
        return self.to_plain() | {"unused": levels, "batches": dict(self.batches)}, arrays

    @classmethod
    def from_arrays(cls, description: Mapping[str, Any], prefix: str, array: Callable[[str], Array]) -> "Provenance":
        """The inverse of `to_arrays`. `array` gives each one by its name."""
        unused = {
            header: [levels[place] for place in array(f"{prefix}_unused_{i}")]
            for i, (header, levels) in enumerate(description["unused"].items())
        }
        return cls(**{**description, "unused": unused})
