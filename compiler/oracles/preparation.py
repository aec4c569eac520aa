"""Circuits that prepare a given state, by the cheapest of several constructions."""

from collections.abc import Sequence

import cirq
import numpy as np
from numpy.typing import ArrayLike

from qladder.compiler.oracles.merging import prepare_by_merging
from qladder.compiler.oracles.sparse_state import SparseState, cnot_cost
from qladder.compiler.oracles.tree import prepare_by_tree
from qladder.estimators.errors import QladderError

# Merging compares all pairs at each step, which takes seconds at this many amplitudes.
_MOST_TO_MERGE = 1024
# Accepts a state normalised in single precision.
_NORM_TOLERANCE = 1e-6


def prepare_state(
    amplitudes: ArrayLike, qubits: Sequence[cirq.Qid], *, controllable: bool = False
) -> cirq.Circuit:
    """Takes |0..0> to `amplitudes`, up to a global phase; qubits[0] is the most significant.

    The circuit holds Ry and Rz rotations (plain, multiplexed or controlled) and CNOTs, and leaves
    out qubits that stay |0>. A real state costs at most 2^k - k - 1 CNOTs on k qubits, and any
    state with s non-zero amplitudes O(s k). With `controllable`, the CNOTs multiply to the
    identity, so that only the rotations need a control, and that cost is the one minimised.
    """
    vector = np.asarray(amplitudes, dtype=complex)
    if vector.shape != (1 << len(qubits),):
        raise QladderError(
            f"a state on {len(qubits)} qubits needs {1 << len(qubits)} amplitudes, "
            f"not an array of shape {vector.shape}"
        )
    if not abs(np.linalg.norm(vector) - 1) <= _NORM_TOLERANCE:
        raise QladderError("the amplitudes do not have norm 1; divide them by their norm")
    keys = np.flatnonzero(vector).astype(np.int64)
    state = SparseState(keys, vector[keys], qubits[::-1])

    options = [prepare_by_tree(state.copy(), controllable)]
    packed = state.copy()
    if unpack := _clear_parity_qubits(packed):
        options.append(prepare_by_tree(packed.copy(), controllable) + unpack)
    # On a state that is over a quarter full, the tree spends fewer CNOTs than any merge.
    if len(keys) <= min(_MOST_TO_MERGE, max(len(vector) // 4, 4)):
        options.append(prepare_by_merging(state, controllable))
    if controllable:
        options = [_with_cancelling_cnots(option) for option in options]
    return cirq.Circuit(min(options, key=lambda ops: cnot_cost(ops, len(qubits), controllable)))


def _clear_parity_qubits(state: SparseState) -> list[cirq.Operation]:
    """Makes constant each qubit that is a parity of others, and returns the CNOTs that undo it."""
    offsets = state.keys ^ state.keys[0]
    basis: dict[int, int] = {}
    while row := int(offsets.max()):
        pivot = row.bit_length() - 1
        offsets = offsets ^ (offsets >> pivot & 1) * row
        basis = {bit: old ^ (old >> pivot & 1) * row for bit, old in basis.items()} | {pivot: row}
    return [
        state.cnot(pivot, bit)
        for pivot, row in basis.items()
        for bit in range(pivot)
        if row >> bit & 1
    ]


def _with_cancelling_cnots(operations: list[cirq.Operation]) -> list[cirq.Operation]:
    """Puts the inverse of all the CNOTs in front, where it does nothing to |0..0>."""
    return [op for op in reversed(operations) if op.gate == cirq.CNOT] + operations
