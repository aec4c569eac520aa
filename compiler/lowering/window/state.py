"""Prepares a window's amplitudes exactly, at a fixed cost for each of its low qubits.

Whatever the high digits are, the amplitudes along the low ones are a mix of taper + 1 sinusoids. So
the mix fits in the lowest qubit or three, and each further digit is split off it by one small
orthogonal gate, as for any matrix product state.
"""

from collections.abc import Iterator, Sequence

import cirq
import numpy as np
from scipy.linalg import block_diag, cossin

from qladder.compiler.oracles.preparation import prepare_state
from qladder.estimators.amplitude.window.law import Window
from qladder.estimators.arrays import Floats
from qladder.passes.gates.multiplexor import Multiplexor


def prepare_window(window: Window, digits: Sequence[cirq.Qid]) -> list[cirq.Operation]:
    """`digits` run from the lowest. The values that need the top digit fill the end of its half."""
    width, length = len(digits), window.length
    low = min((length & -length).bit_length(), width) - 1
    bond = min(low, window.taper.bit_length())
    orders, sizes = (column[: window.taper // 2 + 1] for column in window.harmonics)
    sizes = sizes * np.where(orders, 2, 1)

    def sinusoids(places: Floats) -> Floats:
        """A row for each place: every harmonic's cosine and sine there."""
        angles = np.outer(places, orders * window.step)
        return np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(len(places), -1)

    def shift(distance: int) -> Floats:
        """The matrix that moves those rows on."""
        pairs = sinusoids(np.array([float(distance)])).reshape(-1, 2)
        return np.asarray(block_diag(*([[cos, -sin], [sin, cos]] for cos, sin in pairs)))

    # From the sinusoids at the start of a stretch to what the bond qubits hold for that stretch.
    mix = np.array([np.kron(sizes, [1, 0]) @ shift(place) for place in range(1 << bond)])
    splits: list[cirq.Operation] = []
    for at in range(bond, low):
        basis, mix = _basis(np.vstack([mix, mix @ shift(1 << at)]))
        splits[:0] = _rotations(basis[None], [], [digits[at], *digits[:bond][::-1]])
    stretches, half = length >> low, 1 << width - 1 - low
    starts = (np.arange(stretches) - stretches / 2) * 2.0**low + 0.5
    rows = sinusoids(starts) @ mix.T
    table = np.insert(rows, [half] * (2 * half - stretches), 0, axis=0).ravel()
    high = prepare_state(table / np.linalg.norm(table), [*digits[low:][::-1], *digits[:bond][::-1]])
    return [*high.all_operations(), *splits]


def _basis(stacked: Floats) -> tuple[Floats, Floats]:
    """A rotation whose first half of columns spans these, and their coordinates in that half."""
    basis = np.linalg.svd(stacked)[0]
    basis[:, -1] *= np.sign(np.linalg.det(basis))
    return basis, basis[:, : len(basis) // 2].T @ stacked


def _rotations(
    blocks: Floats, selects: list[cirq.Qid], targets: list[cirq.Qid]
) -> Iterator[cirq.Operation]:
    """For each value of the selects, a matrix of determinant 1, by cosine-sine decomposition."""
    if not targets:
        return
    half, (first, *rest) = blocks.shape[1] // 2, targets
    lefts, rights, angles = [], [], []
    for block in blocks:
        (u1, u2), _, (v1, v2) = cossin(block, half, half, separate=True)
        # Giving every factor determinant 1 only moves the first angle to another quadrant.
        for factor in (u1, u2, v1.T, v2.T):
            factor[:, 0] *= np.sign(np.linalg.det(factor))
        cosines, sines = u1.T @ block[:half, :half] @ v1.T, u2.T @ block[half:, :half] @ v1.T
        angles += (2 * np.arctan2(np.diag(sines), np.diag(cosines))).tolist()
        lefts += [u1, u2]
        rights += [v1, v2]
    yield from _rotations(np.array(rights), [*selects, first], rest)
    yield Multiplexor("y", tuple(angles)).on(*selects, *rest, first)
    yield from _rotations(np.array(lefts), [*selects, first], rest)
