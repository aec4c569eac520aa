"""`qladder devices`."""

import click

from qladder.commands import options
from qladder.commands.output import show


@click.command()
@click.argument("names", nargs=-1, metavar="[NAME|FILE]...")
@options.json_option
def devices(names: tuple[str, ...], as_json: bool) -> None:
    """List the built-in devices, or describe the ones named. Errors are medians."""
    from qladder.display.text import columns, rendered
    from qladder.hardware.devices import DEVICE_NAMES, describe, load_device

    found = [describe(load_device(name)) for name in names or DEVICE_NAMES]
    rows = [
        [
            device["name"],
            ", ".join(device["gates"]),
            device["qubits"],
            device["couplers"],
            ", ".join(map(_percent, device["two_qubit_error"].values())),
            _percent(device["readout_error"]),
            "yes" if device["processor_id"] else "no",
        ]
        for device in found
    ]
    headings = ["device", "gates", "qubits", "couplers", "two-qubit error", "readout error", "qvm"]
    show(rendered([columns(headings, rows, left=2)]), {"devices": found}, as_json)


def _percent(error: float | None) -> str:
    return "-" if error is None else f"{error:.2%}"
