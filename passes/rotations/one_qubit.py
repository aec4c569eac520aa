"""One-qubit gates as Cliffords and rotations about X, Y and Z, all up to a global phase."""

import cmath
import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import cirq
import numpy as np

from qladder.estimators.arrays import Complexes
from qladder.passes.decomposition.recipes import T_GATES_A_ROTATION

X, Y, Z = AXES = range(3)
PAULIS = np.array([cirq.unitary(pauli) for pauli in (cirq.X, cirq.Y, cirq.Z)], dtype=complex)
# Above the rounding in a product of a few dozen gates, far below any precision of synthesis.
TOLERANCE = 2e-13

_EIGHTH = math.pi / 4
_ROTATIONS = (cirq.rx, cirq.ry, cirq.rz)
_POWERS = (cirq.XPowGate, cirq.YPowGate, cirq.ZPowGate)


class Rotation(NamedTuple):
    """exp(-i angle axis / 2)"""

    axis: int
    angle: float

    @property
    def gate(self) -> cirq.Gate:
        return _rotation_gate(*self)

    @property
    def matrix(self) -> Complexes:
        half = self.angle / 2
        return np.asarray(math.cos(half) * np.eye(2) - 1j * math.sin(half) * PAULIS[self.axis])


@dataclass(frozen=True, eq=False)
class Clifford:
    """One of the 24. For each axis P, `sources` has the (axis, sign) that the gate turns into P."""

    gate: cirq.Gate
    matrix: Complexes
    sources: tuple[tuple[int, int], ...]

    def then(self, other: "Clifford") -> "Clifford":
        return _CLIFFORDS[
            tuple((self.sources[at][0], sign * self.sources[at][1]) for at, sign in other.sources)
        ]

    @property
    def inverse(self) -> "Clifford":
        return _inverse(self)


Factor = Clifford | Rotation


def snapped(angle: float) -> float:
    """The angle between -pi and pi, and exactly a multiple of pi / 4 if it nearly is."""
    angle = math.remainder(angle, 2 * math.pi)
    nearest = round(angle / _EIGHTH) * _EIGHTH
    return nearest if abs(angle - nearest) < TOLERANCE else angle


def t_price(angle: float) -> int:
    """The T gates in a rotation, roughly where it must be synthesised."""
    eighths = round(angle / _EIGHTH)
    return eighths % 2 if abs(angle - eighths * _EIGHTH) < TOLERANCE else T_GATES_A_ROTATION


def price(factors: Iterable[Factor]) -> int:
    return sum(t_price(factor.angle) for factor in factors if isinstance(factor, Rotation))


def matrix_of(factors: Iterable[Factor]) -> Complexes:
    matrix = IDENTITY.matrix
    for factor in factors:
        matrix = factor.matrix @ matrix
    return matrix


def turn(axis: int, angle: float) -> Factor:
    """A rotation, or the Clifford that it is."""
    if t_price(angle):
        return Rotation(axis, snapped(angle))
    return _quarter_turns(axis, round(angle / (2 * _EIGHTH)) % 4)


@cache
def turning(to_z: int, to_x: int | None = None, z_sign: int = 1, x_sign: int = 1) -> Clifford:
    """A Clifford that turns one signed axis into Z and, if given, another into X."""
    return next(
        clifford
        for clifford in _CLIFFORDS.values()
        if clifford.sources[Z] == (to_z, z_sign)
        and (to_x is None or clifford.sources[X] == (to_x, x_sign))
    )


def factors_of(op: cirq.Operation) -> tuple[Factor, ...] | None:
    """A gate on one qubit as the cheapest factors, in order; None if it has no unitary."""
    gate = op.gate
    if gate is None or len(op.qubits) != 1:
        return None
    return _factors(gate) if isinstance(gate, Hashable) else _factors.__wrapped__(gate)


