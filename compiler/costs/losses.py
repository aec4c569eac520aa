"""A circuit's loss, -log of its expected fidelity, from a device's calibration. It is modelled."""

import math
from functools import cache
from statistics import fmean

import cirq

from qladder.compiler.costs.counting import two_qubit_gates
from qladder.compiler.pipeline import Compilation
from qladder.compiler.program import Block, gate_count, total, uses
from qladder.compiler.schedule import Timeline
from qladder.estimators.mitigation.readings import Loss


def expected_fidelity(compilation: Compilation, index: int, power: int) -> float | None:
    """Of level `index` after `power` Grover steps, if the device's error rates are known."""
    device = compilation.device
    if device is None or device.median_two_qubit_error(compilation.two_qubit_gate) is None:
        return None
    return math.exp(-Losses(compilation).of(index, power).total)


class Losses:
    """For a compilation on a device with known error rates."""

    def __init__(self, compilation: Compilation) -> None:
        device, self._program = compilation.device, compilation.native
        assert device is not None
        self._device, self._gate = device, compilation.two_qubit_gate
        self._median = device.median_two_qubit_error(self._gate) or 0.0
        assumed = compilation.oracle.assumed_cost
        self._assumed_gates = assumed.two_qubit_gates if assumed else 0
        self._moments = Timeline(self._program)
        # Most of a one-qubit gate's error is decay, which an idle qubit suffers just as well.
        self._idle_error = fmean(device.one_qubit_error(q) or 0.0 for q in self._program.qubits)
        one, two = device.duration("one_qubit"), device.duration(self._gate)
        self._two_qubit_time = two / one if one and two else 1.0
        self.of = cache(self._of)

    def _of(self, index: int, power: int) -> Loss:
        level = self._program.levels[index]
        steps = level.amplified(power)
        gates = sum(times * self._in_gates(call.block) for call, times in uses(steps))
        deciding = sorted({qubit for pattern in level.good for qubit in pattern})
        if level.coherent and power:
            deciding = list(self._program.roles["phase"])
        readout = sum(-math.log1p(-(self._device.readout_error(q) or 0.0)) for q in deciding)
        pairs = total(steps, two_qubit_gates)
        # Times are counted in one-qubit gates. The two kinds of moment about alternate.
        time = self._moments.length(steps) * (1 + self._two_qubit_time) / 2
        busy = gate_count(steps) - pairs + 2 * pairs * self._two_qubit_time
        idle = max(0.0, len(self._program.qubits) * time - busy)
        return Loss(gates + readout, self._idle_error * idle)

    def _in_gates(self, block: Block) -> float:
        own = sum(math.log1p(-self._error(op)) for op in block.circuit.all_operations())
        return -own - block.queries * self._assumed_gates * math.log1p(-self._median)

    def _error(self, op: cirq.Operation) -> float:
        if len(op.qubits) == 1:
            return self._device.one_qubit_error(op.qubits[0]) or 0.0
        known = self._device.two_qubit_error(op.qubits[0], op.qubits[1], self._gate)
        return self._median if known is None else known
