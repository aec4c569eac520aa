"""The largest value of sum_i u(p_i) over distributions, bounded by a line above u.

If u(p) <= slope * p + intercept on [0, 1], then sum_i u(p_i) <= slope + n * intercept for every
distribution on n outcomes. The best such line touches the concave envelope of u at p = 1 / n.
"""

from typing import NamedTuple

import numpy as np

from qladder.estimators.arrays import Floats

# The exchange settles in about ten steps, and its line is valid wherever it stops.
_MAX_EXCHANGES = 100


class Line(NamedTuple):
    """A line above some points, and its sum over the outcomes of any distribution."""

    slope: float
    intercept: float
    total: float


def lowest_line(p: Floats, values: Floats, outcomes: int) -> Line:
    """The line above all (p, values) that is lowest at 1 / outcomes. p rises from 0."""
    if p[-1] <= 1 / outcomes:
        top = float(values.max())
        return Line(0.0, top, outcomes * top)
    split = int(np.searchsorted(p, 1 / outcomes, side="right"))
    left, slope = 0, 0.0
    for _ in range(_MAX_EXCHANGES):
        slope = float(np.max((values[split:] - values[left]) / (p[split:] - p[left])))
        highest = int(np.argmax(values[:split] - slope * p[:split]))
        if highest == left:
            break
        left = highest
    intercept = float(np.max(values[:split] - slope * p[:split]))
    # Fitting the slope last keeps rounding at large p from being multiplied by the outcomes.
    slope = max(slope, float(np.max((values[split:] - intercept) / p[split:])))
    return Line(slope, intercept, slope + outcomes * intercept)
