"""`Devices` as a table."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from qladder.device_list import Devices
from qladder.display.text import columns, parts


@parts.register(Devices)
def _devices(result: Devices) -> Iterator[RenderableType]:
    yield Text("Devices, with their median errors")
    yield columns(
        ["device", "gates", "qubits", "couplers", "two-qubit error", "readout error", "qvm"],
        (
            [
                device.name,
                ", ".join(device.gates),
                device.qubits,
                device.couplers,
                ", ".join(map(_percent, device.two_qubit_error.values())),
                _percent(device.readout_error),
                "yes" if device.processor_id else "no",
            ]
            for device in result
        ),
        left=2,
    )


def _percent(error: float | None) -> str:
    return "-" if error is None else f"{error:.2%}"
