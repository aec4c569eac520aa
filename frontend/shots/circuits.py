"""The circuits of a run of real shots, their fingerprint, and the limits on their size."""

import hashlib
import json
from functools import cached_property, lru_cache

import cirq

from qladder.compiler.costs.counting import two_qubit_gates
from qladder.compiler.export.flat import flat_circuit
from qladder.compiler.export.folding import Folding, twirls
from qladder.compiler.export.to_cirq import measured
from qladder.compiler.program import gate_count, total
from qladder.estimators.errors import QladderError
from qladder.estimators.mitigation.readings import SCALES
from qladder.hardware.virtual_machine import modelled_seconds
from qladder.passes.gates.slots import Slot
from qladder.shots.noisy_job import NoisyJob
from qladder.spelling import option

# At 10,000 shots a second, a real processor needs three hours for these.
MAX_SHOTS = 10**8
# Cirq needs about half a kilobyte for each gate of a flat circuit.
MAX_GATES = 1_000_000
_LONGEST_SIMULATION = 7200.0
# A few twirls leave an error that falls as the root of their number. More are added while it would
# rival the shots' own error, and while all of them together have this few two-qubit gates.
_MOST_VARIANTS = 64
_SHOTS_A_VARIANT = 250
_TWIRLED_GATES = 8000
# Angles enter the fingerprint to this many places, so that a last-digit change does not matter.
_PLACES = 8


class ShotCircuits:
    """Flat circuits of PhasedXZ and one two-qubit gate, which measure every qubit at the end."""

    def __init__(self, job: NoisyJob) -> None:
        self._job, self.program = job, job.compilation.native
        self._gate = job.compilation.two_qubit_gate
        read = {qubit for level in self.program.levels for good in level.good for qubit in good}
        # The wires that decide whether an outcome is good. Only their bits are counted.
        self.kept = [wire for wire, qubit in enumerate(self.program.qubits) if qubit in read]
        self._folding = lru_cache(maxsize=1)(
            lambda index, power: Folding(self.plain(index, power), self._gate)
        )

    def patterns(self, index: int) -> list[str]:
        whole = self.program.patterns(self.program.levels[index])
        return ["".join(pattern[wire] for wire in self.kept) for pattern in whole]

    def plain(self, index: int, power: int) -> cirq.Circuit:
        return flat_circuit(self.program, self.program.levels[index].amplified(power))

    def variants(self, index: int, power: int, shots: int) -> int:
        """How many twirled circuits share these shots."""
        steps, each = self.program.levels[index].amplified(power), twirls(self._gate)
        affordable = _TWIRLED_GATES // max(1, each * total(steps, two_qubit_gates))
        wanted = min(_MOST_VARIANTS, shots // _SHOTS_A_VARIANT) // each
        return each * max(1, min(wanted, affordable))

    def folded(self, index: int, power: int, scale: int, variant: int) -> cirq.Circuit:
        return self._folding(index, power).variant(scale, variant)

    def readout(self, bit: int) -> cirq.Circuit:
        gate = cirq.PhasedXZGate(x_exponent=bit, z_exponent=0, axis_phase_exponent=0)
        return measured([cirq.Moment(gate.on_each(*self.program.qubits))], self.program.qubits)

    def check_size(self, deepest: dict[int, int]) -> None:
        """Refuses circuits too large to build or simulate, given each level's deepest power."""
        job, seconds = self._job, 0.0
        for index, power in deepest.items():
            steps = self.program.levels[index].amplified(power)
            pairs = total(steps, two_qubit_gates)
            # Each two-qubit gate of a folded circuit has a PhasedXZ gate before either qubit.
            gates = 3 * max(SCALES) * pairs if job.mitigation else gate_count(steps)
            if gates > MAX_GATES:
                raise QladderError(
                    f"a circuit of this run would hold {gates:,} gates, and the limit for real "
                    f"shots is {MAX_GATES:,}; {self._cure(power)}"
                )
            copies = self.variants(index, power, MAX_SHOTS) * sum(SCALES) if job.mitigation else 1
            seconds += modelled_seconds(copies * pairs, job.width)
        if job.virtual and seconds > _LONGEST_SIMULATION:
            raise QladderError(
                f"simulating the noise on so many gates would take about {seconds / 3600:,.0f} "
                f"hours (modelled); {self._cure(max(deepest.values()))}"
            )

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that decides which shots a run takes and what they mean."""
        job, problem = self._job, self._job.problem
        digest = hashlib.sha256()

        def add(*items: object) -> None:
            rounded = [round(x, _PLACES) + 0.0 if isinstance(x, float) else x for x in items]
            digest.update(json.dumps(rounded, default=str).encode())

        add(problem.entropy, problem.order, problem.base, problem.epsilon, problem.confidence)
        add(job.device and job.device.name, job.virtual, job.mitigation, job.max_power)
        add(self._gate, self.program.qubits, job.offset, *job.weights)
        for index, level in enumerate(self.program.levels):
            add(self.patterns(index))
            for call in (*level.calls, *level.reflections):
                angles = [] if call.angles is None else call.rows.ravel().tolist()
                add(call.repetitions, *angles)
                for op in call.circuit.all_operations():
                    add(op.qubits, *_numbers(op))
        return digest.hexdigest()

    def _cure(self, power: int) -> str:
        cures = [option("strategy", "fused")] * (self._job.strategy.name == "tuned")
        cures += [f"a lower {option('max_grover_power')}"] * (power > 0)
        cures += [option("mitigation", False)] * self._job.mitigation
        return f"try {', '.join([*cures, 'a larger epsilon'])} or fewer outcomes"


def _numbers(op: cirq.Operation) -> list[float]:
    matrices = op.gate.sides if isinstance(op.gate, Slot) else [cirq.unitary(op)]
    return [x for matrix in matrices for z in matrix.ravel().tolist() for x in (z.real, z.imag)]
