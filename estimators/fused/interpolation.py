"""The polynomial that matches g at Chebyshev nodes, and its error.

With p = sin(phi)^2, a polynomial of `size` terms is a cosine series in 2 phi. Its nodes are the
zeros of the ripple cos(2 size phi).
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import fft

from qladder.estimators.arrays import Floats
from qladder.estimators.functionals import Functional
from qladder.estimators.qsp.response import Response


def angle_of(p: Floats) -> Floats:
    """The phi with p = sin(phi)^2, accurate at both ends."""
    return np.arctan2(np.sqrt(p), np.sqrt(1 - p))


def ripple_points(size: int, steps: Floats) -> Floats:
    """The p that lie `steps` half periods of the ripple from 0: its peaks at whole steps."""
    return np.sin(np.minimum(steps / float(size), 1) * (np.pi / 2)) ** 2


def log_ripple_at_poles(size: int, poles: Floats) -> Floats:
    """The logarithm of the ripple, continued as a polynomial to p = -poles."""
    growth = 2.0 * size * np.arcsinh(np.sqrt(poles))
    return np.asarray(np.logaddexp(growth, -growth) - math.log(2))


class Interpolant(ABC):
    """The polynomial of `size` terms that equals g at the nodes."""

    def __init__(self, functional: Functional, size: int) -> None:
        self.functional = functional
        self.size = size

    def chebyshev(self) -> Floats:
        """Its coefficients in T_k(2 p - 1)."""
        nodes = ripple_points(self.size, np.linspace(self.size - 0.5, 0.5, self.size))
        series: Floats = fft.dct(self.functional.g(nodes)) / self.size
        series[0] /= 2
        return series

    @abstractmethod
    def error(self, p: Floats) -> Floats:
        """The polynomial less g, for p > 0."""


class SampledInterpolant(Interpolant):
    """For any g, at a cost that grows with the size."""

    def __init__(self, functional: Functional, size: int) -> None:
        super().__init__(functional, size)
        self._polynomial = Response(self.chebyshev(), 1.0)

    def error(self, p: Floats) -> Floats:
        return self._polynomial(p) - self.functional.g(p)


class PowerInterpolant(Interpolant):
    """For `scale` times a Tsallis g, plus a constant: to full accuracy, at any size above q.

    Up to a polynomial, g(p) is the integral of sinc(q - 1) s^(q - 1) / (p + s) over s > 0, and
    interpolating 1 / (p + s) leaves the error -ripple(p) / (ripple(-s) (p + s)).
    """

    def __init__(self, functional: Functional, size: int, order: float, scale: float) -> None:
        super().__init__(functional, size)
        self._order, self._scale = order, scale

    def error(self, p: Floats) -> Floats:
        q = self._order
        if q > 1 and q == round(q):
            return np.zeros(p.shape)
        # The trapezoid rule in log s, with its step and ends set for about nine digits.
        step = 0.75 / math.sqrt(max(1.0, q))
        lowest = math.log(min(float(p.min()), self.size**-2.0)) - 20 / max(1.0, q)
        highest = 2 * math.log(math.sinh((30 + 2 * q) / self.size))
        logs = np.arange(highest, lowest, -step)
        poles = np.exp(logs)
        masses = step * np.exp(q * logs - log_ripple_at_poles(self.size, poles))
        # Below the last pole the terms form a geometric series.
        masses[-1] /= -math.expm1(-q * step)
        ripple = np.cos(2.0 * self.size * angle_of(p))
        size = -self._scale * np.sinc(q - 1)
        return np.asarray(size * ripple * ((1 / np.add.outer(p, poles)) @ masses))
