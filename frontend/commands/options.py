"""Options that several subcommands share. Their names are the Python keywords."""

import re
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from qladder.choices import ESTIMATORS
from qladder.estimators.strategies import STRATEGIES
from qladder.readers.tables.options import TableOptions

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


class Count(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """A whole number, which may be written 1048576, 2^20 or 1e6."""

    name = "integer"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        match = re.fullmatch(r"(-?\d{1,50})(?:(\^|\*\*|e)(\d{1,3}))?", str(value).strip())
        if match is None:
            self.fail(f"{value!r} is not a whole number such as 1000, 2^20 or 1e6", param, ctx)
        number, operator, exponent = int(match[1]), match[2], int(match[3] or 0)
        return int(number * 10**exponent if operator in (None, "e") else number**exponent)


def _all(*decorators: Decorator) -> Decorator:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


entropy_option = click.option(
    "--entropy",
    type=click.Choice(
        ["shannon", "von-neumann", "tsallis", "renyi", "power-sum"], case_sensitive=False
    ),
    help="[default: shannon, or von-neumann for a subsystem]",
)
base_option = click.option(
    "--base", type=click.Choice(["e", "2", "10"]), default="e", show_default=True
)

problem_options = _all(
    entropy_option,
    click.option("--order", type=float, metavar="Q", help="The order, for all but Shannon's."),
    click.option("--epsilon", default=0.1, show_default=True, help="The error allowed."),
    click.option("--confidence", default=0.95, show_default=True, help="The chance of meeting it."),
    base_option,
)

compiler_options = _all(
    click.option(
        "--strategy",
        type=click.Choice([*STRATEGIES]),
        help="[default: tuned, or fused for a subsystem]",
    ),
    click.option(
        "--estimator",
        type=click.Choice(ESTIMATORS),
        default="iterative",
        show_default=True,
        help="window takes a tenth of the queries, in one deep shot a level, with phase qubits.",
    ),
    click.option(
        "--device",
        metavar="NAME|FILE",
        help="See `qladder devices`. Without one, all qubits connect.",
    ),
    click.option(
        "--exclude", multiple=True, metavar="QUBIT", help="Leave a qubit, such as 4,5, unused."
    ),
    click.option(
        "--max-grover-power",
        type=Count(),
        metavar="K",
        help="Cap the Grover steps in one circuit; 0 is plain sampling.",
    ),
)

source_options = _all(
    *(
        click.option(f"--{field.name}", is_flag=field.default is False, help=field.metadata["help"])
        for field in fields(TableOptions)
    ),
    click.option("--index", metavar="QUBITS", help="A circuit's index qubits or registers."),
    click.option(
        "--subsystem",
        metavar="QUBITS",
        help="Take the density matrix of these qubits or spin orbitals.",
    ),
    click.option("--rank", type=Count(), metavar="R", help="Promise that its rank is at most R."),
    click.option(
        "--mutual-with", metavar="QUBITS", help="Give the mutual information with this second part."
    ),
    click.option("--orbitals", metavar="LIST", help="A fermionic state's spin orbitals: 0,1."),
    click.option("--particles", type=int, help="The particle number of a ground state."),
)

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
routing_seed = click.option(
    "--seed", default=0, show_default=True, help="For placement and routing."
)


def _oracle_cost(ctx: click.Context, param: click.Parameter, text: str | None) -> list[int] | None:
    if text is None:
        return None
    return [Count().convert(part, param, ctx) for part in text.split(",")]


oracle_cost_option = click.option(
    "--oracle-cost",
    metavar="TWO_QUBIT,T,DEPTH",
    callback=_oracle_cost,
    help="The cost of one query, in place of compiling the oracle.",
)
