"""Builds a native circuit, merging the one-qubit gates between two-qubit gates as they come."""

import cmath
import math
from dataclasses import dataclass, field
from functools import lru_cache

import cirq
import numpy as np

from qladder.estimators.arrays import Complexes
from qladder.passes.gates.operations import on
from qladder.passes.gates.slots import Slot
from qladder.passes.native.two_qubit_synthesis import TOLERANCE

_IDENTITY = np.eye(2, dtype=complex)
_X = np.array([[0, 1], [1, 0]], dtype=complex)
_Z = np.diag([1, -1]).astype(complex)


@dataclass
class _Gap:
    """What a wire holds between two other operations: slots, then one fixed matrix."""

    slots: list[Slot] = field(default_factory=list)
    matrix: Complexes = field(default_factory=lambda: _IDENTITY)

    def append(self, matrix: Complexes) -> None:
        self.matrix = matrix @ self.matrix

    def prepend(self, matrix: Complexes) -> None:
        if self.slots:
            self.slots[0] = self.slots[0].between(matrix, _IDENTITY)
        else:
            self.matrix = self.matrix @ matrix

    def is_diagonal(self) -> bool:
        return not self.slots and abs(self.matrix[0, 1]) < TOLERANCE

    def is_flip(self) -> bool:
        return not self.slots and abs(self.matrix[0, 0]) < TOLERANCE

    def take(self) -> Complexes:
        matrix, self.matrix = self.matrix, _IDENTITY
        return matrix

    def gates(self) -> list[cirq.Gate]:
        if self.slots:
            return [*self.slots[:-1], self.slots[-1].between(_IDENTITY, self.matrix)]
        if self.is_diagonal() and abs(self.matrix[0, 0] - self.matrix[1, 1]) < TOLERANCE:
            return []
        return [phased_xz(self.matrix)]


class MergingBuilder:
    """Leaves at most one PhasedXZ gate between other operations, and none beside a Slot."""

    def __init__(self) -> None:
        self._open: dict[cirq.Qid, _Gap] = {}
        self._steps: list[tuple[cirq.Operation, list[_Gap], list[_Gap]]] = []

    def add_matrix(self, qubit: cirq.Qid, matrix: Complexes) -> None:
        """Adds a fixed one-qubit gate."""
        self._gap(qubit).append(matrix)

    def add(self, operation: cirq.Operation) -> None:
        """Adds a Slot, or an operation to be kept as it is."""
        before = [self._gap(qubit) for qubit in operation.qubits]
        if type(operation.gate) is Slot:
            before[0].slots.append(operation.gate.between(before[0].take(), _IDENTITY))
            return
        after = [_Gap() for _ in before]
        self._open.update(zip(operation.qubits, after, strict=True))
        self._steps.append((operation, before, after))

    def finish(self) -> list[cirq.Operation]:
        self._push_through_czs()
        operations: list[cirq.Operation] = []
        for operation, before, _ in self._steps:
            for qubit, gap in zip(operation.qubits, before, strict=True):
                operations += [on(gate, (qubit,)) for gate in gap.gates()]
            operations.append(operation)
        for qubit, gap in self._open.items():
            operations += [on(gate, (qubit,)) for gate in gap.gates()]
        return operations

    def _gap(self, qubit: cirq.Qid) -> _Gap:
        if qubit not in self._open:
            self._open[qubit] = _Gap()
        return self._open[qubit]

    def _push_through_czs(self) -> None:
        """Moves Z rotations and bit flips on until a gate absorbs them, then the rest back."""
        czs = [(before, after) for op, before, after in self._steps if op.gate is cirq.CZ]
        for before, after in czs:
            for side in (0, 1):
                if before[side].is_flip():
                    before[side].append(_X)
                    after[side].prepend(_X)
                    after[1 - side].prepend(_Z)
            for side in (0, 1):
                if before[side].is_diagonal():
                    after[side].prepend(before[side].take())
        for before, after in reversed(czs):
            for side in (0, 1):
                if after[side].is_flip():
                    after[side].prepend(_X)
                    before[side].append(_X)
                    before[1 - side].append(_Z)
            for side in (0, 1):
                if after[side].is_diagonal():
                    before[side].append(after[side].take())


def phased_xz(matrix: Complexes) -> cirq.PhasedXZGate:
    """The gate with that unitary, up to phase."""
    return _phased_xz(np.asarray(matrix, dtype=complex).tobytes())


@lru_cache(maxsize=1 << 12)
def _phased_xz(entries: bytes) -> cirq.PhasedXZGate:
    a, b, c, d = np.frombuffer(entries, dtype=complex).tolist()
    root = cmath.sqrt(a * d - b * c)
    total, difference = -cmath.phase(a / root), cmath.phase(1j * c / root)
    return cirq.PhasedXZGate(
        x_exponent=2 * math.atan2(abs(c), abs(a)) / math.pi,
        z_exponent=math.remainder(2 * total / math.pi, 2),
        axis_phase_exponent=math.remainder((difference - total) / math.pi, 2),
    )
