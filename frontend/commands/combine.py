"""`qladder combine`."""

from pathlib import Path

import click

import qladder
from qladder.commands import options
from qladder.commands.output import show


@click.command()
@click.argument("folder")
@click.argument("counts", nargs=-1)
@click.option(
    "--bit-order",
    type=click.Choice(["cirq", "qiskit"]),
    help="The first qubit is on the left of a bit string for cirq, and on the right for qiskit. "
    "By default it is the format's own order, or else cirq.",
)
@options.json_option
def combine(folder: str, counts: tuple[str, ...], bit_order: str | None, as_json: bool) -> None:
    """Estimate from shots of FOLDER's circuits that were taken elsewhere.

    COUNTS are files with one set of counts a level, in the levels' order: tables of bit strings,
    or results from Cirq, Qiskit or Braket. One file may hold several; - reads standard input.
    """
    result = qladder.combine(folder, [Path(name) for name in counts], bit_order)
    show(result, result.to_json(), as_json)
