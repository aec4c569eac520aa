"""Projected unitary encodings of a distribution or a density matrix, and a Hermitian dilation.

The first is written in the frame of a comparison, CNOTs from the copy to the index, in which the
paper's projector "index equals copy" is the plain test "index is zero".
"""

import math
from functools import cached_property

import cirq

from qladder.compiler.oracles.oracle import Oracle
from qladder.passes.add_controls import add_controls
from qladder.passes.gates.controls import Pattern, inverse
from qladder.passes.gates.multiplexor import Multiplexor

# The paper's R, which takes |0> to amplitude 1/2 on |0>.
_HALVING_ANGLE = 2 * math.pi / 3


class Encoding:
    """U = O^-1 * comparison, with singular values sqrt(p_i) between `source` and `image`.

    They are the probabilities of the oracle's `part`; the rest of the index then purifies.
    """

    queries = 1

    def __init__(self, oracle: Oracle, part: int = 0, *, controllable: bool = False) -> None:
        self.copy = _register("copy", oracle.index_qubits)
        self.index = _register("index", oracle.index_qubits)
        self.purifier = _register("purifier", oracle.purifying_qubits)
        self.oracle = oracle.circuit(self.index + self.purifier, controllable=controllable)
        self.oracle_inverse = _undone(self.oracle)
        pairs = [(self.copy[at], self.index[at]) for at in oracle.parts[part].places]
        self.comparison = [cirq.CNOT(copy, index) for copy, index in pairs]
        self.copying = [cirq.CNOT(index, copy) for copy, index in pairs]
        # The paper's Pi and its Pi with a tilde.
        self.source: Pattern = {index: 0 for _, index in pairs}
        self.image: Pattern = dict.fromkeys(self.index + self.purifier, 0)

    @property
    def roles(self) -> dict[str, tuple[cirq.Qid, ...]]:
        return {"copy": self.copy, "index": self.index, "purifier": self.purifier}

    @property
    def preparation(self) -> cirq.OP_TREE:
        """The state that a fused walk starts from, with its first comparison already made."""
        return [*self.oracle.all_operations(), self.copying]

    @property
    def down(self) -> cirq.OP_TREE:
        """From there to the side of the `image`."""
        return list(self.oracle_inverse.all_operations())

    def up(self, turn: cirq.OP_TREE) -> cirq.OP_TREE:
        """And back, by way of a `turn` about the `source`."""
        return [*self.oracle.all_operations(), self.comparison, turn, self.comparison]


class DensityEncoding:
    """Two copies of the state, with the eigenvalues of a part's density matrix as singular values.

    The textbook form is O^-1 SWAP O on a second register, where SWAP exchanges the two parts. Here
    O^-1 acts on the first copy's part directly, and the image is |0> there, so nothing is swapped.
    """

    queries = 2

    def __init__(self, oracle: Oracle, part: int = 0) -> None:
        self.copy = _register("copy", oracle.width)
        self.index = _register("index", oracle.index_qubits)
        self.purifier = _register("purifier", oracle.purifying_qubits)
        work = self.index + self.purifier
        self.pairs = [(self.copy[at], work[at]) for at in oracle.parts[part].places]
        self.oracle = oracle.circuit(work, controllable=False)
        self.oracle_on_copy = self.oracle.transform_qubits(dict(zip(work, self.copy, strict=True)))
        crossing = {own: copied for copied, own in self.pairs}
        self._crossed = self.oracle.transform_qubits(crossing)
        self.source: Pattern = dict.fromkeys(work, 0)
        self.image: Pattern = {crossing.get(qubit, qubit): 0 for qubit in work}

    @property
    def roles(self) -> dict[str, tuple[cirq.Qid, ...]]:
        return {"copy": self.copy, "index": self.index, "purifier": self.purifier}

    @property
    def preparation(self) -> cirq.OP_TREE:
        return list(self.oracle_on_copy.all_operations())

    @property
    def down(self) -> cirq.OP_TREE:
        return [*self.oracle.all_operations(), *_undone(self._crossed).all_operations()]

    def up(self, turn: cirq.OP_TREE) -> cirq.OP_TREE:
        return [*self._crossed.all_operations(), *_undone(self.oracle).all_operations(), turn]


class Dilation:
    """U_H = |0><1| U + |1><0| U^-1 with the halving qubit R, so eigenvalues +-sqrt(p_i) / 2."""

    def __init__(self, oracle: Oracle, part: int = 0) -> None:
        self.encoding = Encoding(oracle, part, controllable=True)
        self.halving = cirq.NamedQubit("halving")
        self.side = cirq.NamedQubit("dilation")

    @property
    def roles(self) -> dict[str, tuple[cirq.Qid, ...]]:
        return self.encoding.roles | {"halving": (self.halving,), "dilation": (self.side,)}

    @property
    def preparation(self) -> cirq.OP_TREE:
        """U_I. The dilation qubit starts in |1>, the side on which the state lies in Pi_H."""
        encoding = self.encoding
        oracle = list(encoding.oracle.all_operations())
        return [cirq.X(self.side), oracle, encoding.copying, encoding.comparison]

    @cached_property
    def unitary(self) -> cirq.Circuit:
        """The comparison follows O on one side and precedes O^-1 on the other, uncontrolled."""
        return cirq.Circuit(
            add_controls(self.encoding.oracle, pattern={self.side: 0}).all_operations(),
            self.encoding.comparison,
            add_controls(self.encoding.oracle_inverse, pattern={self.side: 1}).all_operations(),
            Multiplexor("y", (_HALVING_ANGLE, -_HALVING_ANGLE)).on(self.side, self.halving),
            cirq.X(self.side),
        )

    @property
    def projector(self) -> list[Pattern]:
        """Pi_H, as patterns that exclude each other. Without a purifier the two sides agree."""
        image, source = self.encoding.image, self.encoding.source
        if image == source:
            return [{**source, self.halving: 0}]
        return [{**image, self.halving: 0, self.side: 0}, {**source, self.halving: 0, self.side: 1}]


def _undone(circuit: cirq.Circuit) -> cirq.Circuit:
    return cirq.Circuit(map(inverse, [*circuit.all_operations()][::-1]))


def _register(name: str, size: int) -> tuple[cirq.Qid, ...]:
    return tuple(cirq.NamedQubit.range(size, prefix=name))
