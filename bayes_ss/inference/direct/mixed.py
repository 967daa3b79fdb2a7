"""The linear mixed model that approximates a likelihood about its mode, for NumPy and PyTensor."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...numerics.ops import NUMPY, Array, Ops, Tensor


class State(NamedTuple):
    """What the outer parameters fix. The first two are of the coefficients, along `Mixed.basis`."""

    centre: Tensor
    scale: Tensor
    #: For each batch: the information in its rows, their mean residual, and the spread between batches.
    information: Tensor
    residual: Tensor
    spread: Tensor


class Mixed(NamedTuple):
    """A side without batches is one batch with no spread. The coefficients are `origin + basis @ moves`.

    The basis makes the information within batches and that between them both diagonal at the mode, and it is taken
    to stay so.
    """

    origin: Tensor
    basis: Tensor
    #: Values from which a threshold's distance is measured.
    anchors: Tensor
    #: For each function of the outer parameters: its value at the mode, how fast the log of the rows' width grows
    #: with it, and how fast the shift in their location does.
    natural: Tensor
    growth: Tensor
    bend: Tensor
    #: For each batch: the information in its rows, and the mean row of the design along the basis.
    information: Tensor
    means: Tensor
    #: The batches' mean residuals, and the slope of the log-likelihood within batches. Each has a row for the mode
    #: and one for the change with each of those functions.
    residuals: Tensor
    pulls: Tensor
    within: Tensor
    #: The slope and the curvature of the log prior.
    prior: Tensor

    @classmethod
    def of(
        cls,
        *,
        matrix: Array,
        groups: Array,
        effects: Array,
        slopes: Array,
        curve: Array,
        prior: Array,
        spread: float,
        anchors: Array,
        growth: Array,
        proportional: bool,
        origin: Array,
    ) -> "Mixed":
        """`slopes` and `curve` are the rows' derivatives. If `proportional`, quantiles are linear in the width."""
        first = np.linalg.inv(np.linalg.qr(matrix, mode="r"))
        matrix = matrix @ first
        information = np.bincount(groups, curve)
        sums = np.zeros((len(information), matrix.shape[1]))
        np.add.at(sums, groups, matrix * curve[:, None])
        means = sums / information[:, None]
        centred = matrix - means[groups]
        residuals = np.array([np.bincount(groups, each) / information for each in slopes])
        residuals[0] += effects
        between = means * (spread**2 + 1 / information)[:, None] ** -0.5
        roots = centred * curve[:, None] ** 0.5, between, first * prior[1][:, None] ** 0.5
        second = np.linalg.inv(np.linalg.qr(np.vstack(roots), mode="r"))
        within, turn = np.linalg.eigh((roots[0] @ second).T @ (roots[0] @ second))
        basis = first @ second @ turn
        return cls(
            origin=origin,
            basis=basis,
            anchors=anchors,
            natural=0 * growth,
            growth=growth,
            bend=np.where(proportional & (np.abs(growth) > 0.5), growth, 0.0),
            information=information,
            means=means @ second @ turn,
            residuals=residuals,
            pulls=slopes @ centred @ second @ turn,
            within=np.maximum(within, 0.0),
            prior=np.array([prior[0] @ basis, prior[1] @ basis**2]),
        )

    def given(self, xp: Ops, natural: Sequence[Tensor], spread: Tensor) -> State:
        log_width = 0.0
        residual = self.residuals[0]
        pull = self.pulls[0]
        for i, t in enumerate(natural):
            change = (t - self.natural[i])[..., None]
            bend = self.bend[i] + 1e-100
            log_width = log_width + self.growth[i] * change
            shift = xp.expm1(bend * change) / bend
            residual = residual + shift * self.residuals[i + 1]
            pull = pull + shift * self.pulls[i + 1]
        factor = xp.exp(-2 * log_width)
        spread = (spread + np.zeros(()))[..., None]
        information = factor * self.information
        weight = information / (1 + information * spread**2)
        precision = factor * self.within + mix(xp, weight, self.means**2) + self.prior[1]
        pull = factor * pull + mix(xp, weight * residual, self.means) + self.prior[0]
        return State(pull / precision, precision**-0.5, information, residual, spread)

    def effects(self, xp: Ops, state: State, moves: Tensor) -> tuple[Tensor, Tensor]:
        """The mean and deviation of each batch's normal score, given the coefficients too."""
        variance = 1 / (1 + state.information * state.spread**2)
        residual = state.residual - mix(xp, moves, self.means.T)
        return variance * state.information * state.spread * residual, xp.sqrt(variance)


def mix(xp: Ops, vector: Tensor, matrix: Tensor) -> Tensor:
    """`vector @ matrix`, without asking PyTensor for BLAS."""
    return vector @ matrix if xp is NUMPY else (vector[:, None] * matrix).sum(0)
