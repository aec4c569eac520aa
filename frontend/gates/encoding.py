"""`qladder.EncodingGate`."""

from dataclasses import dataclass, field
from typing import Any

import cirq

from qladder.compiler.lowering.encoding import Dilation, Encoding
from qladder.compiler.program import Block, Call
from qladder.compiler.routines import Routine
from qladder.gates.lowered import LoweredGate
from qladder.gates.source import read_oracle


@dataclass(frozen=True, eq=False, repr=False, init=False)
class EncodingGate(LoweredGate):
    """The projected unitary encoding of a distribution, from the start of the paper's Section 3.

    The oracle prepares O|0> = sum_i sqrt(p_i) |i>|phi_i>. On the registers copy, index and
    purifier, the gate is CNOTs from the copy to the index, then O^-1:

        U |i>|0>|phi_i> = sqrt(p_i) |i>|0>|0> + (a part outside `outputs`)

    So its block from `inputs` to `outputs` has the singular values sqrt(p_i), as Theorem 2.4
    (QSVT) needs. It makes one query.

    The dilated gate is the Hermitian U_H = |0><1| U + |1><0| U^-1 of Section 3.1, on two more
    qubits: `halving` halves the singular values, and `dilation` chooses the side. Its `inputs` and
    `outputs` are both Pi_H, inside which its eigenvalues are +-sqrt(p_i) / 2. It makes two queries.

    Args:
        source: A unitary `cirq.Circuit`, or any other source that `estimate` takes.
        dilated: Whether to build U_H, on which `DiscriminatorGate` walks.
        **reading: How to read the source, such as `index` for the qubits that hold the outcome.

    Attributes:
        preparation: The paper's U_I, a gate on the same qubits. It takes |0...0> to the sum of
            sqrt(p_i) times the right singular vectors, which lies in `inputs`.
        inputs: The projector Pi, as bit patterns over the gate's qubits, where x is either value.
        outputs: Likewise the projector on the other side, the paper's Pi with a tilde.

    Example:
        >>> gate = qladder.EncodingGate([16, 9])
        >>> gate.inputs, gate.outputs
        (('x0',), ('x0',))
        >>> abs(cirq.unitary(gate)[::2, ::2]).round(6).tolist()
        [[0.8, 0.0], [0.0, 0.6]]
    """

    preparation: LoweredGate = field(init=False)
    inputs: tuple[str, ...] = field(init=False)
    outputs: tuple[str, ...] = field(init=False)

    def __init__(self, source: object, *, dilated: bool = False, **reading: Any) -> None:
        oracle = read_oracle(source, reading)
        start: cirq.OP_TREE
        if dilated:
            dilation = Dilation(oracle)
            roles, start = dilation.roles, dilation.preparation
            inputs = outputs = dilation.projector
            super().__init__("U_H", roles, (_routine("U_H", dilation.unitary, 2),))
        else:
            encoding = Encoding(oracle)
            roles, start = encoding.roles, [encoding.oracle, encoding.copying, encoding.comparison]
            inputs, outputs = [encoding.source], [encoding.image]
            gates = cirq.Circuit(encoding.comparison, encoding.oracle_inverse)
            super().__init__("U", roles, (_routine("U", gates, 1),))
        vars(self).update(
            preparation=LoweredGate("prepare", roles, (_routine("prepare", start, 1),)),
            inputs=self._patterns(inputs),
            outputs=self._patterns(outputs),
        )


def _routine(name: str, gates: cirq.OP_TREE, queries: int) -> Routine:
    return Routine(name, (Call(Block(name, cirq.FrozenCircuit(gates), queries)),))
