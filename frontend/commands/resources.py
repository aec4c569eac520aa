"""`qladder resources`."""

from typing import Any

import click

import qladder
from qladder.commands import options
from qladder.commands.output import progress, show
from qladder.commands.pricing import pricing_options


@click.command()
@click.argument("source", required=False)
@click.option("--outcomes", type=options.Count(), metavar="N", help="In place of SOURCE.")
@options.oracle_cost_option
@click.option("--html", metavar="FILE", help="Also write a report, as one self-contained page.")
@options.problem_options
@options.compiler_options
@click.option(
    "--reuse-ancillas/--no-reuse-ancillas",
    default=True,
    help="Turn the pass off to see its saving.",
)
@pricing_options
@options.routing_seed
@options.source_options
@options.json_option
def resources(source: str | None, as_json: bool, **arguments: Any) -> None:
    """Count what a whole run would cost, for SOURCE or for any distribution on N outcomes."""
    with progress() as report:
        result = qladder.resources(source, progress=report, **arguments)
    show(result, result.to_json(), as_json)
    if arguments["html"] is not None:
        click.echo(f"Wrote the report to {click.format_filename(arguments['html'])}.", err=True)
