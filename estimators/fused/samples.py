"""The certificate's bound on sum_i p_i u(p_i), on a grid and as linear constraints."""

from collections.abc import Callable

import numpy as np

from qladder.estimators.arrays import Floats
from qladder.estimators.certificate.envelope import lowest_line


class Samples:
    """A function u = values @ x of some unknowns x, at `points` above 0.

    `shares` @ x is what one outcome at each of `share_points` adds to the sum. Two outcomes are p
    and 1 - p, so there each is charged half of what the pair adds.
    """

    def __init__(self, function: Callable[[Floats], Floats], p: Floats, outcomes: int) -> None:
        self.outcomes = outcomes
        if outcomes == 2:
            self.share_points = half = np.union1d(np.minimum(p, 1 - p), [0])
            self.points = np.concatenate([half[1:], 1 - half[::-1]])
            self.values = function(self.points)
            terms = np.pad(self.points[:, None] * self.values, ((1, 0), (0, 0)))
            self.shares = (terms + terms[::-1])[: len(half)] / 2
        else:
            self.share_points = np.concatenate([[0], p])
            self.points, self.values = p, function(p)
            self.shares = np.pad(p[:, None] * self.values, ((1, 0), (0, 0)))

    def highest_sum(self, x: Floats) -> float:
        return lowest_line(self.share_points, self.shares @ x, self.outcomes).total

    def half_range(self, x: Floats) -> float:
        """The bound on the sum's size once a constant has been added to u to balance it."""
        return (self.highest_sum(x) + self.highest_sum(-x)) / 2

    def sum_rows(self, sign: float, total: int, tilt: int) -> Floats:
        """Rows, each to be kept at most 0, that bound `sign` times the sum by x[total].

        They say that the shares lie under the line x[total] p + x[tilt] (1 / n - p).
        """
        p = np.full(len(self.shares), 0.5) if self.outcomes == 2 else self.share_points
        rows = sign * self.shares
        rows[:, total] -= p
        rows[:, tilt] -= 1 / self.outcomes - p
        return np.asarray(rows / (p + 1 / self.outcomes)[:, None])
