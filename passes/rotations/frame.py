"""Follows Paulis back through the Clifford gates so far, to the start of a circuit."""

from collections.abc import Iterable
from typing import NamedTuple

import cirq

from qladder.passes.rotations.one_qubit import Clifford, X, Y, Z


class Pauli(NamedTuple):
    """i^phase X^x Z^z, with a bit of `x` and of `z` for each qubit."""

    x: int
    z: int
    phase: int = 0

    def times(self, other: "Pauli", phase: int = 0) -> "Pauli":
        phase += self.phase + other.phase + 2 * (self.z & other.x).bit_count()
        return Pauli(self.x ^ other.x, self.z ^ other.z, phase % 4)


class Frame:
    def __init__(self, qubits: Iterable[cirq.Qid]) -> None:
        self._xs, self._zs = {}, {}
        for number, qubit in enumerate(qubits):
            self._xs[qubit], self._zs[qubit] = Pauli(1 << number, 0), Pauli(0, 1 << number)

    def pauli(self, qubit: cirq.Qid, axis: int, sign: int = 1) -> Pauli:
        """What an axis of the qubit, as it is now, was at the start."""
        x, z = self._xs[qubit], self._zs[qubit]
        pauli = x.times(z, 1) if axis == Y else x if axis == X else z
        return pauli if sign > 0 else Pauli(pauli.x, pauli.z, pauli.phase ^ 2)

    def apply(self, clifford: Clifford, qubit: cirq.Qid) -> None:
        sources = clifford.sources
        x, z = self.pauli(qubit, *sources[X]), self.pauli(qubit, *sources[Z])
        self._xs[qubit], self._zs[qubit] = x, z

    def apply_cnot(self, control: cirq.Qid, target: cirq.Qid) -> None:
        self._xs[control] = self._xs[control].times(self._xs[target])
        self._zs[target] = self._zs[target].times(self._zs[control])

    def apply_cz(self, one: cirq.Qid, other: cirq.Qid) -> None:
        self._xs[one] = self._xs[one].times(self._zs[other])
        self._xs[other] = self._xs[other].times(self._zs[one])

    def swap(self, one: cirq.Qid, other: cirq.Qid) -> None:
        for paulis in (self._xs, self._zs):
            paulis[one], paulis[other] = paulis[other], paulis[one]
