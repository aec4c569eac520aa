"""What the public gates share: the lowering's own calls, behind Cirq's protocols."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import cirq

from qladder.compiler.program import Call, query_count, undone
from qladder.compiler.routines import Routine
from qladder.display.diagram import diagram
from qladder.estimators.arrays import Complexes, Floats
from qladder.estimators.errors import QladderError
from qladder.passes.expand_multiplexors import expand_multiplexors
from qladder.passes.gates.controls import Pattern, controlled
from qladder.passes.gates.slots import ControlledSlot, Slot

Registers = Mapping[str, tuple[cirq.Qid, ...]]
_INVERSE_MARK = "^-1"


@dataclass(frozen=True, eq=False, repr=False)
class LoweredGate(cirq.Gate):
    """Routines on named registers. Gates are equal if they hold the same gates and angles."""

    _name: str
    _registers: Registers
    _routines: tuple[Routine, ...]
    _good: tuple[Pattern, ...] = ()

    @property
    def registers(self) -> dict[str, tuple[cirq.Qid, ...]]:
        """Each register's default qubits, in the order that the gate takes them."""
        return {name: qubits for name, qubits in self._registers.items() if qubits}

    @property
    def queries(self) -> int:
        """Calls of the oracle or its inverse, controlled or not."""
        return sum(query_count(routine.calls) for routine in self._routines)

    def on_registers(self, **qubits: cirq.Qid | Sequence[cirq.Qid]) -> cirq.Operation:
        """The gate as an operation.

        Args:
            **qubits: Your own qubits for any of the `registers`. The rest keep their defaults.
        """
        registers = self.registers
        for name, given in qubits.items():
            if name not in registers:
                raise QladderError(
                    f"{self} has no register {name!r}; its registers are {', '.join(registers)}"
                )
            own = (given,) if isinstance(given, cirq.Qid) else tuple(given)
            if len(own) != len(registers[name]):
                raise QladderError(
                    f"the {name} register has {len(registers[name])} qubit(s), not {len(own)}"
                )
            registers[name] = own
        return self.on(*(qubit for register in registers.values() for qubit in register))

    def diagram(self) -> str:
        """The gate as text, with a wire for each register and a box for each subroutine."""
        return diagram(self._registers, self._routines, self._good)

    def __pow__(self, exponent: Any) -> Self:
        if exponent == 1:
            return self
        if exponent != -1:
            return NotImplemented
        inverse = object.__new__(type(self))
        routines = (
            Routine(_inverse_name(name), undone(calls)) for name, calls in reversed(self._routines)
        )
        vars(inverse).update(vars(self), _name=_inverse_name(self._name), _routines=(*routines,))
        return inverse

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, LoweredGate):
            return NotImplemented
        return self is other or self._value == other._value

    def __hash__(self) -> int:
        return hash(self._value)

    def __str__(self) -> str:
        return self._name

    def __repr__(self) -> str:
        return f"<{self._name} on {len(self._qubits)} qubits, {self.queries:,} queries>"

    def _num_qubits_(self) -> int:
        return len(self._qubits)

    def _has_unitary_(self) -> bool:
        return True

    def _apply_unitary_(self, args: cirq.ApplyUnitaryArgs) -> Complexes | None:
        # Without this, Cirq's simulators build the whole matrix before they try decomposing.
        return cirq.apply_unitaries(self._plain_gates(self._qubits), self._qubits, args)

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        """Into the diagram's boxes, or, for a single box, into Cirq's own gates."""
        if len(self._routines) == 1:
            yield from self._plain_gates(qubits)
            return
        placed = dict(zip(self._qubits, qubits, strict=True))
        for routine in self._routines:
            used = routine.qubits
            registers = {
                name: tuple(qubit for qubit in register if qubit in used)
                for name, register in self._registers.items()
            }
            part = LoweredGate(routine.name, registers, (routine,))
            yield part.on(*(placed[qubit] for qubit in part._qubits))

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> list[str]:
        return [f"{self._name}({qubit})" for qubit in self._qubits]

    @property
    def _qubits(self) -> list[cirq.Qid]:
        return [qubit for register in self._registers.values() for qubit in register]

    @property
    def _calls(self) -> list[Call]:
        return [call for routine in self._routines for call in routine.calls]

    @property
    def _value(self) -> tuple[object, ...]:
        calls = (
            (call.circuit, call.repetitions, None if call.angles is None else call.rows.tobytes())
            for call in self._calls
        )
        return (tuple(self._qubits), *calls)

    def _patterns(self, patterns: Sequence[Pattern]) -> tuple[str, ...]:
        return tuple("".join(str(each.get(q, "x")) for q in self._qubits) for each in patterns)

    def _plain_gates(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        placed = dict(zip(self._qubits, qubits, strict=True))
        for call in self._calls:
            body = expand_multiplexors(call.circuit).all_operations()
            ops = [op.untagged.transform_qubits(placed) for op in body]
            for repetition in range(call.repetitions):
                row = None if call.angles is None else call.rows[repetition]
                yield from (op if row is None else _filled(op, row) for op in ops)


def _filled(op: cirq.Operation, row: Floats) -> cirq.Operation:
    """Before any pass, a slot is a bare Z rotation."""
    slot = op.gate
    if not isinstance(slot, Slot | ControlledSlot):
        return op
    values = slot.values if isinstance(slot, ControlledSlot) else ()
    rotation = cirq.rz(slot.scale * float(row[slot.column])).on(op.qubits[-1])
    return controlled(rotation, dict(zip(op.qubits[:-1], values, strict=True)))


def _inverse_name(name: str) -> str:
    if name in ("mark", "unmark"):
        return "unmark" if name == "mark" else "mark"
    plain = name.removesuffix(_INVERSE_MARK)
    return plain if plain != name else name + _INVERSE_MARK
