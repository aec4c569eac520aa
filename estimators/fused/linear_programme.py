"""Small dense linear programmes, by Mehrotra's predictor-corrector method.

A planner solves dozens of these, each with a few thousand dense rows and under a hundred columns.
scipy's HiGHS is built for sparse ones and takes five to eight times as long on them.
"""

import numpy as np
from scipy.linalg import cho_solve
from scipy.linalg.lapack import dpotrf

from qladder.estimators.arrays import Floats

# Directions that move the rows this little, in squared norm, are noise and are left out.
_RANK_CUTOFF = 1e-12
# Costs that differ by this share are the same to a planner.
_GAP = 1e-4
_FEASIBLE = 1e-7
_MAX_STEPS = 60
# Stopping just short of the boundary keeps the next step well conditioned.
_STEP_BACK = 0.99


def minimise(cost: Floats, rows: Floats, limits: Floats) -> Floats:
    """Nearly the x with rows @ x <= limits that minimises cost @ x.

    The programme must be feasible and bounded, with slacks and a least cost of about 1. The answer
    is the last iterate even if the method stalls, so callers measure what it achieves.
    """
    norms = np.linalg.norm(rows, axis=0)
    norms[norms == 0] = 1
    rows = rows / norms
    strengths, directions = np.linalg.eigh(rows.T @ rows)
    kept = strengths > _RANK_CUTOFF * strengths[-1]
    whiten = directions[:, kept] / np.sqrt(strengths[kept])
    return np.asarray(whiten @ _follow_path((cost / norms) @ whiten, rows @ whiten, limits) / norms)


def _follow_path(cost: Floats, rows: Floats, limits: Floats) -> Floats:
    """The same, for rows whose columns are orthonormal."""
    x: Floats = limits @ rows
    slack, prices = _inside(limits - rows @ x), _inside(-rows @ cost)
    for _ in range(_MAX_STEPS):
        excess = rows @ x + slack - limits
        if slack @ prices < _GAP and np.abs(excess).max() < _FEASIBLE:
            break
        scaled = rows * np.sqrt(prices / slack)[:, None]
        factor, failed = dpotrf(scaled.T @ scaled)
        if failed:
            break
        target = np.zeros(len(slack))
        for correcting in (False, True):
            pull = (target + prices * excess) / slack
            move = cho_solve((factor, False), -cost - pull @ rows, check_finite=False)
            slack_move = -excess - rows @ move
            price_move = (target - prices * slack_move) / slack - prices
            primal, dual = _longest_step(slack, slack_move), _longest_step(prices, price_move)
            if not correcting:
                gap = slack @ prices
                left = (slack + primal * slack_move) @ (prices + dual * price_move)
                target = (left / gap) ** 3 * gap / len(slack) - slack_move * price_move
        x = x + primal * move
        slack, prices = slack + primal * slack_move, prices + dual * price_move
    return x


def _inside(values: Floats) -> Floats:
    """A positive start near `values`."""
    return np.asarray(np.maximum(values, 0) + np.abs(values).mean() + _FEASIBLE)


def _longest_step(values: Floats, move: Floats) -> float:
    return _STEP_BACK / max(_STEP_BACK, float(np.max(-move / values)))
