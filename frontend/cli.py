"""The `qladder` command. Subcommands import Cirq only once they run."""

from typing import Any

import click

from qladder import __version__
from qladder.commands.combine import combine
from qladder.commands.compile import compile
from qladder.commands.devices import devices
from qladder.commands.estimate import estimate
from qladder.commands.resources import resources
from qladder.commands.sweep import sweep
from qladder.commands.verify import verify
from qladder.estimators.errors import QladderError
from qladder.spelling import spelled


class _Refusal(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["command"] = ["qladder", *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with spelled(flags=True, command=ctx.meta["command"]):
                return super().invoke(ctx)
        except QladderError as error:
            raise _Refusal("\n".join([str(error), *getattr(error, "__notes__", ())])) from None
        except MemoryError:
            raise _Refusal("out of memory; try fewer outcomes or a larger epsilon") from None


@click.group(
    cls=_Commands,
    commands=[estimate, resources, compile, combine, verify, sweep, devices],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="qladder")
def main() -> None:
    """Compile, count and run quantum estimators of entropy."""
