"""The largest value of sum_i u(p_i) over distributions, bounded by a line above u.

If u(p) <= slope * p + intercept on [0, 1], then sum_i u(p_i) <= slope + n * intercept for every
distribution on n outcomes. The best such line touches the concave envelope of u at p = 1 / n.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qladder.estimators.arrays import Floats

# The exchange settles in about ten steps, and its line is valid wherever it stops.
_MAX_EXCHANGES = 100


class Line(NamedTuple):
    """slope * p + intercept + bend * gauge.term(p), and its `total` over any distribution.

    It lies above some points. The total is in units of the distribution's gauge.
    """

    slope: float
    intercept: float
    total: float
    bend: float = 0.0


@dataclass(frozen=True)
class Gauge:
    """The unit in which sums are bounded: sum_i p_i^order over its least value, n^(1 - order).

    At order 1 that is 1 on every distribution, so bounds are additive.
    """

    outcomes: int
    order: float = 1.0

    @property
    def growth(self) -> float:
        """The largest value, which a certain outcome has."""
        return float(float(self.outcomes) ** (self.order - 1))

    @property
    def paired(self) -> bool:
        """Two outcomes are p and 1 - p, so only the symmetric part of a summand counts."""
        return self.outcomes == 2 and self.order == 1

    def term(self, p: Floats) -> Floats:
        """What one outcome adds to the gauge."""
        return p if self.order == 1 else p * (float(self.outcomes) * p) ** (self.order - 1)

    def scale(self, p: Floats) -> Floats:
        """The size at which one outcome's term begins to matter to a sum of about one gauge."""
        return self.term(p) + 1 / self.outcomes

    def share(self, p: Floats) -> Floats:
        """The most probability that outcomes of this size can hold, in units of the gauge."""
        excess = float(self.outcomes) * p
        return np.minimum(excess, np.maximum(excess, 1) ** (1 - self.order))

    def height(self, line: Line, p: Floats) -> Floats:
        return line.slope * p + line.intercept + line.bend * self.term(p)

    def lowest(self, p: Floats, values: Floats, terms: Floats | None = None) -> Line:
        """The line above all (p, values) with the least total. `terms` stand in for `term(p)`."""
        if self.order == 1:
            return lowest_line(p, values, self.outcomes)
        # Terms in p - 1 / n sum to 0. This one makes the unit positive, so it can be divided out.
        excess = p - 1 / self.outcomes
        unit = (self.term(p) if terms is None else terms) - excess
        x, y = excess / unit, values / unit
        tilt = _bridge_slope(x, y, int(np.searchsorted(excess, 0, side="right")))
        total = float(np.max(y - tilt * x))
        return Line(tilt - total, (total - tilt) / self.outcomes, total, total)


def lowest_line(p: Floats, values: Floats, outcomes: int) -> Line:
    """The line above all (p, values) that is lowest at 1 / outcomes. p rises from 0."""
    if p[-1] <= 1 / outcomes:
        top = float(values.max())
        return Line(0.0, top, outcomes * top)
    split = int(np.searchsorted(p, 1 / outcomes, side="right"))
    slope = _bridge_slope(p, values, split)
    intercept = float(np.max(values[:split] - slope * p[:split]))
    # Fitting the slope last keeps rounding at large p from being multiplied by the outcomes.
    slope = max(slope, float(np.max((values[split:] - intercept) / p[split:])))
    return Line(slope, intercept, slope + outcomes * intercept)


def _bridge_slope(x: Floats, y: Floats, split: int) -> float:
    """The slope of the upper hull between the points before `split` and those to their right."""
    left, slope = 0, 0.0
    for _ in range(_MAX_EXCHANGES):
        slope = float(np.max((y[split:] - y[left]) / (x[split:] - x[left])))
        highest = int(np.argmax(y[:split] - slope * x[:split]))
        if highest == left:
            break
        left = highest
    return slope
