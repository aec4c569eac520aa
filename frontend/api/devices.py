"""`qladder.devices`."""

import os
from dataclasses import replace

import cirq

from qladder.device_list import Devices, DeviceSummary
from qladder.hardware.devices import DEVICE_NAMES, Device, describe, load_device


def devices(*names: str | os.PathLike[str] | cirq.Device) -> Devices:
    """Describes the built-in devices, or the ones given.

    Args:
        *names: Names of built-in devices, coupling files or `cirq.Device`s.

    Returns:
        A sequence of summaries, which prints as a table.

    Raises:
        QladderError: A name is unknown, or a file cannot be read.

    Example:
        >>> (willow,) = qladder.devices("willow")
        >>> willow.qubits, willow.gates
        (105, ('cz',))
    """
    return Devices(tuple(_summary(load_device(name)) for name in names or DEVICE_NAMES))


def _summary(device: Device) -> DeviceSummary:
    return replace(DeviceSummary(**describe(device)), gates=device.gates)