@lru_cache(maxsize=1 << 14)
def _factors(gate: cirq.Gate) -> tuple[Factor, ...] | None:
    for axis, kind in enumerate(_POWERS):
        if isinstance(gate, kind) and not cirq.is_parameterized(gate):
            return (turn(axis, math.pi * gate.exponent),)
    matrix = cirq.unitary(gate, None)
    return None if matrix is None else euler_factors(matrix)


def euler_factors(matrix: Complexes, last_axis: int = Z) -> tuple[Factor, ...]:
    """The cheapest Euler angles in any convention. At a tie, they end about `last_axis`."""
    options = []
    for last, first in product((last_axis, *(set(AXES) - {last_axis})), (Z, X, Y)):
        before, after = turning(first), turning(last)
        (a, b), (c, d) = (after.matrix @ matrix @ before.matrix.conj().T).tolist()
        root = cmath.sqrt(a * d - b * c)
        total, difference = cmath.phase(d / root), cmath.phase(c / root)
        # At the poles only one of the two matters, and the last angle takes it whole.
        if min(abs(c), abs(d)) < TOLERANCE / 4:
            total = difference = total if abs(c) < abs(d) else difference
        angles = total - difference, 2 * math.atan2(abs(c), abs(d)), total + difference
        options.append((sum(map(t_price, angles)), before, angles, after))
    _, before, angles, after = min(options, key=lambda option: option[0])
    turns = (turn(axis, angle) for axis, angle in zip((Z, Y, Z), angles, strict=True))
    return clifford_first([before, *turns, after.inverse])


def clifford_first(factors: Iterable[Factor]) -> tuple[Factor, ...]:
    """The same product as one Clifford, left out if it is the identity, and then rotations."""
    clifford, rotations = IDENTITY, []
    for factor in reversed(list(factors)):
        if isinstance(factor, Clifford):
            clifford = factor.then(clifford)
        else:
            axis, sign = clifford.inverse.sources[factor.axis]
            rotations.append(Rotation(axis, sign * factor.angle))
    return (*([] if clifford is IDENTITY else [clifford]), *reversed(rotations))


@lru_cache(maxsize=1 << 12)
def _rotation_gate(axis: int, angle: float) -> cirq.Gate:
    return _ROTATIONS[axis](angle)


def _sources(matrix: Complexes) -> tuple[tuple[int, int], ...]:
    overlaps = np.einsum("pij,qji->pq", matrix.conj().T @ PAULIS @ matrix, PAULIS).real / 2
    return tuple((int(abs(row).argmax()), round(float(row.sum()))) for row in overlaps)


@cache
def _inverse(clifford: Clifford) -> Clifford:
    return _CLIFFORDS[_sources(clifford.matrix.conj().T)]


@cache
def _quarter_turns(axis: int, count: int) -> Clifford:
    return _CLIFFORDS[_sources(Rotation(axis, count * math.pi / 2).matrix)]


def _all_cliffords() -> dict[tuple[tuple[int, int], ...], Clifford]:
    """Each under its plainest name."""
    halves = (0, 0.5, -0.5, 1)
    gates = [cirq.I, cirq.H, cirq.X, cirq.Y, cirq.Z, cirq.S, cirq.S**-1]
    gates += [pauli**half for pauli in (cirq.X, cirq.Y) for half in (0.5, -0.5)]
    gates += [
        cirq.PhasedXZGate(x_exponent=x, z_exponent=z, axis_phase_exponent=axis)
        for x, z, axis in product((0.5, 1), halves, halves)
    ]
    cliffords: dict[tuple[tuple[int, int], ...], Clifford] = {}
    for gate in gates:
        matrix = np.asarray(cirq.unitary(gate), dtype=complex)
        cliffords.setdefault(_sources(matrix), Clifford(gate, matrix, _sources(matrix)))
    return cliffords


_CLIFFORDS = _all_cliffords()
IDENTITY, HADAMARD, FLIP, *_ = _CLIFFORDS.values()
