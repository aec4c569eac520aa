"""A few polynomials of one high degree that span what a level needs, in closed form.

With sin(x) the singular value, a polynomial is a sum of harmonics of x. A function that is smooth
away from x = 0 has a spectrum that is smooth away from frequency 0, so B-splines in frequency, with
knots an octave closer for each octave down, describe it with a few terms an octave. Each B-spline
is a power of the Dirichlet kernel times one harmonic, so it costs the same at any degree.
"""

from dataclasses import dataclass

import numpy as np

from qladder.estimators.arrays import Floats
from qladder.estimators.qsp.harmonics import even_harmonics, nodes

# Smooth splines fade out below the top frequency. This many triangles fill in the last third.
_EDGE_TERMS = 4
_EDGE_SHARE = 3


@dataclass(frozen=True)
class Detail:
    """The splines' even `order`, and how many knots from frequency 0 each octave starts."""

    order: int
    start: int

    @property
    def stop(self) -> int:
        """The last knot that an octave needs in order to meet the next one up."""
        return 2 * (self.start - 1) + self.order // 2


class Basis:
    """Even polynomials in sin(x) of an even `degree`, with full detail for x up to `reach`."""

    def __init__(self, degree: int, reach: float, detail: Detail) -> None:
        self.degree = degree
        # Each group is a kernel's width, its power, and the frequencies that it is moved to.
        self._groups: list[tuple[int, int, Floats]] = []
        width, first = 1, 0
        while 2 * width * reach <= 1 and self._last(2 * width, detail) > detail.stop:
            width *= 2
        if width > 1:
            self._groups.append((1, 0, np.zeros(1)))
        while self._last(2 * width, detail) > detail.start + 1:
            self._add(width, detail.order, first, detail.stop)
            width, first = 2 * width, detail.start
        self._add(width, detail.order, first, self._last(width, detail))
        if width > 1:
            edge = max(1, degree // (2 * _EDGE_TERMS * _EDGE_SHARE))
            frequencies = [degree + 2 - 2 * edge * (k + 1) for k in range(_EDGE_TERMS)]
            self._groups.append((edge, 2, np.array(frequencies, dtype=np.float64)))

    def columns(self, x: Floats) -> Floats:
        """One column a polynomial, one row for each x in [-pi/2, pi/2]."""
        blocks = []
        for width, power, frequencies in self._groups:
            kernel = (np.sinc(width / np.pi * x) / np.sinc(x / np.pi)) ** power
            blocks.append(np.cos(np.outer(x, frequencies)) * kernel[:, None])
        return np.hstack(blocks)

    def harmonics(self, coefficients: Floats) -> Floats:
        """The c_k with sum_k c_k exp(i (2k - d) theta) equal to the polynomial at cos(theta)."""
        x = np.pi / 2 - nodes(self.degree)
        # Pieces keep the matrix of columns small at high degree.
        pieces = np.array_split(x, 1 + len(x) // 4096)
        values = np.concatenate([self.columns(piece) @ coefficients for piece in pieces])
        return even_harmonics(values, self.degree)

    def _add(self, width: int, power: int, first: int, last: int) -> None:
        self._groups.append(
            (width, power, 2 * width * np.arange(first, last + 1, dtype=np.float64))
        )

    def _last(self, width: int, detail: Detail) -> int:
        """The last knot whose spline of this width stays within the degree."""
        return (self.degree - detail.order * (width - 1)) // (2 * width)
