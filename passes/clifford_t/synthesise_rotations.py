"""Replaces Z rotations by Clifford+T sequences, from Qiskit's Ross-Selinger synthesis."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import cirq

from qladder.estimators.errors import QladderError
from qladder.passes.clifford_t.isolate_rotations import exact_z_rotation
from qladder.passes.gates.operations import on
from qladder.passes.gates.word import Word
from qladder.passes.transformer import circuit_pass

# Angles are doubles, so a finer sequence would only approximate their rounding.
FINEST_PRECISION = 1e-15

_LETTERS = {"h": "H", "x": "X", "y": "Y", "z": "Z", "s": "S", "sdg": "s", "t": "T", "tdg": "t"}


@circuit_pass
def synthesise_rotations(
    circuit: cirq.AbstractCircuit, *, precision: float = 1e-10
) -> Iterator[cirq.Operation]:
    """Each `cirq.Rz` becomes a `Word` within `precision` in operator norm, up to a global phase."""
    for op in circuit.all_operations():
        if isinstance(op.gate, cirq.Rz) and not cirq.is_parameterized(op):
            gates = synthesised_gates(op.gate.exponent, precision)
            yield from (on(gate, op.qubits, op.tags) for gate in gates)
        else:
            yield op


def synthesised_gates(half_turns: float, precision: float) -> tuple[cirq.Gate, ...]:
    angle = math.pi * math.remainder(half_turns, 2)
    exact = exact_z_rotation(angle)
    if exact is not None:
        return exact
    # Angles come in opposite pairs, so this halves the synthesis.
    word = _word(abs(angle), precision)
    return (word,) if angle > 0 else (cirq.X, word, cirq.X)


def synthesis_library() -> Callable[[float, float], Any]:
    try:
        from qiskit.synthesis import gridsynth_rz
    except ImportError:
        raise QladderError(
            "the clifford-t stage synthesises rotations with Qiskit 2.3 or later; install the "
            'extra, from the checkout: pip install ".[clifford-t]"'
        ) from None
    synthesise: Callable[[float, float], Any] = gridsynth_rz
    return synthesise


@lru_cache(maxsize=1 << 16)
def _word(angle: float, precision: float) -> Word:
    steps = synthesis_library()(angle, precision).data
    return Word("".join(_LETTERS[step.operation.name] for step in steps))
