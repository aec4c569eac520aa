"""`qladder devices`."""

import click

import qladder
from qladder.commands import options
from qladder.commands.output import show


@click.command()
@click.argument("names", nargs=-1, metavar="[NAME|FILE]...")
@options.json_option
def devices(names: tuple[str, ...], as_json: bool) -> None:
    """List the built-in devices, or describe the ones named. Errors are medians."""
    result = qladder.devices(*names)
    show(result, result.to_json(), as_json)
