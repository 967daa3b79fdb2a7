"""Make samples of the columns that were read."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ... import samples
from ...errors import DataError, unknown_name, warn
from ...numerics.ops import Array
from ...support import limits
from . import stopped_tests
from .extract import SideData
from .options import ReadOptions, for_side, option

_ALIASES = {
    "records": "upper_records",
    "type2": "type_ii",
    "rss": "ranked_set",
    "gos": "generalized_order",
    "interval": "interval_censored",
    "staircase": "pass_fail",
    "gonogo": "pass_fail",
}
#: The designs that a file can have. Truncation is an option of any.
NAMES = (*(kind for kind in samples.KINDS if kind not in ("truncated", "combined", "peaks")), *stopped_tests.USES)
_SORTED_BY_CHANCE = 8  # one cycle of smaller ranked sets often comes out in order
# What each design can make use of, beside the values.
_USES = {
    "summary": {"mean", "sd", "n"},
    "pass_fail": {"tested", "failed", "passed", "censored"},
    "interval_censored": {"lower", "upper", "censored", "left_censored"},
    "progressive": {"removed"},
    "ranked_set": {"rank", "set_size"},
    "type_ii": {"total", "censored"},
    "hybrid": {"total", "censored", "failures", "limit"},
    "generalized_order": {"m", "k"},
    "censored": {"censored", "left_censored"},
    **stopped_tests.USES,
}


def build(
    role: str, side: SideData, options: ReadOptions, arguments: Mapping[str, Any], covariates: Mapping[str, Array]
) -> tuple[samples.Sample, Array | None]:
    """The sample, and the place among `side.rows` of each of its rows (-1 for none), unless it is a summary.

    `arguments` has the reader's options about designs, each as one value or a dict by role.
    """
    given = {name: for_side(role, value, name) for name, value in arguments.items()}
    given = {name: value for name, value in given.items() if value is not None}
    from_series = given.pop("from_series", False)
    keep_counts = given.pop("keep_counts", False)
    window = (given.pop("truncated_below", None), given.pop("truncated_above", None))
    kind = _checked_kind(role, side, options, set(given), from_series)
    index, fields = _repeated(side, kind, keep_counts)
    try:
        sample = _sample(kind, fields | given, from_series)
        entries = np.append(index, -1)[_origins(sample, fields)] if sample.itemised else None
        if covariates:
            sample = sample.given({name: column[index] for name, column in covariates.items()})
        if any(limit is not None for limit in window):
            if "count" in fields:  # the sample has dropped the rows that count no unit
                index = index[fields["count"] > 0]
            sample = samples.Truncated(sample, *window)
    except DataError as error:
        rows = [side.table.rows[side.rows[i]][0] for i in index]
        message = _reworded(str(error), kind, rows, truncated=window != (None, None))
        raise DataError(f"{side.table.name}, {role}: {message}") from None
    return sample, entries


def _checked_kind(role: str, side: SideData, options: ReadOptions, arguments: set[str], from_series: bool) -> str:
    """The side's design, if it can use all its columns and the `arguments` that were given."""
    # A column of zeros says nothing, and nor does a row that counts no unit.
    counted = side.fields.get("count", np.ones(len(side.rows))) > 0
    marks = ("censored", "left_censored", "removed")
    used = {name for name, x in side.fields.items() if name not in marks or x[counted].any()}
    given = (used | arguments) - {"value", "count"}
    kind = _guessed_kind(given) if options.design_of(role) is None else _named_kind(role, options)
    _refuse_unused(role, side, kind, given, arguments)
    if kind == "ranked_set" and options.design_of(role) is None and "set_size" not in given:
        _check_ranks(role, side)
    if from_series and not kind.endswith("records"):
        raise DataError(f"from_series picks out records. Add {option('design', 'upper_records')}, or lower_records.")
    return kind


