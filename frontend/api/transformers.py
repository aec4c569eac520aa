"""The compiler's passes as Cirq transformers, for any circuit."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

import cirq
import networkx as nx

from qladder.choices import check_choice
from qladder.estimators.errors import QladderError
from qladder.hardware.devices import Device, load_device
from qladder.hardware.gates import GATE_NAMES
from qladder.jobs.arguments import DeviceSpec, Excluded, whole_number
from qladder.passes import simplify as simplification
from qladder.passes.decomposition import decompose as decomposition
from qladder.passes.decomposition.recipes import Objective
from qladder.passes.native import translate
from qladder.passes.placement import place as placement
from qladder.passes.reduce_gates import reduce_gates
from qladder.passes.rotations.merge import merge_rotations
from qladder.passes.routing import route as routing
from qladder.passes.transformer import circuit_pass, gate_circuit, is_ignored, own_body


@cirq.transformer
def simplify(
    circuit: cirq.AbstractCircuit, *, context: cirq.TransformerContext | None = None
) -> cirq.Circuit:
    """Cancels gates that undo each other, and merges rotations. It never adds a gate.

    Args:
        circuit: Any circuit, which is not changed.
        context: Operations with one of its `tags_to_ignore` stay, and nothing merges across them.
            Sub-circuits are entered only if it is `deep`.

    Returns:
        A circuit that does the same, up to a global phase.

    Example:
        >>> a, b = cirq.LineQubit.range(2)
        >>> circuit = cirq.Circuit(cirq.T(a), cirq.CNOT(a, b), cirq.CNOT(a, b), cirq.T(a))
        >>> qladder.simplify(circuit) == cirq.Circuit(cirq.S(a))
        True
    """
    for step in (simplification.simplify, merge_rotations, simplification.simplify):
        circuit = step(_checked(circuit), context=context)
    return circuit.unfreeze(copy=False)


@cirq.transformer
def decompose(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    objective: Objective = "two-qubit",
    borrow: Iterable[cirq.Qid] | None = None,
) -> cirq.Circuit:
    """Rewrites every gate as CNOTs and one-qubit gates, with no ancilla.

    Args:
        circuit: Any circuit, which is not changed.
        context: Operations with one of its `tags_to_ignore` stay whole. Sub-circuits are entered
            only if it is `deep`.
        objective: What to spend least of: "two-qubit" gates, or "t" gates and rotations.
        borrow: Qubits that a gate with many controls may use, in whatever state, and give back.
            By default, those of the circuit that have not yet been measured.

    Returns:
        A circuit that does the same, up to a global phase. Each part has the tags of its gate.

    Example:
        >>> *controls, target, idle = cirq.LineQubit.range(6)
        >>> circuit = cirq.Circuit(cirq.X(target).controlled_by(*controls))
        >>> result = qladder.decompose(circuit, borrow=[idle])
        >>> sum(op.gate == cirq.CNOT for op in result.all_operations())
        20
    """
    check_choice("objective", objective, ("two-qubit", "t"))
    return decomposition.decompose(
        reduce_gates(_checked(circuit), context=context, objective=objective),
        context=context,
        qubits=None if borrow is None else list(dict.fromkeys(borrow)),
        objective=objective,
        mark_toffolis=False,
    )


def place(
    circuit: cirq.AbstractCircuit, *, device: DeviceSpec, exclude: Excluded = (), seed: int = 0
) -> dict[cirq.Qid, cirq.Qid]:
    """Chooses a device qubit for each qubit of a circuit, for few SWAPs and low error.

    Args:
        circuit: Any circuit. The gates of a sub-circuit count as often as it repeats.
        device: A name such as "willow", a coupling file or a `cirq.Device`.
        exclude: Qubits of the device to leave unused.
        seed: For the search.

    Returns:
        The layout, for `route`: where each qubit starts and ends.

    Example:
        >>> a, b = cirq.LineQubit.range(2)
        >>> layout = qladder.place(cirq.Circuit(cirq.CZ(a, b)), device="willow")
        >>> layout[a].is_adjacent(layout[b])
        True
    """
    narrow = _narrowed(_checked(circuit), cirq.TransformerContext(deep=True))
    return _layout(narrow, _device(device, exclude), whole_number("the seed", seed))


@cirq.transformer  # type: ignore[call-overload]  # Its protocol has no required options.
def route(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    device: DeviceSpec,
    layout: Mapping[cirq.Qid, cirq.Qid] | None = None,
    exclude: Excluded = (),
    seed: int = 0,
) -> cirq.Circuit:
    """Moves a circuit onto a device, with SWAPs that put every two-qubit gate on a coupler.

    Gates on more qubits are decomposed first. Each qubit ends where it began, and is there
    whenever it is measured.

    Args:
        circuit: Any circuit on qubits, which is not changed.
        context: An operation with one of its `tags_to_ignore` moves to the device's qubits whole.
            Sub-circuits on more than two qubits need it to be `deep`.
        device: A name such as "willow", a coupling file or a `cirq.Device`.
        layout: The device qubit for each qubit; together they must be connected. By default a
            circuit on connected qubits of the device stays there, and `place` chooses for others.
        exclude: Qubits of the device to leave unused.
        seed: For the search.

    Returns:
        A circuit that does the same on the layout's qubits, up to a global phase.

    Example:
        >>> circuit = cirq.Circuit(cirq.TOFFOLI(*cirq.LineQubit.range(3)))
        >>> routed = qladder.route(circuit, device="willow")
        >>> pairs = [op.qubits for op in routed.all_operations() if len(op.qubits) == 2]
        >>> all(a.is_adjacent(b) for a, b in pairs)
        True
    """
    target, seed = _device(device, exclude), whole_number("the seed", seed)
    narrow = _narrowed(_checked(circuit), context)
    for op in narrow.all_operations():
        is_closed = op.gate is None and not (context and context.deep)
        if is_closed and len(op.qubits) > 2 and not is_ignored(op, context):
            raise QladderError(
                f"a sub-circuit acts on {len(op.qubits)} qubits; to route inside it, pass "
                "context=cirq.TransformerContext(deep=True)"
            )
    if layout is None:
        qubits = narrow.all_qubits()
        patch = target.graph.subgraph(qubits)
        stays = len(patch) == len(qubits) > 0 and nx.is_connected(patch)
        layout = {qubit: qubit for qubit in qubits} if stays else _layout(narrow, target, seed)
    routed: cirq.Circuit = routing.route(
        narrow, context=context, device=target, layout=layout, seed=seed
    )
    return routed


@cirq.transformer
def to_native(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    device: DeviceSpec = None,
    gate: str | None = None,
) -> cirq.Circuit:
    """Rewrites a circuit in `cirq.PhasedXZGate` and one two-qubit gate.

    Each run of gates on one pair of qubits takes the least number of that gate.

    Args:
        circuit: Any circuit, which is not changed. With a device, it must have been routed.
        context: Operations with one of its `tags_to_ignore` stay as they are. Sub-circuits are
            entered only if it is `deep`.
        device: A name such as "willow", a coupling file or a `cirq.Device`.
        gate: "cz", "syc" or "sqrt_iswap". By default the device's gate that errs least on this
            circuit, or "cz" without a device.

    Returns:
        A circuit that does the same, up to a global phase.

    Example:
        >>> a, b = cirq.LineQubit.range(2)
        >>> native = qladder.to_native(cirq.Circuit(cirq.CNOT(a, b), cirq.SWAP(a, b)), gate="cz")
        >>> sum(op.gate == cirq.CZ for op in native.all_operations())
        2
    """
    narrow = _narrowed(_checked(circuit), context)
    target = None if device is None else load_device(device)
    if gate is not None:
        check_choice("gate", gate, GATE_NAMES if target is None else target.gates)
    if target is not None:
        _check_routed(narrow, target, context)
        gate = gate or translate.choose_gate(list(_weighted_blocks(narrow)), target)
    return translate.to_native(narrow, context=context, gate=gate or "cz")


def _checked(circuit: cirq.AbstractCircuit) -> cirq.AbstractCircuit:
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise QladderError(f"expected a cirq.Circuit, not a {type(circuit).__name__}")
    return circuit


def _device(device: DeviceSpec, exclude: Excluded) -> Device:
    if device is None:
        raise QladderError("give a device: a name such as 'willow', a file or a cirq.Device")
    return load_device(device, exclude)


def _narrowed(
    circuit: cirq.AbstractCircuit, context: cirq.TransformerContext | None
) -> cirq.Circuit:
    """Only gates on more than two qubits, and two-qubit gates with symbols, are decomposed."""
    reduced = reduce_gates(circuit, context=context, widest_kept=2, objective="two-qubit")
    return decomposition.decompose(reduced, context=context, widest_kept=2, mark_toffolis=False)


def _layout(circuit: cirq.AbstractCircuit, device: Device, seed: int) -> dict[cirq.Qid, cirq.Qid]:
    qubits = sorted(circuit.all_qubits())
    if any(qubit.dimension != 2 for qubit in qubits):
        raise QladderError("the circuit has qudits, and devices have only qubits")
    return placement.place(list(_weighted_blocks(circuit)), qubits, device, seed=seed)


def _weighted_blocks(
    circuit: cirq.AbstractCircuit, weight: float = 1.0
) -> Iterator[tuple[cirq.AbstractCircuit, float]]:
    """The small gates of the circuit and of each sub-circuit, with how often they run."""
    ops = [op.without_classical_controls() for op in circuit.all_operations()]
    gates = (
        op
        for op in ops
        if op.gate is not None and len(op.qubits) <= 2 and not cirq.is_measurement(op)
    )
    yield gate_circuit(gates), weight
    runs: Counter[cirq.FrozenCircuit] = Counter()
    for call in (op.untagged for op in ops):
        if isinstance(call, cirq.CircuitOperation):
            known = not cirq.is_parameterized(call.repetitions)
            runs[own_body(call)] += abs(int(call.repetitions)) if known else 1
    for body, times in runs.items():
        yield from _weighted_blocks(body, weight * times)


def _check_routed(
    circuit: cirq.AbstractCircuit, device: Device, context: cirq.TransformerContext | None
) -> None:
    @circuit_pass
    def check(part: cirq.AbstractCircuit) -> Iterator[cirq.Operation]:
        for op in part.all_operations():
            needs_coupler = op.gate is not None and len(op.qubits) == 2
            is_placed = all(qubit in device.graph for qubit in op.qubits)
            if not is_placed or (needs_coupler and not device.graph.has_edge(*op.qubits)):
                raise QladderError(
                    f"{device.name} cannot run a gate on {', '.join(map(str, op.qubits))}; "
                    "apply qladder.route first, or give a gate in place of the device"
                )
            yield op

    check(circuit, context=context)
