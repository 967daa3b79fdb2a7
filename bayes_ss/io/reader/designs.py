"""Make samples of the columns that were read."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ... import samples
from ...errors import DataError, unknown_name
from ...numerics.ops import Array
from ...problem.spec import ROLES
from .extract import SideData
from .options import option

_ALIASES = {
    "records": "upper_records",
    "type2": "type_ii",
    "rss": "ranked_set",
    "gos": "generalized_order",
    "interval": "interval_censored",
}
# What each design can make use of, beside the values.
_USES = {
    "interval_censored": {"lower", "upper", "censored", "left_censored"},
    "progressive": {"removed"},
    "ranked_set": {"rank", "set_size"},
    "type_ii": {"total", "censored"},
    "generalized_order": {"m", "k"},
    "censored": {"censored", "left_censored"},
}


def build(
    sides: Mapping[str, SideData], design: Any, arguments: Mapping[str, Any], from_series: bool
) -> dict[str, samples.Sample]:
    result = {}
    for role, side in sides.items():
        # A column of zeros says nothing.
        fields = {
            name: x
            for name, x in side.fields.items()
            if name not in ("censored", "left_censored", "removed") or x.any()
        }
        fields |= {name: own for name, given in arguments.items() if (own := _for(role, given, name)) is not None}
        kind = _kind(_for(role, design, "design"), set(fields) - {"value"}, role)
        if from_series and not kind.endswith("records"):
            raise DataError(
                f"from_series picks out records. Add {option('design', 'upper_records')}, or lower_records."
            )
        try:
            result[role] = _sample(kind, side.fields | fields, from_series)
        except DataError as error:
            raise DataError(f"{side.source}, {role}: {_in_file_terms(str(error), side.rows)}") from None
    return result


def _for(role: str, given: Any, name: str) -> Any:
    if isinstance(given, Mapping) and (unknown := set(given) - set(ROLES)):
        raise DataError(f"Unknown key {unknown.pop()!r} in {name}. Use 'strength' and 'stress'.")
    return given.get(role) if isinstance(given, Mapping) else given


def _kind(design: Any, given: set[str], role: str) -> str:
    if design is None:
        decisive = (
            kind for kind, uses in _USES.items() if given & (uses if kind == "censored" else uses - _USES["censored"])
        )
        kind = next(decisive, "complete")
    else:
        names = {key.replace("_", ""): value for key, value in ({k: k for k in samples.KINDS} | _ALIASES).items()}
        if (kind := names.get(re.sub(r"[\s_-]", "", str(getattr(design, "kind", design)).lower()), "")) == "":
            raise unknown_name("design", design, samples.KINDS)
    if unused := sorted(given - _USES.get(kind, set())):
        raise DataError(
            f"The {role} data have {unused[0]!r}, which the {kind} design cannot use. Choose another design, "
            f"or pass over that column with {option('ignore', 'HEADER')}."
        )
    return kind


def _sample(kind: str, fields: Mapping[str, Any], from_series: bool) -> samples.Sample:
    def need(name: str) -> Any:
        if name not in fields:
            how = option("columns", "HEADER", name) if name in ("removed", "lower", "upper") else option(name, 10)
            raise DataError(f"the {kind} design needs {name}. Give it as in {how}.")
        return fields[name]

    if kind == "interval_censored":
        return _intervals(need("lower"), need("upper"), fields)
    values, made = fields["value"], samples.KINDS[kind]
    sample: samples.Sample
    if kind == "censored":
        sample = made(values, fields.get("censored"), fields.get("left_censored"))
    elif kind == "progressive":
        sample = made(values, need("removed"))
    elif kind == "ranked_set":
        sample = made(values, fields.get("rank"), _constant(fields.get("set_size"), "set_size"))
    elif kind == "generalized_order":
        sample = made(values, need("m"), need("k"))
    elif kind == "type_ii":
        running = fields.get("censored", np.zeros(len(values), bool))
        if running.any() and (values[running] != values[~running].max(initial=-np.inf)).any():
            raise DataError(
                f"in a type II test, survivors are censored at the last failure. Use {option('design', 'censored')}."
            )
        sample = made(
            values[~running], _constant(fields.get("total", len(values)) if running.any() else need("total"), "total")
        )
    else:
        sample = made.from_series(values) if from_series else made(values)
    return sample


def _intervals(lower: Array, upper: Array, fields: Mapping[str, Any]) -> samples.Sample:
    """An empty end is open. A row may give a value instead, exact or censored."""
    nothing = np.zeros(len(lower), bool)
    right, left = fields.get("censored", nothing), fields.get("left_censored", nothing)
    value, bare = fields.get("value", lower * np.nan), np.isnan(lower) & np.isnan(upper)
    low = np.where(bare & ~left, value, np.where(np.isnan(lower), -np.inf, lower))
    high = np.where(bare & ~right, value, np.where(np.isnan(upper), np.inf, upper))
    if (
        clash := ~bare & ~np.isnan(value) & (((low < high) & np.isfinite(high - low)) | (value < low) | (value > high))
    ).any():
        raise DataError(
            f"values[{clash.argmax()}] comes with interval ends too. Pass over either the values or the ends with "
            f"{option('ignore', 'HEADER')}."
        )
    if (clash := (right | left) & (low == high)).any():
        raise DataError(
            f"values[{clash.argmax()}] is marked censored, but its ends are equal. Leave its open end empty."
        )
    return samples.IntervalCensored(low, high)


def _constant(given: Any, name: str) -> Any:
    if np.ndim(given) and len(set(given)) > 1:
        raise DataError(f"{name} differs between rows, from {min(given):g} to {max(given):g}. A sample has one {name}.")
    return given[0] if np.ndim(given) else given


def _in_file_terms(message: str, rows: list[Any]) -> str:
    """A sample's own message, with its positions as the file's rows."""
    message = re.sub(r"\b(value|rank|removed)s?\[(\d+)\]", lambda m: f"the {m[1]} in row {rows[int(m[2])]}", message)
    message = re.sub(r"Interval (\d+)", lambda m: f"the interval in row {rows[int(m[1])]}", message)
    return re.sub(r"\w+\.from_series\(series\)", option("from_series"), message)
