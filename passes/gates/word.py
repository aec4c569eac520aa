"""A synthesised rotation, kept as one gate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import cirq

from qladder.passes.gates.operations import on

LETTERS: dict[str, cirq.Gate] = {
    "H": cirq.H,
    "X": cirq.X,
    "Y": cirq.Y,
    "Z": cirq.Z,
    "S": cirq.S,
    "s": cirq.S**-1,
    "T": cirq.T,
    "t": cirq.T**-1,
}
_INVERSES = str.maketrans("SsTt", "sStT")


@dataclass(frozen=True)
class Word(cirq.Gate):
    """Clifford+T gates on one qubit, a letter each, in order. Lower case is the inverse.

    A word has hundreds of letters, so written out it would make blocks that much larger.
    """

    letters: str

    def _num_qubits_(self) -> int:
        return 1

    def _has_unitary_(self) -> bool:
        return True

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        return (on(LETTERS[letter], tuple(qubits)) for letter in self.letters)

    def __pow__(self, exponent: int) -> "Word":
        return Word(self.letters[::-1].translate(_INVERSES)) if exponent == -1 else NotImplemented

    def __str__(self) -> str:
        return self.letters

    @cached_property
    def t_gates(self) -> int:
        return self.letters.upper().count("T")
