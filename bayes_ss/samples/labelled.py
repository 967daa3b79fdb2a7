"""Strengths labelled by how each unit broke."""

from collections.abc import Collection
from typing import Any

import numpy as np

from ..errors import DataError
from ..numerics.ops import Array
from ..support import arguments, console
from .base import Sample, plural
from .censored import Censored
from .combined import Combined, with_unit_of
from .complete import Complete
from .interval import IntervalCensored
from .provenance import Provenance

FEWEST = 3  # failures at distinct values, for a mode to be fitted by itself
COLUMN = "failure mode"
_MOST = 20


class Modes:
    """Strengths labelled by how each unit broke, for `ss.assess(strength=...)`.

    Each mode is fitted as a variable of its own. A unit that broke in one mode is known only to be stronger than that
    in the others, and the strength is the least of the modes, which are taken to be independent. A mode with fewer
    than three distinct failures is fitted together with the mode whose failures lie nearest, and a check says so.

    Parameters
    ----------
    values
        The strengths: a list, or an `ss.Complete`, `ss.Censored` or `ss.IntervalCensored`.
    labels
        How each unit broke. A unit that did not break is right-censored in `values`, and its label is not used.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.Modes([31, 29, 33, 36, 27, 41], ["bolt", "bolt", "bolt", "weld", "weld", "weld"])
    <Modes: 6 values; 3 broke by bolt, 3 by weld>
    """

    def __init__(self, values: Any, labels: Any) -> None:
        sample = values if isinstance(values, Sample) else Complete(arguments.values(values))
        if not isinstance(sample, Complete | Censored | IntervalCensored):
            raise DataError(
                f"Modes needs a row for each unit, and these are {sample.describe()}. Give plain values, ss.Censored "
                "or ss.IntervalCensored."
            )
        if isinstance(labels, str) or not np.iterable(labels):
            raise DataError(f"labels is {labels!r:.40}. Give a label for each value.")
        texts = sample._by_row(np.array([_text(label) for label in labels], object), "labels")
        broke = np.isfinite(sample.rows.limits[1])
        if (unlabelled := broke & (texts == "")).any():
            i = int(unlabelled.argmax())
            raise DataError(
                f"The unit at {sample.values[i]:g} (row {i}, counting from 0) has no label. Say how it broke; or, if "
                "it did not break, mark it right-censored with ss.Censored."
            )
        #: The strengths, whatever the mode.
        self.sample: Sample = sample
        #: Each row's mode, or "" for a unit that did not break.
        self.labels: Array = np.where(broke, texts, "")
        self._require_distinct_labels()

    def _require_distinct_labels(self) -> None:
        names = list(self.failures)
        if not 0 < len(names) <= _MOST:
            raise DataError(
                f"The labels name {plural(len(names), 'mode')} in which a unit broke, and 1 to {_MOST} can be used. "
                "Check that they are the column of modes, or give the values without ss.Modes."
            )
        spelt: dict[str, str] = {}
        for name in names:
            other = spelt.setdefault(name.casefold(), name)
            if other != name:
                raise DataError(f"The labels {other!r} and {name!r} differ only in case. Spell one mode one way.")

    @property
    def provenance(self) -> Provenance | None:
        """Where the strengths were read from, if from a file.

        Returns
        -------
        Provenance or None
            That of `sample`.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> import io
        >>> table = io.StringIO("strength,broke at\\n31,bolt\\n29,weld\\n33,bolt")
        >>> ss.read(strength=table, modes="broke at")["strength"].provenance.rows
        3
        """
        return self.sample.provenance

    @property
    def failures(self) -> dict[str, int]:
        """How many units broke in each mode.

        Returns
        -------
        dict
            By label, in the order in which the labels first appear.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> modes = ss.Modes([31, 29, 33, 30], ["bolt", "weld", "bolt", "bolt"])
        >>> modes.failures
        {'bolt': 3, 'weld': 1}
        """
        names = dict.fromkeys(filter(None, self.labels))
        return {name: round(self.sample.counts[self.labels == name].sum()) for name in names}

    def of(self, names: Collection[str]) -> Sample:
        """The strength in those modes, which is right-censored wherever a unit broke in another.

        Parameters
        ----------
        names
            A list of labels.

        Returns
        -------
        Sample
            For a fit of those modes by themselves.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> modes = ss.Modes([31, 29, 33, 30], ["bolt", "weld", "bolt", "bolt"])
        >>> modes.of(["bolt"])
        <Censored: 4 values, 1 right-censored: 31, 29, 33, 30>
        """
        sample = self.sample
        in_mode = np.isin(self.labels, list(names))
        low, high = sample.rows.limits
        # A unit that broke below some limit in another mode says nothing of this one.
        keep = in_mode | np.isfinite(low)
        low = low[keep]
        high = np.where(in_mode, high, np.inf)[keep]
        counts = sample.counts[keep] if sample.rows.counted else None
        result: Sample
        if ((low == high) | np.isinf(high)).all():
            result = Censored(low, right=np.isinf(high), counts=counts)
        else:
            result = IntervalCensored(low, high, counts)
        if sample.provenance is not None:
            result = result.with_provenance(sample.provenance.subset(keep))
        return result.given({name: x[keep] for name, x in sample.covariates.items()}) if sample.covariates else result

    def describe(self) -> str:
        """The size, and the failures in each mode, in a few words.

        Returns
        -------
        str
            A few words.

        Examples
        --------
        >>> import bayes_ss as ss
        >>> modes = ss.Modes([31, 29, 33, 30], ["bolt", "weld", "bolt", "bolt"])
        >>> modes.describe()
        '4 values; 3 broke by bolt, 1 by weld'
        """
        counts = ", ".join(f"{count:,} by {name}" for name, count in self.failures.items())
        return f"{self.sample.describe()}; {counts.replace(' by ', ' broke by ', 1)}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Modes) and self.sample == other.sample and list(self.labels) == list(other.labels)

    def __hash__(self) -> int:
        return hash(self.sample)

    def __repr__(self) -> str:
        return console.printable(f"<Modes: {self.describe()}>")


