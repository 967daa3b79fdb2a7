"""The likelihood-ratio interval where R comes from sampling, and so is too rough for Newton's method.

An end of the interval is the extreme of R among the parameters whose likelihood is near enough to the maximum. That
set is smooth and cheap to search, so R is asked only for its slope, over steps far longer than its noise.
"""

import numpy as np
import scipy

from ..numerics.ops import Array
from .answer import IntervalEstimate, Level, from_log_odds, unanswered
from .curvature import Frame, log_odds

_ROUNDS = 6
_STEP = 0.3  # in standard errors
_SETTLED = 0.01  # in the log odds, which is 1% of a small probability


def profile(frame: Frame, estimate: Array, level: Level) -> IntervalEstimate:
    """For a batch of one data set."""
    if np.isnan(estimate[0, 0]) or not frame.regular[0]:
        return unanswered(
            1, "" if np.isnan(estimate[0, 0]) else "no interval: the information is not positive definite"
        )
    root = float(-scipy.special.ndtri(level.tail))
    lower = _end(frame, abs(root), -np.sign(root))
    upper = np.inf if level.kind == "lower" else _end(frame, root, 1.0)
    answer = IntervalEstimate(estimate, from_log_odds(np.array([lower])), from_log_odds(np.array([upper])))
    return answer.note(bool(np.isnan([lower, upper]).any()), "the search for an end did not settle")


def _end(frame: Frame, root: float, way: float) -> float:
    """The least log odds of R, or the greatest, where the log-likelihood is within `root ** 2 / 2` of its maximum."""
    axes = frame.axes[0]
    floor = frame.loglik(frame.origin)[0] - root**2 / 2
    steps = _STEP * np.vstack([np.zeros(len(axes)), np.eye(len(axes)), -np.eye(len(axes))])

    def room(u: Array) -> float:
        return float(np.nan_to_num(frame.loglik((axes @ u)[None])[0] - floor, nan=-1e6, neginf=-1e6))

    point, best = np.zeros(len(axes)), -np.inf
    for _ in range(_ROUNDS):
        values = {name: np.ravel(x) for name, x in frame.values(((point + steps) @ axes.T)[:, None]).items()}
        here, ahead, behind = np.split(way * log_odds(frame.spec, values), [1, 1 + len(axes)])
        if point.any() and abs(here[0] - best) < _SETTLED:
            return way * max(here[0], best)
        best, slope = max(here[0], best), ahead - behind
        if not np.isfinite(slope).all() or not slope.any():
            return np.nan
        # Frank and Wolfe's step: the point of the set that lies furthest along the slope.
        heading = slope / np.linalg.norm(slope)
        found = scipy.optimize.minimize(
            lambda u, heading: -heading @ u,
            root * heading,
            args=(heading,),
            method="SLSQP",
            constraints={"type": "ineq", "fun": room},
        )
        if room(found.x) < -1e-3:
            return np.nan
        point = found.x
    return np.nan
