"""The reader's options, checked, and how a message names one for both Python and the command line."""

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...errors import DataError
from ...problem.spec import ROLES
from ...samples.peaks_missing import Codes
from ...support import arguments, limits

#: What a column can mean for one side. In a wide table it carries the side's name, as in `strength_censored`.
FIELDS = (
    "value",
    "censored",
    "left_censored",
    "failed",
    "lower",
    "upper",
    "removed",
    "rank",
    "set_size",
    "total",
    "count",
    "status",
    "unit",
    "tested",
    "passed",
    "mean",
    "sd",
    "n",
)
_KEYS = ("role", "time", *ROLES, *FIELDS, *(f"{role}_{name}" for role in ROLES for name in FIELDS[1:]))


@dataclass(frozen=True)
class ReadOptions:
    columns: Mapping[str, str]
    groups: Mapping[str, Any]
    ignore: tuple[str, ...]
    skip_missing: bool
    decimal: str | None
    delimiter: str | None
    encoding: str | None
    sheet: Any
    #: Headers by side. Under None are those for whichever side has them.
    covariates: Mapping[str | None, tuple[str, ...]]
    same_unit: bool
    design: Any
    skip_rows: Any
    #: The header of the column that says how each unit broke.
    modes: str | None = None
    #: Whether the source is a logger's record, whose first rows may have a date and no reading.
    logged: bool = False
    #: What stands for a missing value, beside the usual words.
    missing: Codes = field(default_factory=Codes)

    @classmethod
    def of(
        cls, *, columns: Any, groups: Any, ignore: Any, decimal: Any, delimiter: Any, covariates: Any, **others: Any
    ) -> "ReadOptions":
        """The options as the user gave them, checked."""
        _check_keys("columns", columns, _KEYS)
        _check_keys("groups", groups, ROLES)
        if decimal not in (None, ".", ","):
            raise DataError(f"decimal is {decimal!r}. Use '.' or ','.")
        by_side: dict[str | None, Any] = {None: covariates}
        if isinstance(covariates, Mapping):
            by_side = {role: for_side(role, covariates, "covariates") for role in ROLES}
        return cls(
            columns={key: str(value) for key, value in (columns or {}).items()},
            groups=dict(groups or {}),
            ignore=_texts(() if ignore is None else ignore),
            decimal=decimal,
            delimiter=_delimiter(delimiter),
            covariates={role: _texts(names) for role, names in by_side.items() if names is not None},
            **others,
        )

    @property
    def pass_fail(self) -> list[str]:
        """The sides that were said to be pass/fail tests."""
        return [role for role in ROLES if self.design_of(role) in ("passfail", "staircase", "gonogo")]

    def design_of(self, role: str) -> str | None:
        """The name of a side's design, in lower case and without its spaces and punctuation."""
        design = for_side(role, self.design, "design")
        return None if design is None else re.sub(r"[\s_/-]", "", str(getattr(design, "kind", design)).lower())

    @property
    def covariate_names(self) -> list[str]:
        named = [name for names in self.covariates.values() for name in names]
        return named if self.modes is None else [*named, self.modes]

    @property
    def names(self) -> list[str]:
        """The headers and labels that the user expects in the file."""
        return [*self.columns.values(), *map(str, self.groups.values()), *self.ignore, *self.covariate_names]

    def skipped(self, role: str | None) -> int:
        """How many rows to pass over at the top of a side's file."""
        if role is None and isinstance(self.skip_rows, Mapping):
            raise DataError("skip_rows is given by side, but both sides are in one file. Give one number.")
        rows = for_side(str(role), self.skip_rows, "skip_rows")
        return 0 if rows is None else arguments.count(rows, "skip_rows", least=0, most=limits.CELLS, error=DataError)

    def sheet_of(self, role: str | None) -> str | None:
        if role is None and isinstance(self.sheet, Mapping):
            raise DataError(
                "A sheet for each side needs a source for each. Give the workbook twice, as strength= and stress= "
                "(--strength and --stress)."
            )
        title = for_side(str(role), self.sheet, "sheet")
        return None if title is None else str(title)


def _check_keys(name: str, given: Any, valid: tuple[str, ...]) -> None:
    if not isinstance(given, Mapping | None):
        raise DataError(f"{name} must be a dict, such as {{'strength': ...}}, not {given!r:.60}.")
    if unknown := [key for key in given or () if key not in valid]:
        listed = ", ".join(valid[: 4 + len(FIELDS)])
        raise DataError(f"Unknown key {unknown[0]!r} in {name}. Valid keys: {listed}.")


def _delimiter(given: Any) -> str | None:
    if given in ("\\t", "tab"):
        return "\t"
    if given is None or (isinstance(given, str) and len(given) == 1 and given not in '"\r\n'):
        return given
    raise DataError(f"delimiter is {given!r}. Give one character, such as ';', or 'tab'.")


def for_side(role: str, given: Any, name: str) -> Any:
    """A side's value of an option that takes one value, or a dict by role."""
    if isinstance(given, Mapping) and (unknown := set(given) - set(ROLES)):
        raise DataError(f"Unknown key {unknown.pop()!r} in {name}. Use 'strength' and 'stress'.")
    return given.get(role) if isinstance(given, Mapping) else given


def _texts(given: Any) -> tuple[str, ...]:
    return tuple(map(str, given if isinstance(given, Iterable) and not isinstance(given, str) else [given]))


def option(name: str, value: Any = True, key: str | None = None) -> str:
    """An option as Python and as the command line write it."""
    flag = "--" + name.replace("_", "-")
    if key is not None:
        return f"{name}={{{key!r}: {value!r}}} ({flag.removesuffix('s')} {_quoted(f'{key}={value}')})"
    if value is True:
        return f"{name}=True ({flag})"
    if isinstance(value, list):
        return f"{name}={value!r} ({' '.join(f'{flag}={_quoted(str(each))}' for each in value)})"
    joint = "=" if str(value).startswith("-") else " "  # or the value would be taken for a flag
    return f"{name}={value!r} ({flag}{joint}{_quoted(str(value))})"


def _quoted(text: str) -> str:
    return text if text and all(c.isalnum() or c in "=_-." for c in text) else shlex.quote(text)
