"""A logger's column of numbers, read batch by batch as the rest of the reader reads one cell."""

import re
from functools import cached_property

import numpy as np

from ....errors import DataError
from ....numerics.ops import Array
from .. import cells
from ..options import ReadOptions, option
from ..table import Column
from .rows import Batch, Batches

_NOT_PLAIN = re.compile(r"[^0-9eE+\-.\n ]")


class NumberColumn:
    def __init__(self, column: Column, batches: Batches, options: ReadOptions) -> None:
        self.column = column
        self._batches = batches
        self._options = options

    def read(self, batch: Batch) -> Array:
        """The batch's numbers, with NaN where one is missing."""
        import pandas as pd

        written = batch.cells(self.column)
        if (numbers := self._at_once(written)) is not None:
            return numbers
        places, distinct = pd.factorize(np.array(written, object))
        texts = [text.strip() for text in distinct]
        present = [i for i, text in enumerate(texts) if not self.is_missing(text)]
        meanings = np.full(len(texts), np.nan)
        numbers = self._at_once([texts[i] for i in present])
        if numbers is None:
            numbers = np.array([self._number(batch, distinct[i]) for i in present])
        meanings[present] = numbers
        return meanings[places]

    def is_missing(self, text: str) -> bool:
        return not text or cells.is_missing(text) or text.casefold() in self._options.missing.texts

    def _at_once(self, texts: list[str]) -> Array | None:
        """The numbers, if all are written so plainly that Python's `float` reads them as `cells.number` does."""
        joined = "\n".join(texts)
        if ("," in joined or "." in joined) and self._decimal == ",":
            if "." in joined:
                return None
            joined = joined.replace(",", ".")
            texts = [text.replace(",", ".") for text in texts]
        if _NOT_PLAIN.search(joined):
            return None
        try:
            numbers = np.fromiter(map(float, texts), float, len(texts))
        except ValueError:
            return None
        return numbers if np.isfinite(numbers).all() else None

    def _number(self, batch: Batch, cell: str) -> float:
        text = cell.strip()
        number = cells.number(text, self._decimal if "," in text or "." in text else ".")
        if number is not None and (np.isfinite(number) or number in self._options.missing.numbers):
            return number
        if number is None and cells.is_number(text):
            remedy = f"The decimal mark in this column is {self._decimal!r}: use one mark throughout."
        elif re.search(r"\d", text) and text[0] != "#":  # to call it missing would lose a reading
            remedy = "Write a plain number, with any minus sign in front and any unit in the header."
        else:
            remedy = f"Correct it; or, if it means that nothing was recorded, say {option('missing', text[:40])}."
        raise batch.error(batch.cells(self.column).index(cell), self.column, f"{text!r:.40} is not a number. {remedy}")

    @cached_property
    def _decimal(self) -> str:
        """The decimal mark, as shown by the first cell that can be read in only one way, wherever that is."""
        if self._options.decimal is not None:
            return self._options.decimal
        table = self.column.table
        doubtful: dict[bool, str] = {}  # a cell that reads in two ways with a comma, and one with a point
        hundreds: list[str] = []  # a whole number that suggests how thousands are written
        for batch in self._batches():
            for text in map(str.strip, dict.fromkeys(batch.cells(self.column))):
                with_point = cells.number(text, ".")
                if with_point is not None and "." not in text and "," not in text:
                    hundreds = [text] if abs(with_point) >= 100 else hundreds
                    continue
                with_comma = cells.number(text, ",")
                if (with_point is None) != (with_comma is None):
                    return "," if with_point is None else "."
                if with_point != with_comma:
                    doubtful.setdefault("," in text, text)
        mark = cells.decimal_mark([*doubtful.values(), *hundreds], table.delimiter)
        if mark.doubt is not None:
            raise DataError(
                f"{mark.doubt!r} in {table.name} is ambiguous. Give the decimal mark, as {option('decimal', '.')} or "
                f"{option('decimal', ',')}."
            )
        return mark.decimal
