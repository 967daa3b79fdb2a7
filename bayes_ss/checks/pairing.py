"""Are samples of one length correlated row by row, more harmfully than the model says?

Near the failures the margin is about linear in the variables' normal scores, with a slope for each. Its variance is
then slopes' x correlations x slopes, so the rows' correlations are judged together by what they add to it.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..numerics.ops import Array
from ..reliability import ROLES
from . import grading, scores, variables
from .record import Check, Grade, Result

LEVEL = 0.025
_FEWEST = 5
_SIMULATED_ROWS = 100  # of a longer table, whose correlations then vary less by the root of the ratio
_BATCH, _MOST_BATCHES = 500, 20  # of simulated tables
_CLEAR = 2.5  # standard errors, from which one pair's correlation is taken as seen
_DRAWS = 32


class Margin(NamedTuple):
    """How the variables' scores make up the margin's. Each array follows the order of the variables."""

    #: The size of each one's slope.
    slopes: Array
    #: 1 if high values are dangerous, -1 if low ones are, and 0 if both may be.
    dangers: Array
    #: The matrix of the correlations that the model takes them to have.
    stated: Array

    def harm(self, correlations: Array) -> Array:
        """For each pair, how far its correlation lies from the stated one in the dangerous direction."""
        signs = np.outer(self.dangers, self.dangers)
        return np.where(signs == 0, np.abs(correlations - self.stated), signs * (correlations - self.stated))

    def widening(self, correlations: Array) -> float:
        """The margin's variance under these correlations, over that under the stated ones."""
        signed = self.slopes * self.dangers
        variance = self.slopes @ self.slopes + signed @ (self.stated - np.eye(len(signed))) @ signed
        return float(1 + self.slopes @ self.harm(correlations) @ self.slopes / variance)


class Departure(NamedTuple):
    grade: Grade
    p_value: float
    #: The stated correlations, with those of the rows wherever a pair was judged.
    seen: Array
    widening: float
    #: The places of the pair that does the most harm.
    worst: tuple[int, int]


def check(result: Result, prob: float) -> Iterator[Check]:
    names = result.frame.names
    by_length, in_order = _columns(result)
    for columns in by_length.values():
        # Sorting the rows by one column keeps the pairs, and sorting each column does not.
        pairs = [pair for pair in combinations(sorted(columns), 2) if not in_order.issuperset(pair)]
        if result.limit_state.modes:  # the modes' rows are the same units by design
            pairs = [pair for pair in pairs if names.index("stress") in pair]
        if pairs:
            margin = _margin(result)
            yield _finding(result, margin, pairs, departure(columns, pairs, margin))


def _columns(result: Result) -> tuple[dict[int, dict[int, Array]], set[int]]:
    """The scores of the samples that could be paired, by length and by variable's place; and which are sorted."""
    names = result.frame.names
    by_length: dict[int, dict[int, Array]] = {}
    in_order = set()
    for name, sample in result.samples.items():
        if len(sample) < _FEWEST or sum(len(other) == len(sample) for other in result.samples.values()) < 2:
            continue
        found = variables.scores_of(result, name)
        if found is None or sample.rows.counted or np.ptp(found.z) == 0:
            continue
        by_length.setdefault(len(sample), {})[names.index(name)] = found.z
        if scores.is_sorted(sample.values, found.z):
            in_order.add(names.index(name))
    return by_length, in_order


def departure(columns: Mapping[int, Array], pairs: Sequence[tuple[int, int]], margin: Margin) -> Departure:
    """Whether those pairs of columns of scores, by their variables' places, widen the margin more than was stated.

    The test takes the largest of the standardised departures: each pair's, and that of all the pairs together.
    """
    first, second = np.transpose(pairs)
    places = sorted(columns)
    table = np.array([columns[place] for place in places])
    in_table = np.searchsorted(places, first), np.searchsorted(places, second)
    of_rows = _correlations(table)[in_table]
    stated = margin.stated[first, second]
    weights = margin.slopes[first] * margin.slopes[second]
    signs = margin.dangers[first] * margin.dangers[second]
    shrink = np.sqrt((min(table.shape[1], _SIMULATED_ROWS) - 1) / (table.shape[1] - 1))

    def moved(r: Array) -> Array:
        """On Fisher's scale, where a correlation's error does not depend on its size."""
        return np.arctanh(np.clip(r, -0.9999, 0.9999)) - np.arctanh(stated)

    def statistics(shift: Array) -> Array:
        each = np.where(signs == 0, np.abs(shift), signs * shift)
        together = each @ (weights * (1 - stated**2))
        return np.concatenate([each, together[..., None]], -1)

    def filled(r: Array) -> Array:
        matrix = margin.stated.copy()
        matrix[first, second] = matrix[second, first] = r
        return matrix

    # The noise of many idle pairs could hide what a few clear ones do, so those are also taken alone.
    clear = np.abs(moved(of_rows)) * np.sqrt(table.shape[1] - 3) > _CLEAR
    widening = max(margin.widening(filled(of_rows)), margin.widening(filled(np.where(clear, of_rows, stated))))
    factor = grading.factor_of(grading.loss_from_spread(widening))
    p = 1.0
    if factor >= grading.NOTABLE:
        tables = _simulated(table, margin.stated[np.ix_(places, places)])
        under_model = (statistics(shrink * moved(each[:, in_table[0], in_table[1]])) for each in tables)
        p = _p_of_largest(statistics(moved(of_rows)), under_model)
    grade = grading.grade(p, factor, LEVEL)
    if grade == "bad" and stated.any() and np.abs(of_rows).max() * np.sqrt(table.shape[1]) < _CLEAR:
        grade = "caution"  # the rows may be of different units, and the stated correlation known from elsewhere
    worst = int(np.argmax(weights * margin.harm(filled(of_rows))[first, second]))
    return Departure(grade, p, filled(of_rows), widening, pairs[worst])


