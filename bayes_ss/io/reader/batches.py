"""Say so when batches that the model will pool clearly differ.

The tests use ranks alone, so no family is assumed. A warning needs a p-value under 0.001, and a difference that is
not slight, since with thousands of rows any two batches differ a little.
"""

import re
from collections.abc import Mapping

import numpy as np

from ...errors import warn
from ...numerics.ops import Array
from . import cells
from .extract import SideData
from .options import option
from .table import Column

_LEVEL = 0.001
_SHARE = 0.1  # of the ranks' variance, or the deviance for each failure
_SHUFFLES = 19_999
_SHUFFLED_ROWS = 100  # beyond which the chi-square law serves


def is_batch(column: Column) -> bool:
    kinds = "batch|lot|heat|cast|melt|charge"
    pattern = rf"((strength|stress|production|material|supplier) )?({kinds}) ?(id|no|nr|num|number|code|name)?"
    return column.header.unit is None and bool(re.fullmatch(pattern, column.header.words))


def check(role: str, side: SideData, covariates: Mapping[str, Array]) -> None:
    """Batches are compared only under equal conditions, since a difference may be the conditions' own."""
    columns = [column for column in side.spare if is_batch(column) and column.header.role in (None, role)]
    if not columns or "value" not in side.fields or set(side.fields) - {"value", "censored", "left_censored", "count"}:
        return
    values = side.fields["value"]
    right, left = (side.fields.get(name, np.zeros(len(values), bool)) for name in ("censored", "left_censored"))
    if left.any() and right.any():
        return
    values, weights = -values if left.any() else values, side.fields.get("count", np.ones(len(values)))
    codes = [np.unique(x, return_inverse=True)[1] for x in (np.zeros(len(values)), *covariates.values())]
    _, strata, sizes = np.unique(np.array(codes), axis=1, return_inverse=True, return_counts=True)
    largest = np.argsort(-sizes)[:20]
    for column in columns:
        own = [column.cells[i] for i in side.rows]
        known = np.array([not cells.is_missing(cell) for cell in own]) & (weights > 0)
        labels = np.array([str(cell)[:100] for cell in own])
        for rows in (known & (strata.ravel() == stratum) for stratum in largest):
            if differ(values[rows], labels[rows], (right | left)[rows], weights[rows], _LEVEL / len(largest)):
                _warn(role, column, list(covariates))
                break


def _warn(role: str, column: Column, others: list[str]) -> None:
    name = re.sub(r"\W+", "_", cells.word(re.sub(r"[(\[].*", "", column.header.text))).strip("_")
    name = column.header.text if column.header.text.isidentifier() else name
    formula = f"{role} ~ {' + '.join([*others, f'(1|{name})'])}"
    warn(
        f"The {role} clearly differs between the groups in column {column.name} of {column.table.name}, which is not "
        f"used. Pooling them makes R look surer than it is. Read it with covariates={{{role!r}: {[*others, name]}}} "
        f"and use formula={formula!r} (--formula {formula!r}), or say {option('ignore', column.key)} to pool them."
    )


def differ(values: Array, labels: Array, censored: Array, weights: Array, level: float = _LEVEL) -> bool:
    """By the Kruskal-Wallis test, or for censored or counted values by the log-rank test."""
    from scipy.special import chdtrc

    names, group = np.unique(labels, return_inverse=True)
    _, place, ties = np.unique(values, return_inverse=True, return_counts=True)
    n, k = weights.sum(), len(names)
    if not 1 < k < n or len(ties) < 2 or censored.all():
        return False
    if censored.any() or (weights != 1).any():
        # Each batch is judged by the time that it was at risk, since newer batches are often censored sooner.
        failures = np.where(censored, 0, weights)
        at_risk = np.bincount(place, weights)[::-1].cumsum()[::-1]
        hazard = np.cumsum(np.bincount(place, failures) / at_risk)
        seen, expected = np.bincount(group, failures), np.bincount(group, weights * hazard[place])
        deviance = 2 * np.sum(seen[seen > 0] * np.log(seen[seen > 0] / expected[seen > 0]))
        # With a failure or two in a batch the deviance runs high, by up to a sixth on average.
        return bool(chdtrc(k - 1, deviance / 1.2) < level and deviance - (k - 1) > _SHARE * failures.sum())
    ranks = (ties.cumsum() - ties / 2)[place] - n / 2
    ranks, sizes = ranks[np.argsort(group)] / np.sqrt(ranks @ ranks), np.bincount(group)

    def explained(x: Array) -> Array:
        return (np.add.reduceat(x, sizes.cumsum() - sizes, axis=-1) ** 2 / sizes).sum(-1)

    share = explained(ranks)
    if 1 - (1 - share) * (n - 1) / (n - k) < _SHARE:
        return False
    if n > _SHUFFLED_ROWS:
        return bool(chdtrc(k - 1, (n - 1) * share) < level)
    shuffled = np.random.default_rng(0).permuted(np.tile(ranks, (_SHUFFLES, 1)), axis=1)
    return bool((1 + np.sum(explained(shuffled) >= share - 1e-12)) / (1 + _SHUFFLES) < level)
