"""Any two-qubit unitary from the fewest CZ, SYC or sqrt-iSWAP gates, to about 1e-13."""

import itertools
from collections.abc import Iterator
from functools import cache, lru_cache

import cirq
import numpy as np

from qladder.estimators.arrays import Complexes, Floats
from qladder.hardware.gates import two_qubit_gate

Layer = tuple[Complexes, Complexes]
"""One-qubit gates on the first and the second qubit."""

# Rounding in a product of a few dozen gates stays below this; anything larger is real.
TOLERANCE = 2e-13

_QUARTER = np.pi / 4
# SYC is a SWAP times a ZZ interaction of this strength.
_SYC_STRENGTH = 5 * np.pi / 24
_I = np.eye(2, dtype=complex)
_PAULIS = np.array([cirq.unitary(pauli) for pauli in (cirq.X, cirq.Y, cirq.Z)], dtype=complex)
_H = np.asarray(cirq.unitary(cirq.H), dtype=complex)
_GENERATORS = 1j * np.array([np.kron(p, _I) for p in _PAULIS] + [np.kron(_I, p) for p in _PAULIS])
# In this basis one-qubit layers are real, and XX, YY and ZZ are diagonal with these signs.
_MAGIC = np.array([[1, 0, 0, 1j], [0, 1j, 1, 0], [0, 1j, -1, 0], [1, 0, 0, -1j]]) / np.sqrt(2)
_SIGNS = np.array([np.diag(_MAGIC.conj().T @ np.kron(p, p) @ _MAGIC).real for p in _PAULIS])
_ORDERS = np.array(list(itertools.permutations(range(4))))

Coordinates = tuple[float, float, float]
"""(x, y, z) with pi/4 >= x >= y >= |z|: a gate is exp(i(x XX + y YY + z ZZ)) between layers."""


def kron(first: Complexes, second: Complexes) -> Complexes:
    """numpy.kron for 2x2 matrices, ten times quicker."""
    return (first[:, None, :, None] * second[None, :, None, :]).reshape(4, 4)


def least_count(unitary: Complexes, gate: str) -> int:
    """How many of `gate` the unitary needs."""
    return _count(coordinates(unitary), gate)


def coordinates(unitary: Complexes) -> Coordinates:
    return _coordinates(np.asarray(unitary, dtype=complex).tobytes())


def kak(unitary: Complexes) -> tuple[Layer, Coordinates, Layer]:
    """The layer before the gate's interaction, its coordinates, and the layer after."""
    point = coordinates(unitary)
    first, last = _outer_layers(unitary, _interaction(*point))
    return first, point, last


def synthesize(unitary: Complexes, gate: str) -> list[Layer]:
    """Layers that give the unitary, up to phase, with `gate` between each and the next."""
    return list(_synthesize(np.asarray(unitary, dtype=complex).tobytes(), gate))


@lru_cache(maxsize=4096)
def _synthesize(entries: bytes, gate: str) -> tuple[Layer, ...]:
    unitary = np.frombuffer(entries, dtype=complex).reshape(4, 4)
    x, y, z = (round(value, 14) for value in _coordinates(entries))
    count = _count((x, y, z), gate)
    if count == 0:
        return (_factor(unitary),)
    inner = _cz_layers(x, y, z, count) if gate == "cz" else _solved_layers(x, y, z, count, gate)
    core = _matrix(gate)
    for layer in inner:
        core = _matrix(gate) @ kron(*layer) @ core
    first, last = _outer_layers(unitary, core)
    return (first, *inner, last)


@cache
def _matrix(gate: str) -> Complexes:
    return np.asarray(cirq.unitary(two_qubit_gate(gate)), dtype=complex)


def _interaction(x: float, y: float, z: float) -> Complexes:
    return np.asarray((_MAGIC * np.exp(1j * np.array([x, y, z]) @ _SIGNS)) @ _MAGIC.conj().T)


