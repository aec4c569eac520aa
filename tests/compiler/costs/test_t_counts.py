"""The Clifford+T counts against a level written out gate by gate."""

import math
from dataclasses import replace

import cirq
import pytest
from programs import fused_plan, ladder_plan, weights_oracle

from qladder.compiler.costs.counting import Counter
from qladder.compiler.oracles.oracle import ORACLE_TAG, AssumedOracle, OracleCost
from qladder.compiler.pipeline import Compilation
from qladder.compiler.program import unrolled
from qladder.passes.decomposition.decompose import TOFFOLI_TAG
from qladder.passes.gates.slots import Slot


def tally(ops):
    """T gates, Toffolis and rotations."""
    return (
        sum(op.gate in (cirq.T, cirq.T**-1) for op in ops),
        sum(TOFFOLI_TAG in op.tags for op in ops),
        sum(isinstance(op.gate, cirq.Rz | Slot) for op in ops),
    )


def test_a_level_is_priced_at_its_own_precision_inside_and_outside_the_oracle():
    plan = ladder_plan()
    plan = replace(plan, levels=(plan.levels[0], replace(plan.levels[1], weight=1000.0)))
    counter = Counter(Compilation(plan, weights_oracle(5, 2, 1, 3)))
    calls = unrolled(counter.clifford_t.levels[1].amplified(1))
    ops = [op for call in calls for op in [*call.circuit.all_operations()] * call.repetitions]
    t_gates, toffolis, rotations = tally(ops)
    cost = counter.circuit(1, 1)
    price = (cost.t_count - t_gates) / rotations
    assert price == pytest.approx(2.99 * math.log2(1 / counter.precisions[1]) + 3, abs=1)
    assert (cost.toffolis, cost.rotations) == (toffolis, rotations) and toffolis > 0

    inside = tally([op for op in ops if ORACLE_TAG in op.tags])
    assert (cost.oracle_toffolis, cost.oracle_rotations) == inside[1:]
    assert cost.oracle_t_count == inside[0] + price * inside[2]

    free = {}
    for op in ops:
        is_t, _, is_rotation = tally([op])
        end = max(free.get(qubit, 0) for qubit in op.qubits) + is_t + price * is_rotation
        free |= dict.fromkeys(op.qubits, end)
    assert cost.t_depth == max(free.values())

    logical = counter.logical_counts(1, 1)
    assert (logical["tCount"], logical["rotationCount"]) == (t_gates, rotations)


def test_an_assumed_oracles_rotations_and_t_gates_are_added_in_series():
    free, dear = (
        Counter(Compilation(fused_plan(6), AssumedOracle(8, cost)), [2.0**-100]).circuit(0)
        for cost in (OracleCost(0, 0, 0), OracleCost(0, 1000, 0, rotations=20))
    )
    added = 7 * (1000 + 20 * 302)
    assert (dear.rotations - free.rotations, dear.oracle_rotations) == (140, 140)
    assert dear.t_count - free.t_count == dear.t_depth - free.t_depth == added
