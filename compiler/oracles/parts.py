"""Which qubits of an oracle's state a question is about."""

from collections.abc import Collection
from dataclasses import dataclass

import cirq
import numpy as np

from qladder.estimators.arrays import Complexes, Floats
from qladder.estimators.plan import Term

# Rounding leaves about 1e-32 on what is impossible, which a small order would magnify.
_IMPOSSIBLE = 1e-26


@dataclass(frozen=True)
class Part:
    """Places in (*index, *purifier), and the term that their entropy makes."""

    places: tuple[int, ...]
    term: Term

    def spectrum(self, state: Complexes, density: bool) -> Floats:
        """Its outcomes' chances, or its density matrix's eigenvalues. `state` is a tensor."""
        rows = np.moveaxis(state, self.places, range(len(self.places)))
        rows = rows.reshape(1 << len(self.places), -1)
        weights: Floats = (
            np.linalg.svd(rows, compute_uv=False) ** 2
            if density
            else (np.abs(rows) ** 2).sum(axis=1)
        )
        weights[weights < _IMPOSSIBLE] = 0
        return weights / float(weights.sum())


def measured_parts(first: int, second: int) -> tuple[Part, ...]:
    """H(A) + H(B) - H(AB), for an index that holds A and then B. Or H(A), if B has no qubits."""
    both = range(first + second)
    signed = [(1, both[:first]), (1, both[first:]), (-1, both)] if second else [(1, both)]
    return tuple(Part(tuple(places), Term(sign, 1 << len(places))) for sign, places in signed)


def density_parts(first: int, second: int, width: int, rank: int | None) -> tuple[Part, ...]:
    """The same for density matrices. The state is pure, so a part's other side can stand for it."""
    sides: dict[tuple[int, ...], int] = {}
    for part in measured_parts(first, second):
        other = tuple(place for place in range(width) if place not in part.places)
        smaller = min(part.places, other, key=lambda side: (len(side), side))
        sides[smaller] = sides.get(smaller, 0) + part.term.coefficient
    # A part with nothing on its other side has no entropy. If it is alone, it stays to say so.
    return tuple(
        Part(side, Term(times, min(1 << len(side), rank or 1 << len(side))))
        for side, times in sides.items()
        if side or len(sides) == 1
    )


def light_cone(circuit: cirq.AbstractCircuit, qubits: Collection[cirq.Qid]) -> cirq.Circuit:
    """The gates that can affect the state of these qubits."""
    reached, moments = set(qubits), []
    for moment in reversed(circuit.moments):
        kept = [op for op in moment if not reached.isdisjoint(op.qubits)]
        reached.update(qubit for op in kept for qubit in op.qubits)
        moments += [cirq.Moment.from_ops(*kept)] * bool(kept)
    return cirq.Circuit.from_moments(*reversed(moments))
