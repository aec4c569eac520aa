"""Finds Toffolis that were written out in Clifford+T, so that they cost what a whole one does."""

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cirq
import numpy as np

from qladder.passes.gates.controls import is_cnot, split_controls
from qladder.passes.rotations.matrices import passage
from qladder.passes.rotations.one_qubit import (
    TOLERANCE,
    Z,
    factors_of,
    price,
    turning,
)

# The known circuits take six CNOTs, or eight on a line.
_CNOTS = range(6, 9)
# Of the seven T gates, three can stand outside the CNOTs.
_LEAST_T_GATES = 4


class Side(NamedTuple):
    """An eigenstate of one qubit that switches a gate off. A `sign` of 0 stands for either."""

    qubit: cirq.Qid
    axis: int
    sign: int


def toffoli_sides(op: cirq.Operation) -> list[Side]:
    """The three sides of a Pauli with two controls, and none for any other gate."""
    if len(op.qubits) != 3:
        return []
    pattern, base = split_controls(op)
    paulis = (cirq.X, cirq.Y, cirq.Z)
    if len(pattern) != 2 or base.gate not in paulis:
        return []
    controls = [Side(qubit, Z, 1 if value else -1) for qubit, value in pattern.items()]
    return sorted([*controls, Side(base.qubits[0], paulis.index(base.gate), 1)])


def with_whole_toffolis(ops: Sequence[cirq.Operation]) -> list[cirq.Operation]:
    """The same unitary, up to a global phase."""
    following: list[dict[cirq.Qid, int]] = []
    upcoming: dict[cirq.Qid, int] = {}
    for at in reversed(range(len(ops))):
        following.append({q: upcoming[q] for q in ops[at].qubits if q in upcoming})
        upcoming |= dict.fromkeys(ops[at].qubits, at)
    following.reverse()
    replaced: dict[int, list[cirq.Operation]] = {}
    for start, op in enumerate(ops):
        if start in replaced or not is_cnot(op):
            continue
        for window, site in _windows(ops, following, start):
            whole = None if replaced.keys() & window else _as_toffoli([ops[at] for at in window])
            if whole:
                replaced |= {at: [] for at in window} | {site: whole}
                break
    return [part for at, op in enumerate(ops) for part in replaced.get(at, [op])]


def _windows(
    ops: Sequence[cirq.Operation], following: Sequence[dict[cirq.Qid, int]], start: int
) -> Iterator[tuple[list[int], int]]:
    """Clifford+T stretches on three qubits, from CNOT to CNOT, and where each can stand whole."""
    # Each qubit that is still in the window, with its one-qubit gates since the last CNOT.
    trailing: dict[cirq.Qid, list[int]] = {qubit: [] for qubit in ops[start].qubits}
    queue, window = [start], list[int]()
    site, cnots, last = None, 0, -1
    while queue and len(trailing) > 1 and cnots < _CNOTS[-1]:
        at = heapq.heappop(queue)
        if at == last:
            continue
        op, last = ops[at], at
        factors, strangers = factors_of(op), set(op.qubits) - trailing.keys()
        if factors is not None and price(factors) <= 1:
            trailing[op.qubits[0]].append(at)
        elif is_cnot(op) and (not strangers or site is None):
            site, cnots = at if strangers else site, cnots + 1
            window += [*(early for q in op.qubits for early in trailing.get(q, ())), at]
            trailing |= {qubit: [] for qubit in op.qubits}
            if site is not None and cnots in _CNOTS:
                yield sorted(window), site
        else:
            trailing = {qubit: held for qubit, held in trailing.items() if qubit not in op.qubits}
            continue
        for later in following[at].values():
            heapq.heappush(queue, later)


def _as_toffoli(ops: Sequence[cirq.Operation]) -> list[cirq.Operation] | None:
    if sum(price(factors_of(op) or ()) for op in ops) < _LEAST_T_GATES:
        return None
    qubits = sorted({qubit for op in ops for qubit in op.qubits})
    matrix = np.asarray(cirq.Circuit(ops).unitary(qubits), dtype=complex)
    ways = [way for side in range(3) if (way := passage(matrix, side)) and way.side_out == side]
    if len(ways) < 3:
        return None
    into = [turning(way.axis) for way in ways]
    out = [turning(way.axis_out, None, way.sign).inverse for way in ways]
    first, last = (cirq.kron(*(basis.matrix for basis in bases)) for bases in (into, out))
    diagonal = last.conj().T @ matrix @ first.conj().T
    for values in np.ndindex(2, 2, 2):
        rest = np.diag(diagonal).reshape(2, 2, 2).copy()
        rest[values] *= -1
        singles = np.array([rest[1, 0, 0], rest[0, 1, 0], rest[0, 0, 1]]) / rest[0, 0, 0]
        product = rest[0, 0, 0] * np.einsum("i,j,k", *([1, single] for single in singles))
        if abs(rest - product).max() < TOLERANCE:
            before, after = (
                [c.gate.on(q) for c, q in zip(cs, qubits, strict=True)] for cs in (into, out)
            )
            flips = [
                cirq.X(qubit) for qubit, value in zip(qubits, values, strict=True) if not value
            ]
            turns = [cirq.rz(np.angle(one)).on(q) for one, q in zip(singles, qubits, strict=True)]
            return [*before, *flips, cirq.CCZ(*qubits), *flips, *turns, *after]
    return None