def _in_magic_basis(unitary: Complexes) -> Complexes:
    special = unitary / complex(np.linalg.det(unitary)) ** 0.25
    return np.asarray(_MAGIC.conj().T @ special @ _MAGIC, dtype=complex)


@lru_cache(maxsize=4096)
def _coordinates(entries: bytes) -> Coordinates:
    magic = _in_magic_basis(np.frombuffer(entries, dtype=complex).reshape(4, 4))
    phases = np.angle(np.linalg.eigvals(magic.T @ magic)) / 2
    phases[0] -= phases.sum()
    wrapped = (_SIGNS @ phases / 4 + _QUARTER) % (2 * _QUARTER) - _QUARTER
    x, y, z = sorted(np.abs(wrapped).tolist(), reverse=True)
    # At x = pi/4 the two signs of z give the same gate.
    return x, y, -z if wrapped.prod() < 0 and x < _QUARTER - TOLERANCE else z


def _count(place: Coordinates, gate: str) -> int:
    x, y, z = place

    def at(*point: float) -> bool:
        return all(abs(a - b) < TOLERANCE for a, b in zip(place, point, strict=True))

    if at(0, 0, 0):
        return 0
    if gate == "cz":
        return 1 if at(_QUARTER, 0, 0) else 2 if abs(z) < TOLERANCE else 3
    if gate == "sqrt_iswap":  # Huang et al. 2023
        return 1 if at(_QUARTER / 2, _QUARTER / 2, 0) else 2 if x > y + abs(z) - TOLERANCE else 3
    # The reach of repeated ZZ interactions (Peterson, Bishop and Javadi-Abhari 2022). An odd
    # number of SYC gates leaves a SWAP over, which takes each coordinate c to pi/4 - c.
    if at(_QUARTER, _QUARTER, _QUARTER - _SYC_STRENGTH):
        return 1
    if abs(z) < TOLERANCE and x + y < 2 * _SYC_STRENGTH + TOLERANCE:
        return 2
    spare = _QUARTER - _SYC_STRENGTH - TOLERANCE
    return 3 if x + y + abs(z) > 3 * spare and x > spare else 4


def _rotation(vector: Floats) -> Complexes:
    """exp(i vector . (X, Y, Z))"""
    angle = float(np.sqrt(vector @ vector))
    axis = (vector @ _PAULIS.reshape(3, 4)).reshape(2, 2)
    return np.asarray(np.cos(angle) * _I + 1j * (np.sin(angle) / angle if angle else 1) * axis)


def _cz_layers(x: float, y: float, z: float, count: int) -> list[Layer]:
    along_x, along_y, along_z = np.eye(3)
    if count < 3:
        return [(_rotation(x * along_x), _rotation(y * along_x))] if count == 2 else []
    # Vatan and Williams 2004, with the Hadamards of its CNOTs merged in.
    return [
        (_rotation((z - _QUARTER) * along_z) @ _H, _H @ _rotation((_QUARTER - x) * along_y)),
        (_H, _rotation((y - _QUARTER) * along_y) @ _H),
    ]


@lru_cache(maxsize=4096)
def _solved_layers(x: float, y: float, z: float, count: int, gate: str) -> list[Layer]:
    target = _interaction(x, y, z)
    solutions = (_descend(start, _matrix(gate), target) for start in _starts(target, count, gate))
    return next(filter(None, solutions))[1:-1]


