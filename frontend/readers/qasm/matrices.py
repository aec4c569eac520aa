"""The matrix in Braket's `#pragma braket unitary([[0, 1.0im], [1.0im, 0]])`."""

import numpy as np

from qladder.estimators.arrays import Complexes
from qladder.estimators.errors import QladderError
from qladder.readers.circuits.limits import check_items
from qladder.readers.qasm.tokens import Tokens
from qladder.readers.text import printable


def read_matrix(tokens: Tokens) -> Complexes:
    """Rows of complex numbers, in round brackets."""
    entries = 0

    def entry() -> complex:
        nonlocal entries
        entries += 1
        check_items(entries)
        words: list[str] = []
        while tokens.text not in (",", "]"):
            words.append(tokens.take())
            check_items(len(words))
        try:
            return complex("".join(words).replace("im", "j"))
        except ValueError:
            raise QladderError(f"'{printable(' '.join(words))}' is not a number.") from None

    def row() -> list[complex]:
        tokens.expect("[")
        return tokens.separated(entry, "]")

    tokens.expect("(")
    tokens.expect("[")
    rows = tokens.separated(row, "]")
    tokens.expect(")")
    if len(set(map(len, rows))) != 1:
        raise QladderError("The rows of the matrix differ in length.")
    return np.array(rows, complex)
