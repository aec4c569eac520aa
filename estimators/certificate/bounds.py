"""The certificate: how far a plan's mean can be from the truth, over every distribution.

With G = offset + sum_j weight_j A_j, the bias is sum_i e(p_i), where e(p) = p G(p) - f(p). The
interval [0, 1] is cut into cells, e is bounded on each by its chord plus a gap, and a line above
those bounds sums to a bound on the bias. docs/certificate.md has the argument in full.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qladder.estimators.arrays import Floats
from qladder.estimators.certificate.curvature import Curvature
from qladder.estimators.certificate.envelope import lowest_line
from qladder.estimators.functionals import Functional
from qladder.estimators.qsp.response import Response

# Cells are split until their gaps add at most this share to the bound.
_SLACK = 1e-3
# Limits on that work. The bound holds wherever the splitting stops; it is only looser.
_MAX_ROUNDS = 12
_MAX_NEW_POINTS = 500_000
_PIECES = 4
# Double-precision error allowed in a response for each step of its walks, and in f.
_ROUNDING = 8 * float(np.finfo(float).eps)

# f may be singular at 0, so cells shrink geometrically as far as doubles go: finely over the
# probabilities that 2^40 outcomes can make matter, then by octaves.
_TOWARDS_ZERO = 2.0 ** -np.concatenate([np.arange(0, 64, 1 / 8), np.arange(64, 1000)])


@dataclass(frozen=True)
class Certificate:
    """For every distribution, lowest <= offset + sum_j weight_j Pr[good_j] - value <= highest.

    `ceilings[j]` bounds Pr[good_j] over every distribution.
    """

    lowest: float
    highest: float
    ceilings: tuple[float, ...]

    @property
    def bias_bound(self) -> float:
        return max(self.highest, -self.lowest)

    @property
    def centre(self) -> float:
        """What to add to the offset so that the bias is as large one way as the other."""
        return -(self.highest + self.lowest) / 2

    @property
    def centred_bound(self) -> float:
        """The bias bound once `centre` has been added to the offset."""
        return (self.highest - self.lowest) / 2


def certify(
    functional: Functional,
    outcomes: int,
    offset: float,
    weights: Sequence[float],
    responses: Sequence[Response],
    *,
    resolution: float = 0.0,
) -> Certificate:
    """Bound the bias and the good probabilities over all distributions on `outcomes` outcomes.

    The bounds may be loose by about `resolution`, which saves work when the bias is nearly 0.
    """
    spans = {response.span for response in responses}
    if len(spans) != 1:
        raise ValueError("A certificate needs at least one level, and levels of one kind.")
    combined = np.zeros(max(len(response.coefficients) for response in responses))
    rounding = _ROUNDING * abs(offset)
    for weight, response in zip(weights, responses, strict=True):
        combined[: len(response.coefficients)] += weight * response.coefficients
        rounding += abs(weight) * _rounding(response)
    combined[0] += offset
    summand = _Summand(Response(combined, spans.pop()), functional, rounding)
    lowest, highest = summand.sum_range(outcomes, resolution)
    return Certificate(lowest, highest, tuple(ceiling(each, outcomes) for each in responses))


def ceiling(response: Response, outcomes: int) -> float:
    """An upper bound on sum_i p_i A(p_i) over all distributions."""
    _, highest = _Summand(response, _Zero(), _rounding(response)).sum_range(outcomes)
    return min(1.0, highest)


def _rounding(response: Response) -> float:
    # The 128 covers the interpolation by which a response is evaluated.
    return _ROUNDING * (len(response.coefficients) + 128)


class _Zero(Functional):
    def g(self, p: Floats) -> Floats:
        return np.zeros(p.shape)


class _Summand:
    """One outcome's share of the bias, e(p) = p G(p) - f(p), with G known to within `rounding`."""

    def __init__(self, polynomial: Response, functional: Functional, rounding: float) -> None:
        self._polynomial = polynomial
        self._functional = functional
        self._rounding = rounding
        self._curvature = Curvature(polynomial.coefficients, polynomial.span)

    def sum_range(self, outcomes: int, resolution: float = 0.0) -> tuple[float, float]:
        """Bounds from below and above on sum_i e(p_i)."""
        if outcomes == 1:
            value, noise = self._points(np.ones(1), paired=False)[:, 0]
            return float(value - noise), float(value + noise)
        # Two outcomes are p and 1 - p, so only the symmetric part of e counts.
        paired = outcomes == 2
        p = np.unique(np.concatenate([self._curvature.edges, self._functional.grid, _TOWARDS_ZERO]))
        if paired:
            p = np.union1d(np.minimum(p, 1 - p), [0.5])
        points = self._points(p, paired)
        gaps = self._gaps(p[:-1], p[1:], paired)
        for _ in range(_MAX_ROUNDS):
            loose = np.flatnonzero(_loose_cells(p, points, gaps, outcomes, resolution))
            if not 0 < len(loose) * _PIECES <= _MAX_NEW_POINTS:
                break
            cuts = np.linspace(p[loose], p[loose + 1], _PIECES + 1, axis=1)
            pieces = self._gaps(cuts[:, :-1].ravel(), cuts[:, 1:].ravel(), paired)
            pieces = pieces.reshape(2, -1, _PIECES)
            new, places = cuts[:, 1:-1].ravel(), np.repeat(loose + 1, _PIECES - 1)
            gaps[:, loose] = pieces[:, :, 0]
            gaps = np.insert(gaps, places, pieces[:, :, 1:].reshape(2, -1), axis=1)
            points = np.insert(points, places, self._points(new, paired), axis=1)
            p = np.insert(p, places, new)
        values, noise = points
        # Raising both ends of a cell by its gap puts the chord above e all along the cell.
        raised = np.maximum(np.pad(gaps, ((0, 0), (1, 0))), np.pad(gaps, ((0, 0), (0, 1))))
        return (
            -lowest_line(p, noise + raised[0] - values, outcomes).total,
            lowest_line(p, noise + raised[1] + values, outcomes).total,
        )

    def _points(self, p: Floats, paired: bool) -> Floats:
        """Two rows: e at each p, and its rounding error."""
        if paired:
            return (self._points(p, False) + self._points(1 - p, False)) / 2
        f = self._functional.f(p)
        return np.array([p * self._polynomial(p) - f, p * self._rounding + _ROUNDING * np.abs(f)])

    def _gaps(self, left: Floats, right: Floats, paired: bool) -> Floats:
        """Two rows: how far e may lie below its chord on each cell, and how far above."""
        if paired:
            return (self._gaps(left, right, False) + self._gaps(1 - right, 1 - left, False)) / 2
        below, above = self._functional.chord_gaps(left, right)
        return np.array([above, below]) + self._curvature.chord_gap(left, right)


def _loose_cells(
    p: Floats, points: Floats, gaps: Floats, outcomes: int, resolution: float
) -> Floats:
    """Non-zero for the cells whose gaps, and not their values, would set the bound."""
    values, noise = points
    lines = [lowest_line(p, noise + sign * values, outcomes) for sign in (-1, 1)]
    slack = max(resolution, _SLACK * (lines[0].total + lines[1].total) / 2)
    allowed = slack / 2 * (p + 1 / outcomes) + noise
    loose = np.zeros(len(p) - 1)
    for sign, line, gap in zip((-1, 1), lines, gaps, strict=True):
        room = line.slope * p + line.intercept + allowed - sign * values
        loose += gap > np.minimum(room[:-1], room[1:])
    # A cell a few doubles wide cannot be cut.
    return loose * (np.diff(p) > 2 * _PIECES * np.spacing(p[1:]))
