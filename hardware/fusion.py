"""Multiplies neighbouring gates into a few small matrices, in double precision."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from qladder.estimators.arrays import Complexes, Floats, Integers

# Beyond three qubits a fused gate costs qsim more than the gates that it replaces.
_FUSED_QUBITS = 3

# A fixed matrix, or a function from rows of angles to one 2x2 matrix a row.
Matrix = Complexes | Callable[[Floats], Complexes]


class WiredMatrix(NamedTuple):
    """A matrix on `wires`, applied where each (wire, value) in `controls` holds."""

    wires: tuple[int, ...]
    matrix: Matrix
    controls: tuple[tuple[int, int], ...] = ()


class FusedGate:
    def __init__(self, gates: Sequence[WiredMatrix]) -> None:
        self.wires = list(dict.fromkeys(wire for gate in gates for wire in gate.wires))
        self.controls = gates[0].controls
        size = 1 << len(self.wires)
        # Fixed products, and between them the gates that hold an angle, each with its axis.
        self._fixed: list[Complexes] = [np.eye(size, dtype=complex)]
        self._varying: list[tuple[Callable[[Floats], Complexes], int]] = []
        for gate in gates:
            axes = tuple(map(self.wires.index, gate.wires))
            if callable(gate.matrix):
                self._varying.append((gate.matrix, axes[0]))
                self._fixed.append(np.eye(size, dtype=complex))
            else:
                rows, product = _rows_by(axes, len(self.wires)), self._fixed[-1]
                grouped = product[rows].reshape(len(gate.matrix), -1)
                product[rows] = (gate.matrix @ grouped).reshape(size, size)

    @property
    def is_fixed(self) -> bool:
        return not self._varying

    def matrices(self, rows: Floats) -> Complexes:
        """One matrix for each row of angles, or a single one if the gate is fixed."""
        product = self._fixed[0][None]
        for (matrices, axis), after in zip(self._varying, self._fixed[1:], strict=True):
            turned = matrices(rows)[:, None] @ product.reshape(len(product), 1 << axis, 2, -1)
            product = after @ turned.reshape(-1, *after.shape)
        return product


def fuse(gates: Iterable[WiredMatrix]) -> list[FusedGate]:
    """Each gate joins the latest group on its wires, if there is room."""
    groups: list[tuple[set[int], list[WiredMatrix]]] = []
    latest: dict[int, int] = {}
    for gate in gates:
        touched = {*gate.wires, *(wire for wire, _ in gate.controls)}
        at = max(latest.get(wire, 0) for wire in touched)
        fits = bool(groups) and len(groups[at][0] | touched) <= _FUSED_QUBITS
        if not fits or gate.controls or groups[at][1][0].controls:
            at = len(groups)
            groups.append((set(), []))
        groups[at][0].update(touched)
        groups[at][1].append(gate)
        latest.update(dict.fromkeys(touched, at))
    return [FusedGate(members) for _, members in groups]


@cache
def _rows_by(axes: tuple[int, ...], width: int) -> Integers:
    """The basis states, ordered as if `axes` were the most significant."""
    states = np.arange(1 << width).reshape((2,) * width)
    return np.moveaxis(states, axes, range(len(axes))).ravel()
