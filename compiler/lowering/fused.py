"""Lowers fused levels: one walk, on one extra qubit, with no controlled oracle."""

from collections.abc import Sequence

import cirq

from qladder.compiler.lowering.encoding import DensityEncoding, Encoding
from qladder.compiler.lowering.walks import plain_angle, turn_angles, whole_turn
from qladder.compiler.oracles.oracle import Oracle
from qladder.compiler.program import Block, Call, LevelCircuit, Program
from qladder.estimators.plan import FusedLevel, SwapLevel
from qladder.passes.gates.controls import controlled
from qladder.passes.gates.slots import Slot


def lower_fused(levels: Sequence[FusedLevel | SwapLevel], oracle: Oracle, part: int = 0) -> Program:
    encoding = (DensityEncoding if oracle.density else Encoding)(oracle, part)
    ancilla = cirq.NamedQubit("a")
    down = [encoding.down, whole_turn([encoding.image], ancilla, 0)]
    up = encoding.up(whole_turn([encoding.source], ancilla, 1))
    start = [encoding.preparation, cirq.H(ancilla), Slot(0).on(ancilla)]
    prepare = Block("prepare", cirq.FrozenCircuit(start), 1)
    period = Block("two steps", cirq.FrozenCircuit(down, up), 2 * encoding.queries)
    last = Block("one step", cirq.FrozenCircuit(down), encoding.queries)
    finish = Block("finish", cirq.FrozenCircuit(cirq.H(ancilla)))

    def lowered(level: FusedLevel | SwapLevel) -> LevelCircuit:
        if isinstance(level, SwapLevel):
            assert isinstance(encoding, DensityEncoding)
            return LevelCircuit(_swap_test(encoding, ancilla), ({ancilla: 0},))
        walk = level.walk
        periods, odd = divmod(walk.degree, 2)
        calls = (
            Call(prepare, 1, plain_angle(walk, -1)),
            Call(period, periods, turn_angles(walk, 0, 2 * periods, columns=2)),
            Call(last, odd, turn_angles(walk, 2 * periods, walk.degree)),
            Call(finish),
        )
        return LevelCircuit(tuple(call for call in calls if call.repetitions), ({ancilla: 0},))

    return Program("abstract", tuple(map(lowered, levels)), encoding.roles | {"extra": (ancilla,)})


def _swap_test(encoding: DensityEncoding, ancilla: cirq.Qid) -> tuple[Call, ...]:
    swaps = [
        [
            cirq.CNOT(one, other),
            controlled(cirq.CNOT(other, one), {ancilla: 1}),
            cirq.CNOT(one, other),
        ]
        for one, other in encoding.pairs
    ]
    copies = cirq.FrozenCircuit(encoding.preparation, encoding.oracle.all_operations())
    test = cirq.FrozenCircuit(cirq.H(ancilla), swaps, cirq.H(ancilla))
    return Call(Block("prepare", copies, 2)), Call(Block("swap test", test))
