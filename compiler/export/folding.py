"""Circuits that do the same as a native one, with a known multiple of its noise.

The circuit is laid out in layers, each a moment of PhasedXZ gates and then a moment of two-qubit
gates. Folding runs a layer's gates forwards, backwards and forwards again, which triples every
error in it, that of the idle qubits included. Each gate is also twirled: a random Pauli goes before
it and is undone after it, so that coherent errors do not add up from one repetition to the next.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product

import cirq
import numpy as np

from qladder.compiler.export.flat import phased_xz_gates
from qladder.compiler.export.to_cirq import measured
from qladder.estimators.arrays import Complexes
from qladder.hardware.density import PAULIS
from qladder.hardware.gates import two_qubit_gate
from qladder.passes.native.two_qubit_synthesis import synthesize

_I = np.eye(2, dtype=complex)
_ROUNDING = 1e-9
# The one-qubit gates, for each of its two qubits, before and after a native gate.
_Dressing = tuple[Sequence[Complexes], Sequence[Complexes]]
# A native gate's qubits, and the one-qubit gates that have gathered on them since their last.
_LayerEntry = tuple[tuple[cirq.Qid, ...], list[Complexes]]


class Folding:
    """Makes the variants of one flat circuit of PhasedXZ and `gate` that ends in a measurement."""

    def __init__(self, circuit: cirq.AbstractCircuit, gate: str) -> None:
        *operations, measurement = circuit.all_operations()
        self._gate, self._qubits = gate, measurement.qubits
        self._layers: list[list[_LayerEntry]] = []
        self._last = dict.fromkeys(self._qubits, _I)
        depth = dict.fromkeys(self._qubits, 0)
        for op in operations:
            if len(op.qubits) == 1:
                self._last[op.qubits[0]] = cirq.unitary(op) @ self._last[op.qubits[0]]
                continue
            at = max(depth[qubit] for qubit in op.qubits)
            if at == len(self._layers):
                self._layers.append([])
            self._layers[at].append((op.qubits, [self._last[qubit] for qubit in op.qubits]))
            self._last |= dict.fromkeys(op.qubits, _I)
            depth |= dict.fromkeys(op.qubits, at + 1)

    def variant(self, scale: int, number: int) -> cirq.Circuit:
        """The circuit with every layer run `scale` times, which must be odd, and twirled.

        Variants come in rounds of `twirls(gate)`, in which every gate meets each twirl once.
        """
        turn, number = divmod(number, twirls(self._gate))
        # The draws only have to differ from gate to gate, so every run gets the same circuits.
        rng = np.random.default_rng([scale, turn])
        owed = dict.fromkeys(self._qubits, _I)
        rows: list[list[tuple[cirq.Qid, ...]]] = []
        matrices: list[Complexes] = []
        for layer in self._layers:
            for qubits, gathered in layer:
                owed |= {q: matrix @ owed[q] for q, matrix in zip(qubits, gathered, strict=True)}
            for run in range(scale):
                rows.append([qubits for qubits, _ in layer])
                options = _dressings(self._gate, backwards=run % 2 == 1)
                for qubits in rows[-1]:
                    before, after = options[rng.permutation(len(options))[number]]
                    matrices += [before[side] @ owed[qubit] for side, qubit in enumerate(qubits)]
                    owed |= dict(zip(qubits, after, strict=True))
        matrices += [self._last[qubit] @ owed[qubit] for qubit in self._qubits]
        return measured(list(self._moments(rows, np.array(matrices))), self._qubits)

    def _moments(
        self, rows: Sequence[Sequence[tuple[cirq.Qid, ...]]], matrices: Complexes
    ) -> Iterator[cirq.Moment]:
        gates, native = iter(phased_xz_gates(matrices)), two_qubit_gate(self._gate)
        for row in rows:
            yield cirq.Moment.from_ops(*(next(gates).on(qubit) for pair in row for qubit in pair))
            yield cirq.Moment.from_ops(*(native.on(*pair) for pair in row))
        yield cirq.Moment.from_ops(*(next(gates).on(qubit) for qubit in self._qubits))


def twirls(gate: str) -> int:
    """The Paulis that one-qubit gates can undo: all 16 for CZ, 8 for SYC and 4 for sqrt-iSWAP.

    Over a round, the coherent errors that they reverse cancel exactly to first order.
    """
    return len(_dressings(gate, backwards=False))


@cache
def _dressings(gate: str, backwards: bool) -> list[_Dressing]:
    """The ways to make the gate, or its inverse, from one native gate."""
    unitary = cirq.unitary(two_qubit_gate(gate))
    first, last = synthesize(unitary.conj().T, gate) if backwards else ((_I, _I), (_I, _I))
    dressings: list[_Dressing] = []
    for paulis in product(PAULIS, repeat=2):
        undoing = unitary @ np.kron(*paulis) @ unitary.conj().T
        # A product of one-qubit gates has rank 1 once its entries are grouped by qubit.
        grouped = undoing.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)
        if np.linalg.matrix_rank(grouped, tol=_ROUNDING) == 1:
            _, *factors = cirq.kron_factor_4x4_to_2x2s(undoing)
            before = [pauli @ matrix for pauli, matrix in zip(paulis, first, strict=True)]
            after = [matrix @ factor for factor, matrix in zip(factors, last, strict=True)]
            dressings.append((before, after))
    return dressings
