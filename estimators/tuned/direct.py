"""The last resort of `tuned`: one level that follows all of g, fitted by linear least squares.

The search's splines are finest near p = 0, so they miss a narrow feature elsewhere, such as that
of p^100 at p = 1. Here the last P_j may be any even polynomial, and the first level is idle.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.linalg import svd

from qladder.estimators.arrays import Floats
from qladder.estimators.certificate.envelope import lowest_line
from qladder.estimators.plan import Goal
from qladder.estimators.qsp.soft_threshold import SoftThreshold
from qladder.estimators.qsp.spectral_factor import peak
from qladder.estimators.tuned.basis import Basis, Detail
from qladder.estimators.tuned.fit import Fit
from qladder.estimators.tuned.search import is_usable
from qladder.estimators.tuned.shape import FAINTEST, LogQueries, Shape

# The work grows as the cube of the degree, and is a few seconds at the last of these.
_DEGREES = [2 * round(2 ** (step / 2)) for step in range(6, 23)]
# Past p = 1 the polynomial is free, and a ridge keeps it small there. Each of these is tried.
_RIDGES = 10.0 ** -np.arange(1.0, 14.0)
# The offset lies this share of the range of g outside that range, so that the root is smooth.
_PEDESTAL = 0.1


def direct_fits(goal: Goal) -> Iterator[Fit]:
    """Usable fits by rising degree, from the first that the next degree does not beat."""
    best = None
    for degree in _DEGREES:
        usable = [fit for fit in _fits(goal, degree) if is_usable(goal, fit)]
        found = min(usable, key=lambda fit: fit.log_cost, default=None)
        if best is not None and (found is None or best.log_cost <= found.log_cost):
            yield best
        best = found
    if best is not None:
        yield best


def _fits(goal: Goal, degree: int) -> Iterator[Fit]:
    """One fit for each sign of the weight and each ridge."""
    n, cost = goal.outcomes, LogQueries(goal, 1)
    bases = [Basis(each, math.pi / 2, Detail(2, each)) for each in (2, degree)]
    # Chebyshev spacing holds the polynomial at p = 1, where its free part begins.
    x = np.pi / 6 * np.sin(np.linspace(0, np.pi / 2, degree + 64)[1:])
    x = np.union1d(x, x[0] * 2.0 ** np.arange(-12, 0))
    x = np.union1d(x, np.arcsin(np.sqrt(goal.functional.corners) / 2))
    p = np.minimum(4 * np.sin(x) ** 2, 1)
    f, columns, emphasis = goal.functional.f(p), bases[1].columns(x), p / (p + 1 / n)
    left, strengths, right = svd(columns * emphasis[:, None], full_matrices=False)
    # No polynomial of this degree follows g below 1 / degree^2.
    g = goal.functional.g(np.maximum(p, degree**-2.0))
    for sign in (1, -1):
        shape = Shape((2, degree), (sign, sign), (SoftThreshold(1, 1.0),))
        window, faint = shape.windows(x)[1], FAINTEST * goal.tolerance
        offset = sign * float((sign * g).min() - _PEDESTAL * np.ptp(g) - faint)
        target = (emphasis * np.sqrt(sign * (g - offset) / window)) @ left
        for ridge in _RIDGES * strengths[0]:
            mix = (target * strengths / (strengths**2 + ridge**2)) @ right
            shares = p * window * (columns @ mix) ** 2
            errors = sign * shares + offset * p - f
            bias = (_highest_sum(p, errors, n) + _highest_sum(p, -errors, n)) / 2
            harmonics = np.concatenate([mix[:0:-1] / 2, mix[:1], mix[1:] / 2])
            weights = np.array([faint, peak(harmonics) ** 2])
            masses = np.array([faint, _highest_sum(p, shares, n)])
            log_cost = float(cost(shape.queries[1:], weights[1:], masses[1:], np.array(bias)))
            mixes = [np.zeros(2), mix]
            yield Fit(shape, bases, mixes, offset, sign * weights, masses / weights, bias, log_cost)


def _highest_sum(p: Floats, terms: Floats, outcomes: int) -> float:
    return lowest_line(np.pad(p, (1, 0)), np.pad(terms, (1, 0)), outcomes).total
