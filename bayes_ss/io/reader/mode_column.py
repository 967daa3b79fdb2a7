"""The column that says how each unit broke."""

import numpy as np

from ...numerics.ops import Array
from ...samples import Censored, Complete, Modes, Sample
from . import cells, labels
from .extract import SideData
from .options import option

_NO_MODE = ("0", "none", "no failure", "ok", "pass", "passed")


def labelled(sample: Sample, side: SideData, entries: Array | None, header: str) -> Modes:
    """The sample with the modes under that header. `entries` says which of `side.rows` each of its rows was."""
    column = side.table.named(header)
    if entries is None or not sample.independent:
        return Modes(sample, [])  # which says why such a design has no modes
    written = [column.cells[i] for i in side.rows]
    texts = np.where([cell is None for cell in written], "", labels.texts(written))[entries]
    words = np.array([cells.word(text) for text in texts], object)
    survived = np.array([cells.OUTCOMES.get(word, False) and len(word) > 1 for word in words])
    if survived.any() and isinstance(sample, Complete):
        censored = Censored(sample.values, right=survived, counts=sample.counts if sample.rows.counted else None)
        sample = censored.with_provenance(sample.provenance)
    broke = np.isfinite(sample.rows.limits[1])
    unclear = broke & np.array([word in _NO_MODE or cells.is_missing(word or None) for word in words])
    if (unclear := unclear | (broke & survived)).any():
        raise column.error(
            side.rows[entries[unclear.argmax()]],
            "it names no mode, though the unit is not marked as censored. Say how it broke. If it did not break, "
            f"write survived there, or name a column of flags with {option('columns', 'HEADER', 'censored')}.",
        )
    return Modes(sample, texts)