def _correlations(tables: Array) -> Array:
    """Of the columns, which lie along the last axis."""
    centred = tables - tables.mean(-1, keepdims=True)
    centred /= np.maximum(np.linalg.norm(centred, axis=-1, keepdims=True), 1e-300)
    return centred @ np.swapaxes(centred, -1, -2)


def _simulated(table: Array, stated: Array) -> Iterator[Array]:
    """Batches of the correlations of tables with the same scores, ties included, ranked as the stated ones would."""
    rng = np.random.default_rng(0)
    rows = min(table.shape[1], _SIMULATED_ROWS)
    kept = ((np.arange(rows) + 0.5) * table.shape[1] / rows).astype(int)
    ordered = np.sort(table)[None, :, kept]
    mixing = np.linalg.cholesky(stated)
    for _ in range(_MOST_BATCHES):
        normal = mixing @ rng.standard_normal((_BATCH, len(table), rows))
        tables = np.empty(normal.shape)
        np.put_along_axis(tables, normal.argsort(-1), ordered, -1)
        yield _correlations(tables)


def _p_of_largest(seen: Array, batches: Iterator[Array]) -> float:
    """The chance that the largest standardised statistic is as large. It stops once that is plainly not tiny."""
    batch = next(batches)
    centre = batch.mean(0)
    spread = np.maximum(batch.std(0), 1e-12)
    largest = ((seen - centre) / spread).max()
    as_large = tried = 0
    while len(batch):
        as_large += int(np.sum(((batch - centre) / spread).max(1) >= largest - 1e-9))
        tried += len(batch)
        batch = batch[:0] if as_large >= 40 else next(batches, batch[:0])
    return (1 + as_large) / (1 + tried)


def _margin(result: Result) -> Margin:
    names = result.frame.names
    stated = np.eye(len(names))
    for pair, value in result.limit_state.correlations.items():
        first, second = map(names.index, pair)
        stated[first, second] = stated[second, first] = value
    shares = np.ones(len(names)) if result.why_no_posterior else result.limit_state.scatter(result.laws(_DRAWS))
    slopes = np.sqrt(np.nan_to_num(shares, nan=1.0))
    return Margin(slopes, np.array([result.danger(name) for name in names]), stated)


def _finding(result: Result, margin: Margin, pairs: Sequence[tuple[int, int]], found: Departure) -> Check:
    names = result.frame.names
    involved = [names[place] for place in np.unique(pairs)]
    subject = f"The {', the '.join(involved[:-1])} and the {involved[-1]}"
    stated = margin.stated[found.worst]
    if found.grade == "good":
        beyond = ", beyond that stated," if any(margin.stated[pair] for pair in pairs) else ""
        text = f"{subject} show no correlation row by row{beyond} that would move the bound."
        return Check("pairing", involved[0], "good", text)
    size = f"{found.seen[found.worst]:.2f}"
    if len(pairs) > 1:
        size += f" for {names[found.worst[0]]} and {names[found.worst[1]]}"
    taken = f"to have {stated:g}" if stated else "to be independent"
    text = (
        f"{subject} are correlated row by row ({size}, {grading.p_text(found.p_value)}), but are taken {taken}. "
        f"The margin then scatters {np.sqrt(found.widening):.2f} times as widely as the model says, which makes R look "
        f"higher than it is. {_remedy(result, found.seen)}"
    )
    return Check("pairing", involved[0], found.grade, text)


def _remedy(result: Result, seen: Array) -> str:
    if result.limit_state.modes:
        return "If each row is one unit, label each unit's ratio of strength to stress by mode, and use a load of 1."
    names = result.frame.names
    matrix = _possible(seen)
    pairs = [pair for pair in combinations(range(len(names)), 2) if matrix[pair]]
    given = {(names[first], names[second]): float(matrix[first, second]) for first, second in pairs}
    if result.limit_state.texts == ROLES:
        return (
            f"If each row is one unit, use ss.assess with paired=True (assess --paired), or give correlation={given}."
        )
    return f"If each row is one unit, give correlation={given}."


def _possible(correlations: Array) -> Array:
    """To two decimals, and weakened if need be until some variables could have them all at once."""
    identity = np.eye(len(correlations))
    for kept in np.linspace(1, 0, 101):
        matrix = np.round(identity + kept * (correlations - identity), 2)
        if np.linalg.eigvalsh(matrix)[0] > 1e-3:
            break
    return matrix