def _repeated(side: SideData, kind: str, keep_counts: bool) -> tuple[Array, dict[str, Array]]:
    """The row behind each entry, and the fields with those entries. They hold "count" only if it stays a weight."""
    index = _entries(side, kind, keep_counts)
    if index is None:
        return np.arange(len(side.rows)), dict(side.fields)
    return index, {name: x[index] for name, x in side.fields.items() if name != "count"}


def _reworded(message: str, kind: str, rows: list[Any], truncated: bool) -> str:
    """A sample's error in the reader's terms: its names for the limits, and the file's rows."""
    if truncated and message.startswith("values["):
        message = re.sub(r"\blower\b", "truncated_below", message)
        message = re.sub(r"\bupper\b", "truncated_above", message)
    if kind in ("pass_fail", "type_ii") and "truncated_" in message:
        return message  # these designs reorder their rows
    return _in_file_terms(message, rows)


def _check_ranks(role: str, side: SideData) -> None:
    """A sheet made for a probability plot ranks the values among themselves, which is no ranked-set design."""
    values = side.fields["value"]
    ranks = side.fields["rank"]
    steps = np.diff(values[np.argsort(ranks, kind="stable")])
    if len(values) < 4 or len(set(ranks)) < len(set(values)) or ((steps < 0).any() and (steps > 0).any()):
        return
    column = side.columns["rank"]
    message = (
        f"Column {column.name} of {side.table.name} only puts the {role} values in order. If they are one sample, say "
        f"{option('ignore', column.key)}. If each came from a ranked set of its own, say "
        f"{option('design', 'ranked_set', role)}."
    )
    if len(values) >= _SORTED_BY_CHANCE:
        raise DataError(message)
    warn(f"{message} They were read as ranked sets.")


def _origins(sample: samples.Sample, fields: Mapping[str, Array]) -> Array:
    """The entry of `fields` behind each row. An ordered design may sort its values, and leave some out.

    The row for all the survivors of a hybrid test has no entry, and gets -1.
    """
    if sample.independent:
        return sample.origins
    running = fields.get("censored", np.zeros(len(fields["value"]), bool))
    entries: dict[float, list[int]] = {}
    for i in np.flatnonzero(~running)[::-1]:
        entries.setdefault(fields["value"][i], []).append(i)
    return np.array([entries[value].pop() if entries.get(value) else -1 for value in sample.values])


def _entries(side: SideData, kind: str, keep_counts: bool) -> Array | None:
    """Each row as often as it is counted, or None where counts are kept as weights or there are none."""
    if "count" not in side.fields:
        return None
    counts = side.fields["count"]
    where = f"The counts in {side.columns['count'].name} of {side.table.name}"
    if not 0 < counts.sum() <= limits.UNITS:
        raise DataError(f"{where} add up to {counts.sum():,.0f}. Use 1 to {limits.UNITS:,} units.")
    if not keep_counts and counts.sum() <= limits.OBSERVATIONS and kind != "pass_fail":
        return np.repeat(np.arange(len(counts)), counts.astype(int))
    if kind == "pass_fail" or (kind in samples.KINDS and samples.KINDS[kind].countable):
        return None
    if counts.sum() <= limits.OBSERVATIONS:
        return np.repeat(np.arange(len(counts)), counts.astype(int))
    raise DataError(
        f"{where} add up to {counts.sum():,.0f}, and the {kind} design lists at most {limits.OBSERVATIONS:,} values. "
        f"Give the survivors a row marked as censored, and use {option('design', 'censored')} alone."
    )


def _guessed_kind(given: set[str]) -> str:
    """The first design that has a use for one of those fields or arguments. Flags alone mean plain censoring."""
    if given & {"failures", "limit"}:
        return stopped_tests.guess_design(given)
    for kind, uses in _USES.items():
        telling = uses if kind == "censored" else uses - _USES["censored"]
        if given & telling:
            return kind
    return "complete"


