"""Controls a circuit, leaving alone the gates that undo each other."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

import cirq

from qladder.passes.gates.controls import Pattern, controlled, inverse, split_controls
from qladder.passes.gates.sealed import Sealed
from qladder.passes.gates.slots import Fence
from qladder.passes.transformer import circuit_pass

UNCONTROLLED_TAG = "uncontrolled"


@circuit_pass
def add_controls(circuit: cirq.AbstractCircuit, *, pattern: Pattern) -> Iterator[cirq.Operation]:
    """The circuit, global phase included, where the controls match `pattern`, else the identity.

    What may not be opened is controlled whole. If any gates have `UNCONTROLLED_TAG`, just those
    get no control, and their product, which must be a phase, takes the place of the identity.
    """
    ops = list(circuit.all_operations())
    tagged = {at for at, op in enumerate(ops) if UNCONTROLLED_TAG in op.tags}
    free = tagged or undoing_each_other(ops)
    for at, op in enumerate(ops):
        if isinstance(op, Sealed):
            yield _controlled_whole(op.contents, pattern)
        else:
            yield op if at in free or type(op.gate) is Fence else controlled(op, pattern)


def undoing_each_other(ops: Sequence[cirq.Operation]) -> set[int]:
    """Positions of gates whose product alone is the identity."""
    # A pair of one-qubit gates can cut across a pair of dearer ones, so try without them too.
    return max(
        (_cancelling(ops, smallest) for smallest in (1, 2)),
        key=lambda positions: sum(len(ops[at].qubits) ** 2 for at in positions),
    )


def _controlled_whole(op: cirq.Operation, pattern: Pattern) -> cirq.Operation:
    """A sub-circuit that a deep context has entered holds the controls already."""
    if pattern.keys() <= set(op.qubits):
        return op
    return op.controlled_by(*pattern, control_values=list(pattern.values())).with_tags(*op.tags)


def _cancelling(ops: Sequence[cirq.Operation], smallest: int) -> set[int]:
    """Pairs only the gates on at least `smallest` qubits."""
    paired: set[int] = set()
    waiting: dict[cirq.Operation, list[int]] = defaultdict(list)
    open_on: dict[cirq.Qid, list[int]] = defaultdict(list)
    closed: set[int] = set()
    for position, op in enumerate(ops):
        if len(op.qubits) < smallest or not _can_pair(op):
            continue
        partners = waiting[inverse(op)]
        while partners and partners[-1] in closed:
            partners.pop()
        if not partners:
            waiting[op].append(position)
            for qubit in op.qubits:
                open_on[qubit].append(position)
            continue
        partner = partners.pop()
        paired |= {partner, position}
        closed.add(partner)
        # A gate caught inside this pair may no longer pair with one outside it.
        for qubit in op.qubits:
            wire, spared = open_on[qubit], []
            while wire and wire[-1] >= partner:
                caught = wire.pop()
                if caught not in closed and _commute(ops[caught], op):
                    spared.append(caught)
                else:
                    closed.add(caught)
            wire.extend(reversed(spared))
    return paired


def _can_pair(op: cirq.Operation) -> bool:
    gate = split_controls(op)[1].gate
    return isinstance(gate, cirq.EigenGate) or (
        gate is not None and isinstance(gate, Hashable) and cirq.inverse(gate, None) is not None
    )


def _commute(one: cirq.Operation, other: cirq.Operation) -> bool:
    if one.gate == other.gate == cirq.CNOT:
        return bool(one.qubits[0] != other.qubits[1] and one.qubits[1] != other.qubits[0])
    return bool(one.gate == other.gate == cirq.CZ)
