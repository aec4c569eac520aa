"""The chance A(p) that a level calls one outcome of probability p good, from its actual phases."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.chebyshev import chebval
from numpy.typing import ArrayLike
from scipy import fft

from qladder.estimators.arrays import Complexes, Floats
from qladder.estimators.plan import LadderLevel, Level, SwapLevel, Threshold, Walk
from qladder.estimators.qsp.phases import top_row
from qladder.estimators.qsp.spectral_factor import squared_modulus

# Up to this degree Clenshaw's recurrence costs less than interpolating.
_CLENSHAW_DEGREE = 32
# Twelve nodes at 16 samples a half period interpolate the top harmonic to 2e-13.
_OVERSAMPLING = 16
_NODES = 12
# Points interpolated at once, so that the work arrays stay in cache.
_CHUNK = 2**13


@dataclass(frozen=True, eq=False)
class Response:
    """A(p) = sum_k coefficients[k] T_k(2 (p - start) / (span - start) - 1)."""

    coefficients: Floats
    span: float
    start: float = 0.0

    def __call__(self, p: ArrayLike) -> Floats:
        points = np.clip(np.asarray(p, dtype=np.float64), 0, self.span) - self.start
        width = self.span - self.start
        if len(self.coefficients) <= _CLENSHAW_DEGREE + 1:
            return np.asarray(chebval(2 * points / width - 1, self.coefficients))
        # Measuring the angle from p = 0 keeps every digit of a tiny probability.
        angles = 2 * np.arctan2(np.sqrt(points), np.sqrt(width - points)).ravel()
        values = np.empty_like(angles)
        for start in range(0, len(angles), _CHUNK):
            values[start : start + _CHUNK] = self._interpolate(angles[start : start + _CHUNK])
        return values.reshape(points.shape)

    @cached_property
    def _table(self) -> Floats:
        """A at evenly spaced angles from p = start to p = span, mirrored past both ends."""
        intervals = fft.next_fast_len(_OVERSAMPLING * len(self.coefficients), real=True)
        halved = self.coefficients / 2
        halved[0] *= 2
        samples = fft.irfft(halved, 2 * intervals, norm="forward")[intervals::-1]
        return np.pad(samples, _NODES // 2, mode="reflect")

    def _interpolate(self, angles: Floats) -> Floats:
        position = angles * ((len(self._table) - _NODES - 1) / np.pi)
        cell = position.astype(np.int64)
        offset = position - cell + (_NODES // 2 - 1)
        # Lagrange's form, nested so that it never divides by the distance to a node.
        total, product = np.zeros_like(angles), np.ones_like(angles)
        for node in range(_NODES):
            scale = (-1) ** (node + 1) / (math.factorial(node) * math.factorial(_NODES - 1 - node))
            distance = offset - node
            total = total * distance + scale * product * self._table[cell + node + 1]
            product *= distance
        return total


def response(level: Level) -> Response:
    """The exact response of a level with real phases."""
    if isinstance(level, LadderLevel):
        return Response(_ladder_series(level), 4.0)
    if isinstance(level, SwapLevel):
        return Response(np.array([0.5, 0.5]), 1.0, -1.0)
    series = squared_modulus(top_row(level.walk)[0])
    if not level.density:
        return Response(series, 1.0)
    # T_k(2 p^2 - 1) is T_2k(p).
    return Response(np.insert(series, range(1, len(series)), 0.0), 1.0, -1.0)


def _ladder_series(level: LadderLevel) -> Floats:
    """Works the circuit of `LadderLevel` through on a grid of theta, in closed form.

    Let F be the amplitude of the good flags. The thresholds act on b as F_even + F_odd X, with the
    parts of F that are even and odd in theta. Marking turns that X into -iM or iM^-1 on a, for b
    ending in 0 or 1, and Pi_H keeps what is even in theta. With T the transform, the good
    amplitudes are (F_even Re T[0, 0] + F_odd Im (T M)[0, 0]) / sqrt(2) and that with -M^-1 for M.
    """
    degree = sum(walk.degree for walk in level.walks) - level.marking.degree
    size = 2 * fft.next_fast_len(degree + 1, real=True)
    forward, backward = _flag_amplitudes(level.lower, 0, size)
    if level.upper is not None:
        upper_forward, upper_backward = _flag_amplitudes(level.upper, 1, size)
        forward, backward = forward * upper_forward, backward * upper_backward
    t00, t01 = _sample(level.transform, size)
    m00, m01 = _sample(level.marking, size)
    even = (forward + backward) / 2 * t00.real
    chance = np.zeros(size // 2 + 1)
    for marked in (t00 * m00 - t01 * m01.conj(), -t00 * m00.conj() - t01 * m01.conj()):
        odd = (forward - backward) / 2 * marked.imag
        # The two signs nu agree when the marking degree is odd, and differ in `odd` otherwise.
        mirrored = odd if level.marking.degree % 2 else -odd
        chance += (np.abs(even + odd) ** 2 + np.abs(even + mirrored) ** 2) / 4
    series: Floats = fft.irfft(chance, size)[: degree + 1]
    series[1:] *= 2
    return series


def _flag_amplitudes(threshold: Threshold, bit: int, size: int) -> tuple[Complexes, Complexes]:
    """The amplitude that a flag goes from 0 to `bit`, at theta and at -theta."""
    m00, m01 = _sample(threshold.walk, size)
    if not threshold.hadamards:
        return (-m01.conj(), m01) if bit else (m00, m00.conj())
    if bit:
        amplitude = m01.real + 1j * m00.imag
        return amplitude, -amplitude
    amplitude = m00.real + 1j * m01.imag
    return amplitude, amplitude


def _sample(walk: Walk, size: int) -> tuple[Complexes, Complexes]:
    """M[0, 0] and M[0, 1] at theta = pi j / size, from 0 to pi / 2."""
    corner, side = top_row(walk)
    # Reducing the multiple in integers keeps the phase exact at high degree.
    turns = np.arange(size // 2 + 1) * walk.degree % (2 * size)
    centring = np.exp(-1j * np.pi * turns / size)
    return fft.rfft(corner, size).conj() * centring, 1j * fft.rfft(side, size).conj() * centring
