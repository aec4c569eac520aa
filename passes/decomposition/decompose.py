"""Rewrites controlled gates as CNOTs and one-qubit gates, borrowing idle qubits and adding none."""

import cmath
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache, partial

import cirq
import numpy as np

from qladder.estimators.arrays import Complexes
from qladder.passes.decomposition import multi_controlled
from qladder.passes.decomposition.recipes import Objective, Part, Recipe, Turn, cheapest, sequence
from qladder.passes.gates.controls import inverse, is_cnot, split_controls
from qladder.passes.gates.multiplexor import Multiplexor
from qladder.passes.gates.operations import on
from qladder.passes.gates.sealed import Sealed
from qladder.passes.gates.slots import Slot
from qladder.passes.transformer import circuit_pass

TOFFOLI_TAG = "toffoli"

# Far above rounding in a 2x2 matrix, far below any precision that a plan asks for.
_TOLERANCE = 1e-13
_rz = lru_cache(maxsize=1 << 12)(cirq.rz)
_FIXED = {"h": cirq.H, "x": cirq.X, "cnot": cirq.CNOT}


@circuit_pass
def decompose(
    circuit: cirq.AbstractCircuit,
    *,
    qubits: Sequence[cirq.Qid] | None = None,
    objective: Objective = "two-qubit",
    widest_kept: int = 0,
    mark_toffolis: bool = True,
) -> Iterator[cirq.Operation]:
    """Keeps the unitary up to a global phase, and hands each gate's tags to its parts.

    Args:
        circuit: Controlled one-qubit gates, slots and multiplexors, and swaps.
        qubits: Those that may be borrowed, in any state, best first. By default, the circuit's.
        objective: What to spend least of.
        widest_kept: A gate without symbols on this many qubits or fewer stays as it is.
        mark_toffolis: Whether one CNOT of each Toffoli gets a tag to be counted by.
    """
    offered = sorted(circuit.all_qubits()) if qubits is None else qubits
    available = [qubit for qubit in offered if qubit.dimension == 2]
    for op in circuit.all_operations():
        if isinstance(op, Sealed) and cirq.is_measurement(op.contents):
            # Borrowing a measured qubit would turn a final measurement into a mid-circuit one.
            available = [qubit for qubit in available if qubit not in op.qubits]
        is_basic = is_cnot(op) or (len(op.qubits) == 1 and type(op.gate) is not Multiplexor)
        if is_basic or (len(op.qubits) <= widest_kept and not cirq.is_parameterized(op)):
            yield op
            continue
        tags = op.tags
        for part in _decomposed(op.untagged, available, objective):
            gate, own = part.gate, part.tags if mark_toffolis else ()
            yield part if gate is None else on(gate, part.qubits, own + tags)


def _decomposed(
    op: cirq.Operation, available: Sequence[cirq.Qid], objective: Objective
) -> Iterator[cirq.Operation]:
    pattern, base = split_controls(op)
    if isinstance(base.gate, Multiplexor):
        yield from cirq.decompose_once(_multiplexor(base.gate, pattern).on(*pattern, *base.qubits))
        return
    if not pattern:
        yield op
        return
    (target,) = base.qubits
    busy = set(op.qubits)
    wires = [*pattern, target, *(qubit for qubit in available if qubit not in busy)]
    flips = [on(cirq.X, (qubit,)) for qubit, value in pattern.items() if not value]
    yield from flips
    if isinstance(base.gate, Slot):
        recipe = multi_controlled.rotation(
            len(pattern), len(wires) - len(op.qubits), None, objective
        )
        part = recipe.on(*range(len(wires)), scale=base.gate.scale)
        yield from _written(part, wires, partial(Slot, base.gate.column))
    elif cirq.is_parameterized(base):
        yield from _controlled_power(base, len(pattern), wires, objective)
    else:
        yield from _controlled_unitary(base, len(pattern), wires, objective)
    yield from flips


def _multiplexor(gate: Multiplexor, pattern: dict[cirq.Qid, int]) -> Multiplexor:
    """Controls become selects whose other values rotate by nothing."""
    angles = np.zeros((2,) * len(pattern) + (len(gate.angles),))
    angles[tuple(pattern.values())] = gate.angles
    return Multiplexor(gate.axis, tuple(angles.ravel().tolist()))


