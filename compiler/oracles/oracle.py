"""Oracles O with O|0> = sum_i sqrt(p_i)|i>|phi_i>. Lowering sees only their gates."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cirq
import numpy as np

from qladder.compiler.oracles.preparation import prepare_state
from qladder.estimators.arrays import Floats
from qladder.estimators.errors import QladderError
from qladder.passes.gates.slots import Fence
from qladder.passes.reduce_gates import reduce_gates

ORACLE_TAG = "oracle"

# Preparing a state takes about one CNOT for each outcome, and routing about a millisecond a CNOT
# in each block. Beyond this many outcomes that occur, the oracle's cost is assumed instead.
MAX_PREPARED_OUTCOMES = 4096
# A state vector of this many qubits takes 1 GiB in double precision.
MAX_SIMULATED_QUBITS = 26


@dataclass(frozen=True)
class OracleCost:
    """What one query is assumed to cost. `rotations` are synthesised on top of `t_count`."""

    two_qubit_gates: int
    t_count: int
    depth: int
    rotations: int = 0

    @staticmethod
    def of_dense_state(index_qubits: int, controlled: bool) -> "OracleCost":
        """Multiplexed rotations for a general distribution, with all qubits connected."""
        size = 1 << index_qubits
        cnots = 2 * size - 2 if controlled else size - index_qubits - 1
        rotations = 2 * size - 2 if controlled else size - 1
        return OracleCost(cnots, 0, 2 * cnots + 1, rotations)


class Oracle(ABC):
    outcomes: int
    purifying_qubits: int = 0
    assumed_cost: OracleCost | None = None

    @property
    def index_qubits(self) -> int:
        return max(1, (self.outcomes - 1).bit_length())

    @property
    def too_large(self) -> bool:
        """Whether it has more gates than are worth compiling."""
        return False

    @property
    def rough_gates(self) -> int:
        """A low guess at its gates, which costs nothing to make."""
        return 0

    def circuit(self, qubits: Sequence[cirq.Qid], *, controllable: bool) -> cirq.Circuit:
        """O on (*index, *purifier), in a form that is cheap to control if it will be."""
        ops = reduce_gates(self._gates(qubits, controllable)).all_operations()
        return cirq.Circuit(op.with_tags(ORACLE_TAG) for op in ops)

    @abstractmethod
    def _gates(self, qubits: Sequence[cirq.Qid], controllable: bool) -> cirq.Circuit: ...


class AssumedOracle(Oracle):
    """Has a cost but no gates, so its programs can be counted and nothing more."""

    def __init__(self, outcomes: int, cost: OracleCost, purifying_qubits: int = 0) -> None:
        self.outcomes, self.assumed_cost, self.purifying_qubits = outcomes, cost, purifying_qubits

    def _gates(self, qubits: Sequence[cirq.Qid], controllable: bool) -> cirq.Circuit:
        return cirq.Circuit(Fence().on_each(*qubits))


class WeightsOracle(Oracle):
    """Prepares the square roots of the normalised weights, with no purifier."""

    def __init__(self, weights: Floats) -> None:
        # Dividing by the largest first keeps the sum from overflowing.
        scaled = weights / weights.max()
        self.probabilities: Floats = scaled / scaled.sum()
        self.outcomes = len(weights)

    @property
    def too_large(self) -> bool:
        return int(np.count_nonzero(self.probabilities)) > MAX_PREPARED_OUTCOMES

    @property
    def rough_gates(self) -> int:
        return len(np.unique(self.probabilities))

    def _gates(self, qubits: Sequence[cirq.Qid], controllable: bool) -> cirq.Circuit:
        amplitudes = np.zeros(1 << self.index_qubits)
        amplitudes[: self.outcomes] = np.sqrt(self.probabilities)
        return prepare_state(amplitudes, qubits, controllable=controllable)


class GeneralOracle(WeightsOracle):
    """Stands for any distribution: its unrelated weights leave no structure to exploit."""

    def __init__(self, outcomes: int) -> None:
        super().__init__(np.random.default_rng(0).uniform(1, 2, outcomes))


class CircuitOracle(Oracle):
    """Any unitary circuit. The qubits that are not in `index` purify."""

    def __init__(self, circuit: cirq.AbstractCircuit, index: Sequence[cirq.Qid]) -> None:
        self._circuit = circuit
        self._order = [*index, *sorted(circuit.all_qubits() - set(index))]
        self.outcomes = 1 << len(index)
        self.purifying_qubits = len(self._order) - len(index)

    @property
    def rough_gates(self) -> int:
        return sum(map(len, self._circuit))

    @cached_property
    def probabilities(self) -> Floats:
        """By simulating the oracle alone."""
        if len(self._order) > MAX_SIMULATED_QUBITS:
            raise QladderError(
                f"the oracle has {len(self._order)} qubits, too large to simulate (the limit is "
                f"{MAX_SIMULATED_QUBITS}); `resources` and `compile` need no simulation"
            )
        state = self._circuit.final_state_vector(qubit_order=self._order, dtype=np.complex128)
        weights: Floats = (np.abs(state.reshape(self.outcomes, -1)) ** 2).sum(axis=1)
        # Rounding leaves about 1e-32 on impossible outcomes, which a small order would magnify.
        weights[weights < 1e-26] = 0
        return weights / float(weights.sum())

    def _gates(self, qubits: Sequence[cirq.Qid], controllable: bool) -> cirq.Circuit:
        return self._circuit.unfreeze().transform_qubits(
            dict(zip(self._order, qubits, strict=True))
        )
