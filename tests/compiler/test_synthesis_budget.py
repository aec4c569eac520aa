from dataclasses import replace

import cirq
import pytest
from programs import fused_plan, weights_oracle

from qladder.compiler.clifford_t import rotation_precisions
from qladder.compiler.oracles.oracle import AssumedOracle, OracleCost
from qladder.compiler.pipeline import Compilation
from qladder.passes.gates.slots import Slot

ASSUMED_ROTATIONS = 11


def weighted(*weights):
    plan = fused_plan(*range(2, 2 + len(weights)))
    levels = (replace(x, weight=w) for x, w in zip(plan.levels, weights, strict=True))
    return replace(plan, levels=tuple(levels))


def rotations(calls):
    ops = [op for call in calls for op in [*call.circuit.all_operations()] * call.repetitions]
    return sum(isinstance(op.gate, cirq.Rz | Slot) for op in ops)


@pytest.mark.parametrize("power", [0, 500])
@pytest.mark.parametrize("assumed", [0, ASSUMED_ROTATIONS], ids=["compiled", "assumed"])
def test_rotation_errors_together_move_the_result_by_a_hundredth_of_epsilon(assumed, power):
    plan = weighted(30.0, -0.5, 2.0)
    oracle = AssumedOracle(4, OracleCost(0, 0, 0, assumed)) if assumed else weights_oracle()
    compilation = Compilation(plan, oracle)
    moved = 0
    for at, precision in enumerate(rotation_precisions(compilation, power)):
        level, planned = compilation.rotations.levels[at], plan.levels[at]
        steps = max(power, compilation.efforts[at].deepest)
        once = rotations(level.calls) + assumed * planned.queries
        deepest = (2 * steps + 1) * once + steps * rotations(level.reflections)
        # An operator error e moves a probability by at most 2e.
        moved += abs(planned.weight) * 2 * deepest * precision
    assert moved == pytest.approx(0.01 * plan.goal.tolerance)


def test_a_level_of_no_weight_still_gets_a_precision_that_the_t_model_covers():
    assert rotation_precisions(Compilation(weighted(0.0), weights_oracle())) == pytest.approx(
        [1e-3]
    )
