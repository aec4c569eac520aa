"""`qladder resources`."""

from typing import Any

import click

import qladder
from qladder.commands import options
from qladder.commands.output import progress, show
from qladder.commands.pricing import pricing_options
from qladder.display.charts import FORMATS


@click.command()
@click.argument("source", required=False)
@click.option("--outcomes", type=options.Count(), metavar="N", help="In place of SOURCE.")
@options.oracle_cost_option
@click.option("--html", metavar="FILE", help="Also write a report, as one self-contained page.")
@click.option("--figures", metavar="DIR", help="Also save the report's charts in this folder.")
@click.option("--figure-format", type=click.Choice(FORMATS), default="svg", show_default=True)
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
    for name, written in (("html", "the report"), ("figures", "the report's charts")):
        if arguments[name] is not None:
            click.echo(f"Wrote {written} to {click.format_filename(arguments[name])}.", err=True)