def _named_kind(role: str, options: ReadOptions) -> str:
    design = options.design_of(role)
    if design == "truncated":
        raise DataError(
            f"Truncation is no design of its own. Give its limit, as {option('truncated_below', 9)}, with no design."
        )
    kinds = {name.replace("_", ""): name for name in NAMES} | _ALIASES
    if design not in kinds:
        raise unknown_name("design", for_side(role, options.design, "design"), NAMES)
    return kinds[design]


def _refuse_unused(role: str, side: SideData, kind: str, given: set[str], arguments: set[str]) -> None:
    if kind == "summary" and "value" in side.fields:
        given = given | {"value"}
    unused = given - _USES.get(kind, set())
    if not unused:
        return
    name = min(unused)
    remedy = ""
    if name in arguments:
        remedy = f", or give {name} for the other side alone, or not at all"
    elif name in side.columns and name in ("rank", "set_size"):  # to pass over any other would lose units
        remedy = f", or pass over that column with {option('ignore', side.columns[name].key)}"
    raise DataError(
        f"The {role} data have {name!r}, which the {kind} design cannot use. Choose another design{remedy}."
    )


def _sample(kind: str, fields: Mapping[str, Any], from_series: bool) -> samples.Sample:
    """The sample of that design, from the columns and the arguments by name."""

    def need(name: str) -> Any:
        if name in fields:
            return fields[name]
        is_argument = name in ("total", "m", "k", "failures", "limit")
        how = option(name, 10) if is_argument else option("columns", "HEADER", name)
        raise DataError(f"the {kind} design needs {name}. Give it as in {how}.")

    if kind == "interval_censored":
        return _intervals(need("lower"), need("upper"), fields)
    if kind == "summary":
        return _summary(need("mean"), need("sd"), need("n"))
    if kind == "pass_fail":
        return _pass_fail(fields)
    if kind == "hybrid" or kind in stopped_tests.USES:
        return _stopped_test(kind, fields, need)
    if kind == "type_ii":
        return _type_ii(fields, need)
    values = fields["value"]
    if kind == "censored":
        return samples.Censored(values, fields.get("censored"), fields.get("left_censored"), fields.get("count"))
    if kind == "complete":
        return samples.Complete(values, fields.get("count"))
    if kind == "progressive":
        return samples.Progressive(values, need("removed"))
    if kind == "ranked_set":
        return samples.RankedSet(values, fields.get("rank"), _constant(fields.get("set_size"), "set_size"))
    if kind == "generalized_order":
        return samples.GeneralizedOrder(values, need("m"), need("k"))
    records = samples.KINDS[kind]
    sample: samples.Sample = records.from_series(values) if from_series else records(values)
    return sample


def _summary(mean: Array, sd: Array, n: Array) -> samples.Sample:
    if len(mean) > 1:
        raise DataError(f"it has {len(mean):,} rows of mean, sd and n, and a summary is one. Keep one row a side.")
    return samples.Summary(mean[0], sd[0], int(n[0]))


def _type_ii(fields: Mapping[str, Any], need: Callable[[str], Any]) -> samples.Sample:
    values = fields["value"]
    running = stopped_tests.running_in(fields)
    if (values[running] != values[~running].max(initial=-np.inf)).any():
        raise DataError(
            f"in a type II test, survivors are censored at the last failure. Use {option('design', 'censored')}."
        )
    # Where no survivor is listed, only the total can tell whether there were any.
    total = fields.get("total", len(values)) if running.any() else need("total")
    return samples.TypeII(values[~running], _constant(total, "total"))


def _stopped_test(kind: str, fields: Mapping[str, Any], need: Callable[[str], Any]) -> samples.Sample:
    values = fields["value"]
    if kind == "adaptive_progressive":
        return samples.Progressive(values, need("removed"), need("limit"), adaptive=True)
    running = stopped_tests.running_in(fields)
    # Where no survivor is listed, only the total can tell whether there were any.
    total = _constant(fields.get("total") if running.any() else need("total"), "total")
    if kind == "progressive_hybrid":
        return stopped_tests.progressive_hybrid(values, running, need("removed"), total, need("limit"))
    total = len(values) if total is None else total
    return stopped_tests.hybrid(kind, values, running, need("failures"), total, need("limit"))


