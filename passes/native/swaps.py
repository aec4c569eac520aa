"""Saves a gate on each of two SWAPs of the same two qubits.

A SWAP times exp(i pi/4 P Q), for any one-qubit axes P and Q, takes only two gates. Where P and Q
pass through all that follows until their qubits meet again, the opposite factor goes there.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import cirq
import numpy as np

from qladder.estimators.arrays import Complexes, Floats
from qladder.passes.gates.slots import Slot
from qladder.passes.native.runs import Item, Run, Single
from qladder.passes.native.two_qubit_synthesis import TOLERANCE, kron, least_count

_I = np.eye(2, dtype=complex)
# Z comes first, as the choice when any axis will do.
_PAULIS = np.array([cirq.unitary(pauli) for pauli in (cirq.Z, cirq.X, cirq.Y)], dtype=complex)
_ON_SIDE = np.array([[kron(p, _I) for p in _PAULIS], [kron(_I, p) for p in _PAULIS]])
# How many items an axis is followed through, which keeps the time linear.
_REACH = 200


class _Axes(NamedTuple):
    """The axes that survive a stretch of a wire, one a row: all three, one, or none."""

    entering: Floats
    leaving: Floats

    def then(self, other: "_Axes") -> "_Axes":
        if not len(other.entering):
            return _NO_AXES
        if len(other.entering) == 3:
            return _Axes(self.entering, self.leaving @ other.entering.T @ other.leaving)
        parts = other.entering @ self.leaving.T
        if len(parts) and abs(parts @ self.leaving - other.entering).max() < TOLERANCE:
            return _Axes(parts @ self.entering, other.leaving)
        return _NO_AXES


_ALL_AXES, _NO_AXES = _Axes(np.eye(3), np.eye(3)), _Axes(np.empty((0, 3)), np.empty((0, 3)))


def pair_swaps(items: Sequence[Item], gate: str) -> None:
    """Rewrites runs in place, wherever that needs fewer of `gate`.

    The better of the two directions wins, so a block and its inverse get the same count.
    """
    best = max((_Pairing(items, gate, back) for back in (False, True)), key=lambda p: p.saved)
    for position, unitary in best.changed.items():
        run = items[position]
        assert isinstance(run, Run)
        run.become(unitary.conj().T if best.backwards else unitary)


class _Pairing:
    """Greedily pairs each SWAP with a later run, in the block or in its inverse."""

    def __init__(self, items: Sequence[Item], gate: str, backwards: bool) -> None:
        self._items, self._gate, self.backwards = items, gate, backwards
        self.changed: dict[int, Complexes] = {}
        self.saved = 0
        # For each item and side: the next item on that wire, and the side on which it is entered.
        self._next: dict[tuple[int, int], tuple[int, int]] = {}
        latest: dict[cirq.Qid, tuple[int, int]] = {}
        clock: dict[cirq.Qid, int] = {}
        swaps = []
        for position in range(len(items))[:: -1 if backwards else 1]:
            item = items[position]
            for side, qubit in enumerate(item.qubits):
                if qubit in latest:
                    self._next[latest[qubit]] = position, side
                latest[qubit] = position, side
            if isinstance(item, Run):
                time = 1 + max(clock.get(qubit, 0) for qubit in item.qubits)
                clock |= dict.fromkeys(item.qubits, time)
                if item.has_swap:
                    swaps.append((time, min(item.qubits), position))
        # Sorted, so that the order in which unrelated gates were listed cannot matter.
        for _, _, position in sorted(swaps):
            if position not in self.changed and least_count(self._unitary(position), "cz") == 3:
                any(self._share(position, *meeting) for meeting in self._meetings(position))

    def _unitary(self, position: int) -> Complexes:
        run = self._items[position]
        assert isinstance(run, Run)
        if position in self.changed:
            return self.changed[position]
        return run.unitary.conj().T if self.backwards else run.unitary

    def _meetings(self, start: int) -> Iterator[tuple[int, list[tuple[int, _Axes]]]]:
        """Each later run that axes from both qubits reach, with the side that each enters."""
        wires = self._follow(start, 0), self._follow(start, 1)
        first, second = (next(wire, None) for wire in wires)
        while first and second:
            if first[0] == second[0]:
                yield first[0], [first[1:], second[1:]]
            if (first[0] < second[0]) != self.backwards:
                first = next(wires[0], None)
            else:
                second = next(wires[1], None)

    def _follow(self, position: int, side: int) -> Iterator[tuple[int, int, _Axes]]:
        axes = _ALL_AXES
        for _ in range(_REACH):
            if not len(axes.entering) or (position, side) not in self._next:
                return
            position, side = self._next[position, side]
            item = self._items[position]
            if isinstance(item, Run):
                yield position, side, axes
                side, passing = _through_run(self._unitary(position).tobytes(), side)
            else:
                passing = _through_single(item)
                passing = _Axes(passing.leaving, passing.entering) if self.backwards else passing
            axes = axes.then(passing)

    def _share(self, early: int, late: int, entries: list[tuple[int, _Axes]]) -> bool:
        old = self._unitary(early), self._unitary(late)
        leaving, arriving = [], [_I, _I]
        for side, axes in entries:
            # Given a choice, the later run's own axis is the one that can cancel a gate in it.
            own = _through_run(old[1].tobytes(), side)[1].entering
            if len(axes.entering) == 3 and len(own) == 1:
                axes = axes.then(_Axes(own, own))
            leaving.append(_pauli(axes.entering[0]))
            arriving[side] = _pauli(axes.leaving[0])
        new = (
            (np.eye(4) + 1j * kron(*leaving)) / np.sqrt(2) @ old[0],
            old[1] @ (np.eye(4) - 1j * kron(*arriving)) / np.sqrt(2),
        )
        before, after = (sum(least_count(u, self._gate) for u in pair) for pair in (old, new))
        if after < before:
            self.changed[early], self.changed[late] = new
            self.saved += before - after
        return after < before


@lru_cache(maxsize=4096)
def _through_run(entries: bytes, side: int) -> tuple[int, _Axes]:
    """The axes that come out on one qubit alone, and the side of that qubit."""
    unitary = np.frombuffer(entries, dtype=complex).reshape(4, 4)
    images = (unitary @ _ON_SIDE[side] @ unitary.conj().T).reshape(3, 16)
    for out in (side, 1 - side):
        basis = _ON_SIDE[out].reshape(3, 16)
        parts = (images @ basis.conj().T).real / 4
        leaks = (images - parts @ basis).view(float)
        left, values, _ = np.linalg.svd(leaks, full_matrices=False)
        if values[0] < TOLERANCE:
            return out, _Axes(np.eye(3), parts)
        if values[2] < TOLERANCE:
            return out, _Axes(left.T[2:], left.T[2:] @ parts)
    return side, _NO_AXES


def _pauli(axis: Floats) -> Complexes:
    return np.asarray(np.dot(axis[None], _PAULIS.reshape(3, 4)).reshape(2, 2))


def _through_single(item: Single | cirq.Operation) -> _Axes:
    if isinstance(item, Single):
        return _Axes(_ALL_AXES.entering, _rotation(item.matrix.tobytes()))
    if isinstance(item.gate, Slot):
        before, after = (_rotation(side.tobytes()) for side in item.gate.sides)
        return _Axes(before.T[:1], after[:1])
    return _NO_AXES


@lru_cache(maxsize=4096)
def _rotation(entries: bytes) -> Floats:
    """Row i is what the gate turns axis i into."""
    matrix = np.frombuffer(entries, dtype=complex).reshape(2, 2)
    images = (matrix @ _PAULIS @ matrix.conj().T).reshape(3, 4)
    return np.asarray((images @ _PAULIS.reshape(3, 4).conj().T).real / 2)
