"""How finely rotations must be synthesised, and the program in which they are."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby

import cirq

from qladder.compiler.pipeline import Compilation
from qladder.compiler.program import Block, Call, Program, Step, total, undone, uses
from qladder.estimators.errors import QladderError
from qladder.estimators.plan import SYNTHESIS_SHARE
from qladder.passes.clifford_t.synthesise_rotations import FINEST_PRECISION, synthesise_rotations
from qladder.passes.gates.slots import Slot

# A few minutes of synthesis.
MAX_SYNTHESISED = 20_000
# Where the budget would allow worse, the T-count model no longer holds.
_COARSEST_PRECISION = 1e-3


def is_rotation(op: cirq.Operation) -> bool:
    return type(op.gate) in (Slot, cirq.Rz)


def rotation_precisions(compilation: Compilation, power: int = 0) -> list[float]:
    """The error allowed in one rotation, for each level.

    Levels share the plan's reserve equally. Errors add up over the rotations of the deepest
    Grover circuit (the estimator's, or `power` if that is deeper), and an operator error e moves a
    probability by at most 2e. Windows spend a reserve of the failure chance instead: an error e in
    the state adds at most e to the root of any chance.
    """
    plan, assumed = compilation.plan, compilation.oracle.assumed_cost
    reserve = SYNTHESIS_SHARE * plan.goal.tolerance / len(plan.levels)
    root_reserve = (1 - math.sqrt(1 - SYNTHESIS_SHARE)) * math.sqrt(plan.goal.failure)

    @cache
    def in_block(block: Block) -> int:
        own = sum(map(is_rotation, block.circuit.all_operations()))
        return own + block.queries * (assumed.rotations if assumed else 0)

    precisions = []
    for planned, budget, level, effort in zip(
        plan.levels, plan.budgets, compilation.rotations.levels, compilation.efforts, strict=True
    ):
        deepest = level.amplified(max(effort.deepest, power))
        rotations = total(deepest, in_block)
        exposure = 2 * abs(planned.weight) * rotations
        if budget.window is not None:
            exposure = rotations * reserve / (root_reserve / len(plan.levels))
        precisions.append(reserve / max(exposure, reserve / _COARSEST_PRECISION))
    return precisions


def synthesised(
    compilation: Compilation, power: int, progress: Callable[[float], None] = lambda share: None
) -> Program:
    """Real Clifford+T circuits: the fixed stretches of each block, between one block an angle."""
    precisions = rotation_precisions(compilation, power)
    if min(precisions) < FINEST_PRECISION:
        raise QladderError(
            f"rotations would need a precision of {min(precisions):.1e}, finer than their "
            "double-precision angles; use the fused strategy or a larger epsilon"
        )
    angles = sum(_angles(level.all_calls) for level in compilation.rotations.levels)
    if angles > MAX_SYNTHESISED:
        raise QladderError(
            f"these circuits hold {angles:,} rotations to synthesise, past the limit of "
            f"{MAX_SYNTHESISED:,}; use the fused strategy or a larger epsilon, or `resources`"
        )
    program, done = compilation.routed_rotations, 0
    levels = []
    for level, precision in zip(program.levels, precisions, strict=True):
        expander = _Expander(precision)
        calls: list[Call] = []
        for call in level.calls:
            calls += expander.calls(call)
            done += _angles([call])
            progress(done / max(angles, 1))
        reflections = [
            part for call in level.reflections * bool(power) for part in expander.calls(call)
        ]
        rest = replace(level, calls=(), reflections=()).rewritten(expander.all_calls)
        levels.append(replace(rest, calls=tuple(calls), reflections=tuple(reflections)))
    return Program("clifford-t", tuple(levels), program.roles)


def _angles(steps: Sequence[Step]) -> int:
    """At most how many distinct angles need synthesis."""
    blocks = {call.block for call, _ in uses(steps)}
    fixed = {
        abs(op.gate.exponent)
        for block in blocks
        for op in block.circuit.all_operations()
        if isinstance(op.gate, cirq.Rz)
    }
    return len(fixed) + total(steps, lambda block: block.slots)


class _Expander:
    def __init__(self, precision: float) -> None:
        self._precision = precision
        self._pieces = cache(self._split)

    def calls(self, call: Call) -> tuple[Call, ...]:
        calls = tuple(self._forward(call))
        return undone(calls) if call.inverted else calls

    def all_calls(self, calls: Sequence[Call]) -> tuple[Call, ...]:
        return tuple(part for call in calls for part in self.calls(call))

    def _forward(self, call: Call) -> Iterator[Call]:
        for repetition in range(call.repetitions):
            for piece in self._pieces(call.block):
                if isinstance(piece, Block):
                    yield Call(piece)
                    continue
                assert call.angles is not None and isinstance(piece.gate, Slot)
                angle = piece.gate.scale * float(call.angles[repetition, piece.gate.column])
                yield Call(self._block("rotation", [cirq.rz(angle).on(*piece.qubits)]))

    def _split(self, block: Block) -> list[Block | cirq.Operation]:
        pieces: list[Block | cirq.Operation] = []
        for is_slot, ops in groupby(
            block.circuit.all_operations(), lambda op: isinstance(op.gate, Slot)
        ):
            run = list(ops)
            pieces += run if is_slot else [self._block(block.name, run)]
        return pieces

    def _block(self, name: str, ops: list[cirq.Operation]) -> Block:
        circuit = synthesise_rotations(cirq.Circuit(ops), precision=self._precision)
        return Block(name, circuit.freeze())