def _pass_fail(fields: Mapping[str, Any]) -> samples.Sample:
    """Any two of tested, failed and passed give the third. With one alone, a row is one unit, or `count` alike."""
    tested: Any = fields.get("tested")
    failed: Any = fields.get("failed")
    passed: Any = fields.get("passed")
    if "censored" in fields and (failed is not None or passed is not None) and fields["censored"].any():
        raise DataError("a pass/fail table has loads and results, and no marks of censoring. Remove them.")
    if failed is None and passed is None:
        if "censored" not in fields:
            raise DataError(
                f"the pass_fail design needs results. Name them with {option('columns', 'HEADER', 'failed')}."
            )
        passed = fields["censored"] * (1.0 if tested is None else tested)
    if tested is None:
        tested = _tested(failed, passed)
    if failed is None:
        failed = tested - passed
    if passed is not None and (wrong := (failed + passed != tested) | (failed < 0)).any():
        raise DataError(
            f"for values[{wrong.argmax()}], the units passed and failed do not add up to those tested. Correct one."
        )
    times = fields.get("count", 1)
    return samples.PassFail(fields["value"], tested * times, failed * times)


def _tested(failed: Any, passed: Any) -> Array:
    """The units tested in each row, where no column gives them. One of `failed` and `passed` may be None."""
    if failed is not None and passed is not None:
        return np.asarray(failed + passed)
    results = passed if failed is None else failed
    if (several := results > 1).any():
        raise DataError(
            f"values[{several.argmax()}] has several units. Name the column of units tested with "
            f"{option('columns', 'HEADER', 'tested')}."
        )
    return np.ones(len(results))


def _intervals(lower: Array, upper: Array, fields: Mapping[str, Any]) -> samples.Sample:
    """An empty end is open. A row may give a value instead, exact or censored."""
    nothing = np.zeros(len(lower), bool)
    right = fields.get("censored", nothing)
    left = fields.get("left_censored", nothing)
    value = fields.get("value", lower * np.nan)
    bare = np.isnan(lower) & np.isnan(upper)
    low = np.where(bare & ~left, value, np.where(np.isnan(lower), -np.inf, lower))
    high = np.where(bare & ~right, value, np.where(np.isnan(upper), np.inf, upper))
    has_two_ends = (low < high) & np.isfinite(high - low)
    clash = ~bare & ~np.isnan(value) & (has_two_ends | (value < low) | (value > high))
    if clash.any():
        raise DataError(
            f"values[{clash.argmax()}] comes with interval ends too. Pass over either the values or the ends with "
            f"{option('ignore', 'HEADER')}."
        )
    if (clash := (right | left) & (low == high)).any():
        raise DataError(
            f"values[{clash.argmax()}] is marked censored, but its ends are equal. Leave its open end empty."
        )
    return samples.IntervalCensored(low, high, fields.get("count"))


def _constant(given: Any, name: str) -> Any:
    if np.ndim(given) and len(set(given)) > 1:
        raise DataError(f"{name} differs between rows, from {min(given):g} to {max(given):g}. A sample has one {name}.")
    return given[0] if np.ndim(given) else given


def _in_file_terms(message: str, rows: list[Any]) -> str:
    """A sample's own message, with its positions as the file's rows."""
    message = re.sub(
        r"\b(value|rank|removed|failed|tested|load)s?\[(\d+)\]",
        lambda m: f"the {'number ' * m[1].endswith('ed')}{m[1]} in row {rows[int(m[2])]}",
        message,
    )
    message = re.sub(r"Interval (\d+)", lambda m: f"the interval in row {rows[int(m[1])]}", message)
    return re.sub(r"\w+\.from_series\(series\)", option("from_series"), message)
