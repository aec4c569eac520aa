"""A few polynomials that span the useful approximations of g at one degree, however high.

The best approximation differs from the Chebyshev interpolant mostly within a few ripples of p = 0,
and smoothly beyond. So about twenty corrections and a hundred points stand in for a programme whose
size would otherwise grow with the degree.
"""

import numpy as np
from scipy import fft

from qladder.estimators.arrays import Floats
from qladder.estimators.fused.interpolation import (
    SampledInterpolant,
    angle_of,
    log_ripple_at_poles,
    ripple_points,
)
from qladder.estimators.fused.target import Target

# Up to this many terms, the corrections are all polynomials: a reduced set would be no smaller.
_FULL_SIZE = 20
# Nodes nearest p = 0 whose values are free, and as many again where a general g is hardest.
_FREE_NODES = 8
# Smooth corrections 1 / (p + s), with s spread geometrically from the first ripples up to 1.
_POLES = 7
# Points for each half period of the ripple near p = 0, and pairs of its peaks beyond.
_DENSITY = 4
_FAR_PAIRS = 16
# A polynomial is constant to this share below this share of 1 / size^2.
_FLAT = 1e-4
# The clearance at p = 0. It costs about this share of the queries.
_CLEARANCE = 2e-3


class Basis:
    """The polynomials G = interpolant + columns @ mix, of degree at most `degree`.

    Here p is the target's variable, and g its function of that.
    """

    def __init__(self, target: Target, degree: int, outcomes: int) -> None:
        self.size = size = degree + 1
        self.interpolant = target.interpolant(size)
        self.flat_below = _FLAT / float(size) ** 2
        self.first_node = float(ripple_points(size, np.array([0.5]))[0])
        self._full = size <= _FULL_SIZE
        near = size if self._full else _FREE_NODES + 3
        steps = [np.arange(1, _DENSITY * near + 1) / _DENSITY, np.array([1, 2, 3, 6]) / 16]
        free = np.arange(float(_FREE_NODES))
        if not self._full:
            far = np.geomspace(near, float(size - 1), _FAR_PAIRS).round()
            steps += [far, far + 1]
            if isinstance(self.interpolant, SampledInterpolant):
                hardest, around = self._hardest_nodes(target, outcomes)
                free = np.union1d(free, hardest)
                steps.append(around)
        self._nodes = ripple_points(size, free + 0.5)
        self._node_signs = (-1.0) ** free
        self._poles = np.geomspace(self._nodes[_FREE_NODES // 2], 1, _POLES)
        p = np.concatenate([ripple_points(size, np.concatenate(steps)), target.corners, [1]])
        self.points = np.unique(np.maximum(p, self.flat_below))
        self.width = size if self._full else len(free) + _POLES + 3

    def _hardest_nodes(self, target: Target, outcomes: int) -> tuple[Floats, Floats]:
        """The nodes where a general g is missed most, and the steps at which to watch it."""
        y = ripple_points(self.size, np.arange(1.0, self.size + 1))
        p = target.probabilities(y)
        misses = np.abs(self.interpolant.error(y)) * p / (p + 1 / outcomes)
        nodes = (
            _FREE_NODES + np.argsort(-(misses[:-1] + misses[1:])[_FREE_NODES - 1 :])[:_FREE_NODES]
        )
        blocks = np.array_split(np.arange(self.size), min(self.size, 4 * _FAR_PAIRS))
        peaks = np.array([block[np.argmax(misses[block])] for block in blocks])
        around = np.add.outer(nodes, np.arange(-_DENSITY, 2 * _DENSITY + 1) / _DENSITY)
        return nodes.astype(float), np.concatenate([around.ravel(), peaks, peaks + 1])

    def clearance(self, p: Floats) -> Floats:
        """How far a level's A keeps above 0. Phase finding slows as A nears 0 against its ripples.

        Falling off as the ripples do, it adds next to nothing to the ceiling.
        """
        return _CLEARANCE / (1 + float(self.size) ** 2 * p)

    def columns(self, p: Floats) -> Floats:
        """The corrections at each p, one a column. The first is the constant 1."""
        angle = angle_of(p)
        if self._full:
            return np.cos(2 * np.outer(angle, np.arange(self.size)))
        phase = 2.0 * self.size * angle
        ripple = np.cos(phase)[:, None]
        # Each of these is 1 at its own node and 0 at all the others.
        distance = self._nodes - p[:, None]
        on_node = np.abs(distance) < 1e-8 * self._nodes * (1 - self._nodes)
        heights = self._node_signs * np.sqrt(self._nodes * (1 - self._nodes)) / float(self.size)
        cardinal = np.where(on_node, 1, heights * ripple / np.where(on_node, 1, distance))
        remainders = ripple * np.exp(-log_ripple_at_poles(self.size, self._poles))
        smooth = (1 - remainders) * self._poles / np.add.outer(p, self._poles)
        return np.column_stack([np.ones(len(p)), p, np.cos(phase - 2 * angle), cardinal, smooth])

    def chebyshev(self, mix: Floats) -> Floats:
        """The coefficients of G in T_k(2 p - 1)."""
        peaks = ripple_points(self.size, np.arange(self.size, -1.0, -1))
        series: Floats = fft.dct(self.columns(peaks) @ mix, type=1)[:-1] / self.size
        series[0] /= 2
        return series + self.interpolant.chebyshev()
