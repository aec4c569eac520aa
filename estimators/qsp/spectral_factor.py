"""The outer spectral factor of a positive cosine series, by the FFT method of Weiss."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from qladder.estimators.arrays import Floats
from qladder.estimators.errors import QladderError

# A hundredth of the error that phase finding allows, and a little above rounding noise.
_TARGET_RESIDUAL = 1e-12
# Grid points spent before giving up: about half a minute of FFTs.
_MAX_POINTS = 2**30
# Below this length an FFT costs less than the Python around it.
_SHORT_GRID = 2**16


def squared_modulus(polynomial: Floats) -> Floats:
    """The cosine series of |polynomial(exp(it))|^2, for real coefficients."""
    size = fft.next_fast_len(2 * len(polynomial), real=True)
    series: Floats = fft.irfft(np.abs(fft.rfft(polynomial, size)) ** 2, size)[: len(polynomial)]
    series[1:] *= 2
    return series


def peak(coefficients: Floats, oversampling: int = 8) -> float:
    """A bound on a polynomial's modulus on the unit circle, within 1.3 / oversampling^2 of it."""
    size = fft.next_fast_len(oversampling * len(coefficients), real=True)
    # Nothing of this degree falls away from its peak faster than a cosine.
    return float(np.abs(fft.rfft(coefficients, size)).max() / np.cos(np.pi / (2 * oversampling)))


def outer_factor(series: Floats) -> Floats:
    """The real polynomial u with no root in the unit disc whose `squared_modulus` is `series`.

    Returns the best one found if the grid runs out first; callers check what they build from it.
    """
    best, least = series, np.inf
    previous = np.inf
    for cepstrum in _cepstra(series):
        factor = _exponential(cepstrum)
        residual = peak(squared_modulus(factor) - series)
        if residual < least:
            best, least = factor, residual
        # Aliasing at least halves when the grid doubles, so a small error that stays is rounding.
        if least < _TARGET_RESIDUAL or previous / 2 < residual < 50 * _TARGET_RESIDUAL:
            break
        previous = residual
    return best


def _cepstra(series: Floats) -> Iterator[Floats]:
    """The leading Taylor coefficients of log u, by quadrature on ever finer grids.

    A series that nearly vanishes needs thousands of points a degree. Such a grid is summed as
    shifted copies of a short one, so memory stays proportional to the degree.
    """
    size = fft.next_fast_len(max(8 * len(series), 256), real=True)
    total = _log_moments(series, size, 0.0)
    points = size
    while points <= _MAX_POINTS:
        cepstrum = total / points
        cepstrum[0] /= 2
        yield cepstrum
        if points == size or points <= _SHORT_GRID:
            size = points
            total += _log_moments(series, size, 0.5)
        else:
            # The series is even, so the shifts s and 1 - s give the same sums.
            copies = points // size
            for copy in range(copies // 2):
                total += 2 * _log_moments(series, size, (copy + 0.5) / copies)
        points *= 2


def _log_moments(series: Floats, size: int, shift: float) -> Floats:
    """The sums of log(series(t)) cos(kt) over t = 2 pi (j + shift) / size."""
    twiddle = np.exp(2j * np.pi * shift / size * np.arange(len(series)))
    spectrum = series * twiddle / 2
    spectrum[0] *= 2
    values = fft.irfft(spectrum, size, norm="forward")
    if not values.min() > 0:
        raise QladderError(
            "No phases exist for a polynomial that reaches the edge of its range (amplitude 1, or "
            "probability 0 or 1). Scale it to lie strictly inside."
        )
    moments: Floats = (fft.rfft(np.log(values))[: len(series)] * twiddle.conj()).real
    return moments


def _exponential(taylor: Floats) -> Floats:
    """The leading Taylor coefficients of exp(taylor(z)).

    Sampling inside the unit circle damps aliasing by 30^-12, and amplifies rounding only 30-fold.
    """
    size = fft.next_fast_len(12 * len(taylor) + 32, real=True)
    damping = 30.0 ** (-np.arange(len(taylor)) / len(taylor))
    damped = fft.irfft(np.exp(fft.rfft(taylor * damping, size)), size)
    result: Floats = damped[: len(taylor)] / damping
    return result
