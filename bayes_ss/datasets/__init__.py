"""The data sets of the papers. `load(name)` gives the samples, and `credit(name)` their source."""

from collections.abc import Callable
from typing import NamedTuple

from ..errors import unknown_name
from ..samples import Complete, RankedSet, Sample, UpperRecords

__all__ = ["credit", "load", "names"]


class _DataSet(NamedTuple):
    design: Callable[[list[float]], Sample]
    strength: list[float]
    stress: list[float]
    credit: str


_DATA_SETS = {
    "bearings": _DataSet(
        Complete,
        [3.19, 4.26, 4.47, 4.53, 4.67, 4.69, 5.78, 6.79, 9.37, 12.75],
        [3.46, 5.22, 5.69, 6.54, 9.16, 9.40, 10.19, 10.71, 12.58, 13.41],
        "Rolling contact fatigue lives of two steel compositions, in millions of stress cycles, "
        "as given by Karimi Ezmareh and Yari (2023).",
    ),
    "fluid": _DataSet(
        UpperRecords,
        [0.40, 82.85, 89.29, 215.10],
        [0.47, 0.73, 1.40, 2.38],
        "Upper records of the breakdown times of an insulating fluid at two voltages, in minutes. "
        "From Nelson (1972), as used by Azhad, Arshad and Khandelwal (2021).",
    ),
    "steel": _DataSet(
        UpperRecords.from_series,
        [60, 51, 83, 140, 109, 106, 119, 76, 68, 67],
        [100, 90, 59, 80, 128, 117, 177, 98, 158, 107],
        "Upper records of the lifetimes of steel specimens at stress levels 38.5 (strength) and 38 (stress). "
        "From Crowder (2000), as used by Juvairiyya and Anilkumar (2018).",
    ),
    "carbon_rss": _DataSet(
        RankedSet,
        [2.055, 2.301, 2.253, 2.684, 2.566, 2.586, 3.433],
        [2.006, 1.479, 2.575, 2.624, 2.880, 2.566, 3.585],
        "Ranked-set samples of the strength of single carbon fibres, in GPa, at gauge lengths of 20 mm (strength) "
        "and 10 mm (stress). From Bader and Priest (1982), as drawn and labelled by Chacko and Mathew.",
    ),
}


def names() -> list[str]:
    """The bundled data sets.

    Returns
    -------
    list of str
        Their names.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> list(ss.datasets.names())
    ['bearings', 'fluid', 'steel', 'carbon_rss']
    """
    return list(_DATA_SETS)


def load(name: str) -> dict[str, Sample]:
    """A data set from the papers.

    Parameters
    ----------
    name
        One of `ss.datasets.names()`.

    Returns
    -------
    dict
        The samples by side, ready for `model.fit(**data)`.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> ss.datasets.load("fluid")["stress"]
    <UpperRecords: 4 upper records: 0.47, 0.73, 1.4, 2.38>
    """
    data = _get(name)
    return {"strength": data.design(data.strength), "stress": data.design(data.stress)}


def credit(name: str) -> str:
    """What the data are, and who published them.

    Parameters
    ----------
    name
        One of `ss.datasets.names()`.

    Returns
    -------
    str
        A sentence or two.

    Examples
    --------
    >>> import bayes_ss as ss
    >>> "Nelson" in ss.datasets.credit("fluid")
    True
    """
    return _get(name).credit


def _get(name: str) -> _DataSet:
    if name not in names():
        raise unknown_name("data set", name, _DATA_SETS)
    return _DATA_SETS[name]