def _controlled_unitary(
    base: cirq.Operation, controls: int, wires: Sequence[cirq.Qid], objective: Objective
) -> Iterator[cirq.Operation]:
    entries = np.asarray(cirq.unitary(base), dtype=complex).tobytes()
    tilts, recipe = _about_z(entries, controls, len(wires), objective)
    to_z = [on(gate, base.qubits) for gate in ([cirq.H] if base.gate == cirq.X else tilts)]
    yield from to_z
    yield from _written(recipe.on(*range(len(wires))), wires)
    yield from map(inverse, reversed(to_z))


@lru_cache(maxsize=1 << 12)
def _about_z(
    entries: bytes, controls: int, width: int, objective: Objective
) -> tuple[list[cirq.Gate], Recipe]:
    """The gates that turn a matrix's axis to Z, where it is exp(i common) Rz(angle), and that."""
    borrowed, everything = width - controls - 1, range(width)

    def phase(size: int, angle: float) -> list[Part]:
        angle = math.remainder(angle, 2 * math.pi)
        if abs(angle) < _TOLERANCE:
            return []
        angle = math.pi if abs(angle) > math.pi - _TOLERANCE else angle
        recipe = multi_controlled.phase(size, width - size, _turn(angle), objective)
        return [recipe.on(*everything, shift=angle)]

    def rotation(angle: float) -> list[Part]:
        if abs(angle) < _TOLERANCE:
            return []
        recipe = multi_controlled.rotation(controls, borrowed, _turn(angle), objective)
        return [recipe.on(*everything, shift=angle)]

    angle, (x, y, z), common = _axis_angle(np.frombuffer(entries, dtype=complex).reshape(2, 2))
    recipe = cheapest(
        [
            sequence(*phase(controls + 1, angle), *phase(controls, common - angle / 2)),
            sequence(*rotation(angle), *phase(controls, common)),
            sequence(*rotation(angle - 2 * math.pi), *phase(controls, common + math.pi)),
        ],
        objective,
    )
    tilts = [(cirq.rz, -math.atan2(y, x)), (cirq.ry, -math.atan2(math.hypot(x, y), z))]
    return [gate(by) for gate, by in tilts if abs(by) > _TOLERANCE], recipe


def _controlled_power(
    base: cirq.Operation, controls: int, wires: Sequence[cirq.Qid], objective: Objective
) -> Iterator[cirq.Operation]:
    """Z to a power with symbols, which is exp(i pi power (shift + 1/2)) Rz(pi power)."""
    gate, everything = base.gate, range(len(wires))
    assert isinstance(gate, cirq.ZPowGate)
    power, share, borrowed = gate.exponent, gate.global_shift + 0.5, len(wires) - controls - 1
    parts = [
        multi_controlled.rotation(controls, borrowed, None, objective).on(*everything, scale=1)
    ]
    if share:
        phase = multi_controlled.phase(controls, borrowed + 1, None, objective)
        parts.append(phase.on(*everything, scale=share))
    for part in parts:
        yield from _written(part, wires, lambda scale: cirq.Z ** (scale * power))


def _axis_angle(matrix: Complexes) -> tuple[float, tuple[float, float, float], float]:
    """(angle, axis, common) with the gate exp(i common) exp(-i angle axis.sigma / 2).

    If the gate has the eigenvalue 1, the axis points at its eigenvector.
    """
    common = cmath.phase(np.linalg.det(matrix)) / 2
    top, bottom = matrix[:, 0] * cmath.exp(-1j * common)
    axis = np.array([-bottom.imag, bottom.real, -top.imag])
    axis[np.abs(axis) < _TOLERANCE] = 0
    angle = 2 * math.atan2(float(np.linalg.norm(axis)), top.real)
    if abs(cmath.exp(1j * (common + angle / 2)) - 1) < _TOLERANCE:
        angle, axis = -angle, -axis
    x, y, z = (axis + 0.0).tolist()
    return angle, (x, y, z), common


def _turn(angle: float) -> Turn:
    quarters = round(4 * angle / math.pi)
    return Fraction(quarters, 4) if abs(angle - quarters * math.pi / 4) < _TOLERANCE else None


def _written(
    part: Part, wires: Sequence[cirq.Qid], scaled: Callable[[float], cirq.Gate] = cirq.rz
) -> Iterator[cirq.Operation]:
    """`scaled` gives the rotation by a multiple of an angle that is not yet known."""

    for name, indices, scale, shift in part.gates():
        qubits = tuple([wires[index] for index in indices])
        if name == "rz":
            yield on(scaled(scale) if scale else _rz(shift), qubits)
        elif name == "toffoli cnot":
            yield on(cirq.CNOT, qubits, (TOFFOLI_TAG,))
        else:
            yield on(_FIXED[name], qubits)