def _starts(target: Complexes, count: int, gate: str) -> Iterator[list[Layer]]:
    if gate == "sqrt_iswap":  # Cirq's closed form, which is good to about 1e-8.
        qubits = cirq.LineQubit.range(2)
        layers = [[_I, _I]]
        for operation in cirq.two_qubit_matrix_to_sqrt_iswap_operations(
            qubits[0], qubits[1], target, required_sqrt_iswap_count=count
        ):
            if len(operation.qubits) == 2:
                layers.append([_I, _I])
            else:
                side = operation.qubits[0] == qubits[1]
                layers[-1][side] = cirq.unitary(operation) @ layers[-1][side]
        yield [(first, second) for first, second in layers]
    random = np.random.default_rng(0)
    # Descent can stall at the very edge of a count's reach; one more gate then gives it room.
    for attempt in itertools.count():
        vectors = random.normal(size=(count + 1 + attempt // 8, 2, 3))
        yield [(_rotation(first), _rotation(second)) for first, second in vectors]


def _descend(layers: list[Layer], gate: Complexes, target: Complexes) -> list[Layer]:
    """Levenberg-Marquardt on every layer. Empty if it does not converge."""
    # At the edge of the reach, steps only halve the distance: 1e-14 takes about 50 of them.
    for _ in range(80):
        partial = [kron(*layers[0])]
        for layer in layers[1:]:
            partial.append(kron(*layer) @ gate @ partial[-1])
        error = partial[-1].conj().T @ target
        error = error * np.exp(-1j * np.angle(np.trace(error))) - np.eye(4)
        size = float(np.linalg.norm(error))
        if size < TOLERANCE / 4:
            return layers
        frames = np.array(partial)[:, None]
        slopes = (frames.conj().swapaxes(2, 3) @ _GENERATORS @ frames).reshape(-1, 16)
        left, values, right = np.linalg.svd(slopes.view(float), full_matrices=False)
        gains = values / (values**2 + max(size**2 / 100, 1e-26))
        steps = (left @ (gains * (right @ error.ravel().view(float)))).reshape(-1, 2, 3)
        layers = [
            (_rotation(step[0]) @ first, _rotation(step[1]) @ second)
            for step, (first, second) in zip(steps, layers, strict=True)
        ]
    return []


def _outer_layers(unitary: Complexes, core: Complexes) -> tuple[Layer, Layer]:
    """The layers before and after `core` that make it `unitary`; their coordinates must agree."""
    wanted, given = _in_magic_basis(unitary), _in_magic_basis(core)
    wanted_values, wanted_basis = _real_eigenbasis(wanted.T @ wanted)
    values, basis = _real_eigenbasis(given.T @ given)
    orders = values[_ORDERS]
    misfit = np.minimum(abs(orders - wanted_values).max(1), abs(orders + wanted_values).max(1))
    basis = basis[:, _ORDERS[misfit.argmin()]]
    basis[:, 0] *= np.sign(np.linalg.det(basis) * np.linalg.det(wanted_basis))
    before = _MAGIC @ basis @ wanted_basis.T @ _MAGIC.conj().T
    return _factor(before), _factor(unitary @ (core @ before).conj().T)


def _real_eigenbasis(symmetric: Complexes) -> tuple[Complexes, Floats]:
    # The real and imaginary parts commute. Diagonalise the mixture that best separates the
    # eigenvalues: Cirq's way groups close ones at 1e-8, which would show in the result.
    values = np.linalg.eigvals(symmetric)
    chords = np.angle(values[:, None] - values)[np.triu_indices(4, 1)]
    angles = np.arange(16) * np.pi / 16
    angle = angles[abs(np.cos(angles[:, None] - chords)).min(1).argmax()]
    basis = np.linalg.eigh((symmetric * np.exp(-1j * angle)).real)[1]
    return np.diag(basis.T @ symmetric @ basis), basis


def _factor(product: Complexes) -> Layer:
    outer = product.reshape(2, 2, 2, 2).swapaxes(1, 2).reshape(4, 4)
    row, column = divmod(int(abs(outer).argmax()), 4)
    return _nearest_unitary(outer[:, column]), _nearest_unitary(outer[row])


def _nearest_unitary(entries: Complexes) -> Complexes:
    left, _, right = np.linalg.svd(entries.reshape(2, 2))
    return np.asarray(left @ right, dtype=complex)
