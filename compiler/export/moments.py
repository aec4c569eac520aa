"""Arranges a level's gates in moments, as stretches that repeat with different angles."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cirq

from qladder.compiler.program import Call, Program, Repeat, Step
from qladder.compiler.schedule import Timeline
from qladder.passes.gates.slots import ControlledSlot, Slot


class Entry(NamedTuple):
    """A gate, and for a slot the call and the repetition whose angles fill it."""

    op: cirq.Operation
    call: Call | None = None
    repetition: int = 0


@dataclass(frozen=True)
class Stretch:
    """Moments that run `times` times, their slots moving on by `stride` repetitions each time."""

    moments: Sequence[Sequence[Entry]]
    times: int = 1
    stride: int = 0


@dataclass(frozen=True)
class Loop:
    """Stretches that run `times` times with the same angles."""

    stretches: Sequence["Stretch | Loop"]
    times: int


def block_by_block(steps: Sequence[Step]) -> list[Stretch | Loop]:
    """Each block keeps its own moments."""
    return [
        Loop(block_by_block(step.calls), step.repetitions)
        if isinstance(step, Repeat)
        else Stretch(
            [[_entry(op, step, 0) for op in row] for row in step.circuit], step.repetitions, 1
        )
        for step in steps
    ]


def packed(steps: Sequence[Step], program: Program) -> list[Stretch | Loop]:
    """Gates slide across block boundaries, so there are as many moments as `Timeline` counts."""
    packer = _Packer(Timeline(program))
    return [*packer.run(steps), Stretch(packer.open)]


def _entry(op: cirq.Operation, call: Call, repetition: int) -> Entry:
    return Entry(op, call, repetition) if isinstance(op.gate, Slot | ControlledSlot) else Entry(op)


class _Packer:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._ready = timeline.start
        # Moments that later gates may still join.
        self.open: list[list[Entry]] = []

    def run(self, steps: Sequence[Step]) -> list[Stretch | Loop]:
        return [stretch for step in steps for stretch in self._repeat(step)]

    def _repeat(self, step: Step) -> list[Stretch | Loop]:
        result: list[Stretch | Loop] = []
        seen: dict[object, tuple[int, int]] = {}
        done = 0
        while done < step.repetitions:
            state = self._state(step, done) if step.repetitions > 2 else done
            if state in seen:
                done_then, length_then = seen[state]
                period = done - done_then
                cycles = (step.repetitions - done) // period
                result[length_then:] = [self._cycle(step, result[length_then:], cycles + 1, period)]
                self._skip(step, cycles * period)
                done += cycles * period
                seen.clear()
                continue
            seen[state] = done, len(result)
            result += [self._place(step, done)] if isinstance(step, Call) else self.run(step.calls)
            done += 1
        return result

    def _place(self, call: Call, repetition: int) -> Stretch:
        starts, closed, self._ready = self._timeline.advance(call, self._ready)
        self.open += [[] for _ in range(closed + max(self._ready) - len(self.open))]
        for op, start in zip(call.circuit.all_operations(), starts, strict=True):
            self.open[start].append(_entry(op, call, repetition))
        finished, self.open = self.open[:closed], self.open[closed:]
        return Stretch(finished)

    def _state(self, step: Step, done: int) -> object:
        return self._ready, tuple(
            tuple(
                (id(op), call, repetition - done * (call is step)) for op, call, repetition in row
            )
            for row in self.open
        )

    @staticmethod
    def _cycle(step: Step, body: list[Stretch | Loop], times: int, period: int) -> Stretch | Loop:
        if isinstance(step, Repeat):
            return Loop(body, times)
        moments = [row for part in body if isinstance(part, Stretch) for row in part.moments]
        return Stretch(moments, times, period)

    def _skip(self, step: Step, repetitions: int) -> None:
        self.open = [
            [Entry(op, call, at + repetitions * (call is step)) for op, call, at in row]
            for row in self.open
        ]
