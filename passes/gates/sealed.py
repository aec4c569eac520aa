"""An operation that passes may move, but not look into."""

from dataclasses import dataclass

import cirq


@dataclass(frozen=True, eq=False)
class Sealed(cirq.Operation):
    """Has no gate and no unitary, and equals only itself. Its measurement keys still order it."""

    contents: cirq.Operation

    @property
    def qubits(self) -> tuple[cirq.Qid, ...]:
        return self.contents.qubits

    def with_qubits(self, *new_qubits: cirq.Qid) -> "Sealed":
        return Sealed(self.contents.with_qubits(*new_qubits))

    @property
    def has_keys(self) -> bool:
        return bool(self._measurement_key_objs_() or self._control_keys_())

    def _measurement_key_objs_(self) -> frozenset[cirq.MeasurementKey]:
        return cirq.measurement_key_objs(self.contents)

    def _control_keys_(self) -> frozenset[cirq.MeasurementKey]:
        return cirq.control_keys(self.contents)
