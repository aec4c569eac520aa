"""What `qladder.devices` returns."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from qladder.results import Shown


@dataclass(frozen=True, kw_only=True)
class DeviceSummary:
    """One device. Errors are medians, and whatever is unknown is None.

    Attributes:
        name: A built-in device's name is what `device=` takes.
        qubits: How many qubits it has.
        couplers: How many pairs of them take a two-qubit gate.
        gates: Its two-qubit gates.
        processor_id: The virtual processor of cirq_google that has its noise.
        two_qubit_error: The Pauli error of each of `gates`.
        one_qubit_error: The Pauli error of a one-qubit gate.
        readout_error: The chance of misreading a qubit.
        durations: Seconds for each of `gates`, for "one_qubit" and for "measure".
    """

    name: str
    qubits: int
    couplers: int
    gates: tuple[str, ...]
    processor_id: str | None
    two_qubit_error: Mapping[str, float | None] = field(hash=False)
    one_qubit_error: float | None
    readout_error: float | None
    durations: Mapping[str, float | None] = field(hash=False)


@dataclass(frozen=True)
class Devices(Shown):
    """Summaries of devices, which can be indexed and iterated over.

    Attributes:
        devices: In the order that they were asked for.

    Example:
        >>> [device.name for device in qladder.devices() if device.qubits > 100]
        ['willow']
    """

    devices: tuple[DeviceSummary, ...]

    def __iter__(self) -> Iterator[DeviceSummary]:
        return iter(self.devices)

    def __len__(self) -> int:
        return len(self.devices)

    def __getitem__(self, index: int) -> DeviceSummary:
        return self.devices[index]

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        return asdict(self)
