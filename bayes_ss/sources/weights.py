"""Akaike's criterion, and the weights that it gives to families."""

import heapq
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.ops import Array, quiet


def aicc(loglik: ArrayLike, parameters: ArrayLike, units: ArrayLike) -> Array:
    """Akaike's criterion, with the correction for small samples. It needs more than `parameters + 1` units."""
    k = np.asarray(parameters, float)
    return np.asarray(-2 * np.asarray(loglik) + 2 * k + 2 * k * (k + 1) / (np.asarray(units) - k - 1))


def is_corrected(loglik: Array, parameters: Array, units: ArrayLike) -> Array:
    """Whether there are enough units for every family that has a fit to get AICc, and not plain AIC."""
    return np.asarray(np.asarray(units) > np.where(np.isfinite(loglik), parameters, 0).max(0) + 1)


@quiet
def scores(loglik: Array, parameters: Array, units: ArrayLike) -> Array:
    """Each family's criterion. Families lie along the first axis, and any data sets along the second."""
    corrected = is_corrected(loglik, parameters, units)
    return np.where(corrected, aicc(loglik, parameters, units), -2 * loglik + 2 * parameters)


@quiet
def from_scores(score: Array, odds: ArrayLike = 1.0) -> Array:
    """Weights in proportion to odds times exp(-score / 2), along the first axis. A score of NaN gets none."""
    log_weight = np.where(np.isfinite(score), np.log(odds) - score / 2, -np.inf)
    weight = np.exp(log_weight - log_weight.max(0))
    return np.nan_to_num(weight / weight.sum(0))


def heaviest_first(weights: Sequence[Sequence[float]]) -> Iterator[tuple[float, tuple[int, ...]]]:
    """Every choice of one place in each list of falling weights, with their product, from the largest product down."""

    def entry(places: tuple[int, ...], first_open: int) -> tuple[float, tuple[int, ...], int]:
        return -math.prod(own[i] for own, i in zip(weights, places, strict=True)), places, first_open

    heap = [entry((0,) * len(weights), 0)]
    while heap:
        negative, places, first_open = heapq.heappop(heap)
        yield -negative, places
        for i in range(first_open, len(weights)):  # the lists are stepped in their order, so no choice comes twice
            if places[i] + 1 < len(weights[i]):
                heapq.heappush(heap, entry((*places[:i], places[i] + 1, *places[i + 1 :]), i))
