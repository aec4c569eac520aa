"""The sizes past which a circuit is refused, before it is expanded."""

from qladder.estimators.errors import QladderError
from qladder.spelling import option

# A circuit transpiled for a device declares all its qubits; the largest have about a thousand.
MAX_QUBITS = 4096

# Holds a dense preparation of 2^17 amplitudes. An estimate repeats the oracle thousands of times.
MAX_GATES = 500_000

# Of gate definitions, subcircuits, loops or brackets. Stays well inside Python's recursion limit.
MAX_NESTING = 64

# About 64 characters for each of MAX_GATES gates.
MAX_QASM_CHARACTERS = 2**25

# Of one OpenQASM list or expression; a gate on every qubit, with four parameters each, fits.
MAX_ITEMS = 4 * MAX_QUBITS

# Every qubit of a register holds a copy of its name.
MAX_REGISTER_NAME = 256


def gate_weight(qubits: int) -> int:
    """What a gate counts towards `MAX_GATES`: more when wide, as its memory grows with width."""
    return 1 + qubits // 8


def check_gates(count: int) -> None:
    if count > MAX_GATES:
        raise QladderError(
            f"The circuit expands past the limit of {MAX_GATES:,} gates. Shorten it, or cost the "
            f"problem without it, by giving resources {option('outcomes')}."
        )


def check_qubits(count: int) -> None:
    if count > MAX_QUBITS:
        raise QladderError(
            f"The circuit is past the limit of {MAX_QUBITS:,} qubits. Keep just those it needs."
        )


def check_items(count: int) -> None:
    if count > MAX_ITEMS:
        raise QladderError(
            f"A list or expression is past the limit of {MAX_ITEMS:,} items. Shorten it."
        )


def check_nesting(depth: int, what: str) -> None:
    if depth > MAX_NESTING:
        raise QladderError(
            f"{what} are nested past the limit of {MAX_NESTING} levels. Flatten them."
        )
