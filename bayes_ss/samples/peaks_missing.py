"""The codes that loggers write for a missing reading, such as -9999: those that the user names, and those left in."""

import math
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..errors import DataError
from ..numerics.ops import Array

_NINES = [float(f"{'9' * whole}.{'9' * decimals}") for whole in range(2, 10) for decimals in range(5)]
_OTHERS = [888, 8888, 88888, 777, 7777, 6999, 7999, 9998, 32767, 32768, 65535, 2**31]
# In single precision, as some loggers store them.
_USUAL = np.array([*_NINES, *_OTHERS], np.float32)
_HUGE = 1e20  # from here on, any number is one of the fill values of netCDF and the like


class Codes(NamedTuple):
    """What the user gave as `missing`."""

    numbers: tuple[float, ...] = ()
    #: In lower case.
    texts: frozenset[str] = frozenset()
    #: Whether the user said that there are no codes, with an empty list.
    denied: bool = False

    @classmethod
    def of(cls, given: Any) -> "Codes":
        """The codes in None, a number, a text or a list of those."""
        if given is None:
            return cls()
        several = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
        listed = list(given) if several else [given]
        values = []
        texts = set()
        for code in listed:
            if isinstance(code, bool) or not isinstance(code, str | numbers.Real):
                raise DataError(f"missing holds {code!r:.40}. Give numbers or texts, as in missing=[-9999, 'ERR'].")
            try:
                values.append(float(code))
            except (ValueError, OverflowError):
                texts.add(str(code).strip().casefold())
        return cls(tuple(values), frozenset(texts), denied=not listed)

    def blanked(self, readings: Array) -> Array:
        """The readings with NaN in place of each code, whether it was stored in single or in double precision."""
        if not self.numbers:
            return readings
        with np.errstate(over="ignore"):
            single = np.array(self.numbers, np.float32)
        return np.where(np.isin(readings, [*self.numbers, *single[np.isfinite(single)]]), np.nan, readings)


class CodeWatch:
    """Looks through a record, piece by piece, for usual codes that lie far from all its other readings."""

    def __init__(self, named: Codes) -> None:
        self._named = named
        self._counts: Counter[float] = Counter()
        # The range of the readings that are no usual code.
        self._least = math.inf
        self._greatest = -math.inf

    def see(self, readings: Array) -> None:
        # A number within the range so far can neither widen it nor turn out to be far from it.
        outside = readings[(readings < self._least) | (readings > self._greatest)]
        size = np.minimum(np.abs(outside), _HUGE)
        is_usual = (size == _HUGE) | np.isin(size.astype(np.float32), _USUAL)
        codes, counts = np.unique(outside[is_usual], return_counts=True)
        self._counts.update(dict(zip(codes[:100].tolist(), counts[:100].tolist(), strict=True)))
        self._least = outside[~is_usual].min(initial=self._least)
        self._greatest = outside[~is_usual].max(initial=self._greatest)

    def refuse_unnamed(self) -> None:
        """Ask about them: a low code would count as recorded time, and a high one as a peak."""
        suspects = [code for code in sorted(self._counts) if self._is_suspect(code)]
        if self._named.denied or not suspects:
            return
        named: list[float | str] = [*self._named.numbers, *sorted(self._named.texts)]
        codes = [_plain(code) for code in [*named, *suspects]]
        flags = " ".join(f"--missing={code}" for code in codes)
        count = sum(self._counts[code] for code in suspects)
        raise DataError(
            f"{' or '.join(str(_plain(code)) for code in suspects)} stands in {count:,} of the readings, and the "
            f"others lie from {self._least:g} to {self._greatest:g}. If that is the logger's code for a missing "
            f"reading, say missing={codes} ({flags}). If it was really measured, "
            f"{'empty the cells that hold codes and ' if named else ''}say missing=[] (--missing none)."
        )

    def _is_suspect(self, code: float) -> bool:
        if self._least > self._greatest:
            return False  # there is nothing to compare it with
        if 0 < code < 100 and self._counts[code] == 1:
            return False  # one reading of 99 may well be the greatest storm
        distance = max(self._least - code, code - self._greatest)
        return distance > max((self._greatest - self._least) / 2, abs(code) / 10)


def _plain(code: float | str) -> float | str:
    """A code as one would type it."""
    return int(code) if isinstance(code, float) and code.is_integer() and abs(code) < 1e15 else code
