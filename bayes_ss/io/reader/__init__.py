"""Read samples from files as people save them.

`sources` turns a file into sheets of cells, `layout` finds the header and what each column means, `cells` reads
numbers and flags, `extract` takes each side's columns, and `designs` makes samples of them.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from ...errors import DataError
from ...problem.spec import ROLES
from ...samples import Sample
from . import designs, extract, layout, sources
from .options import Options


def read(
    source: Any = None,
    design: str | Mapping[str, str] | None = None,
    *,
    strength: Any = None,
    stress: Any = None,
    columns: Mapping[str, str] | None = None,
    groups: Mapping[str, Any] | None = None,
    ignore: str | Sequence[str] = (),
    total: int | Mapping[str, int] | None = None,
    set_size: int | Mapping[str, int] | None = None,
    m: float | Mapping[str, Any] | None = None,
    k: float | Mapping[str, float] | None = None,
    from_series: bool = False,
    skip_missing: bool = False,
    same_unit: bool = False,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> dict[str, Sample]:
    """Read `{"strength": sample, "stress": sample}`, ready for `model.fit(**data)`.

    The table has columns `strength` and `stress` of any lengths, or one row for each observation, with `role`,
    `value` and, as needed, `censored`, `lower` and `upper`, `removed` or `rank`. What is ambiguous raises a
    `DataError` that names the option to settle it.

    Parameters
    ----------
    source
        The path of a CSV, TSV or xlsx file; "-" for standard input; an open file; or a DataFrame.
    design
        "complete", "type_ii", "progressive", "upper_records", "lower_records", "generalized_order", "ranked_set",
        "censored" or "interval_censored"; or a dict by role. By default it follows from the columns.
    strength, stress
        A source for each side, in place of `source`.
    columns
        Your headers by their meaning, such as `{"role": "gauge_mm", "failed": "status"}`.
    groups
        The label of each side in the role column, such as `{"strength": 10, "stress": 20}`.
    ignore
        Headers of columns to pass over.
    total, set_size, m, k
        The design's own arguments: one value, or a dict by role.
    from_series
        Pick the records out of a whole series.
    skip_missing
        Leave out missing values, with a warning, instead of refusing them.
    same_unit
        Accept headers that seem to name different units.
    decimal, delimiter, encoding, sheet
        The decimal mark, column separator, text encoding and worksheet, where they cannot be told from the file.
    """
    options = Options.of(columns, groups, ignore, skip_missing, decimal, delimiter, encoding, sheet)
    pair: dict[str | None, Any] = {
        role: each for role, each in zip(ROLES, (strength, stress), strict=True) if each is not None
    }
    if (source is None) == (not pair):
        raise DataError("Give one source with both sides, or one for each side as strength= and stress=, but not both.")
    given = pair or {None: source}
    sides = extract.sides(
        {role: layout.find(sources.sheets(each, options), options, role) for role, each in given.items()}, options
    )
    if not same_unit:
        extract.check_units(sides)
    return designs.build(sides, design, {"total": total, "set_size": set_size, "m": m, "k": k}, from_series)
