"""The options that price a run, which `resources` and `sweep` share."""

import click

from qladder.commands.options import Command
from qladder.compiler.costs.physical import Hardware
from qladder.compiler.costs.rotation_models import ANCILLA_FREE, ROTATION_MODELS

_OPTIONS = (
    click.option(
        "--rotation-model",
        type=click.Choice([*ROTATION_MODELS]),
        default=ANCILLA_FREE.name,
        show_default=True,
        help="How rotations are priced in T gates. The second is Qualtran's, the third qdk's.",
    ),
    click.option(
        "--physical",
        is_flag=True,
        help="Add physical qubits, code distance and run time, from qdk with its telemetry off.",
    ),
    click.option(
        "--hardware",
        metavar="NAME=VALUE,...",
        help=f"Change the assumptions of --physical.  [default: {Hardware()}]",
    ),
)


def pricing_options(command: Command) -> Command:
    for decorator in reversed(_OPTIONS):
        command = decorator(command)
    return command