def grouped(modes: Modes, alone: Collection[str] = ()) -> dict[str, list[str]]:
    """The modes that are fitted together, by the name of their variable. Those named in `alone` never are."""
    values = {name: np.unique(modes.sample.values[modes.labels == name]) for name in modes.failures}
    large = [name for name in values if len(values[name]) >= FEWEST or name in alone]
    groups = {name: [name] for name in large or [max(values, key=lambda name: len(values[name]))]}
    for name in values:
        if name not in groups:
            distance = {host: abs(np.median(values[host]) - np.median(values[name])) for host in groups}
            groups[min(distance, key=distance.__getitem__)].append(name)
    return {" or ".join(names): names for names in groups.values()}


def as_table(modes: Modes) -> Sample:
    """The strengths with their labels as a column, which is how a saved file holds them."""
    return modes.sample.given({**modes.sample.covariates, COLUMN: np.where(modes.labels == "", "-", modes.labels)})


def from_table(sample: Sample) -> Modes:
    """The inverse of `as_table`."""
    others = {name: x for name, x in sample.covariates.items() if name != COLUMN}
    return Modes(sample._with(others), sample.covariates[COLUMN])


def joined(modes: Modes, more: Modes) -> Modes:
    """Those units, and then some more, with the columns that both have."""
    both = Combined(modes.sample, more.sample)
    whole = with_unit_of(IntervalCensored(*both.rows.limits, both.counts), [both])
    return Modes(whole.given(both.covariates) if both.covariates else whole, [*modes.labels, *more.labels])


def _text(label: Any) -> str:
    """A label as text, or "" if it is missing."""
    if label is None or str(label) in ("nan", "<NA>"):
        return ""
    if isinstance(label, float | np.floating):
        return f"{label:g}"
    return " ".join(str(label).split())
