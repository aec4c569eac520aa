"""A `Plan` as lines and tables."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from qladder.display.summaries.shared import measured_name, note_lines, setting_facts
from qladder.display.text import columns, facts, figure, parts
from qladder.planned import Plan


@parts.register(Plan)
def _plan(result: Plan) -> Iterator[RenderableType]:
    modelled, bias = " (modelled)" * bool(result.modelled), result.certificate
    yield Text(f"{result.quantity}: a plan of {len(result.levels)} level(s){modelled}")
    yield facts(
        {
            **setting_facts(result),
            "Device": None,
            "Bias bound": f"{result.bias_bound:.3g}{modelled}",
            "Certificate": None
            if bias is None
            else f"the {measured_name(result)}'s bias is from {bias.lowest:.3g} to "
            f"{bias.highest:.3g}, on any distribution",
            "Offset": f"{result.offset:.6g}",
            "Queries": f"at most {figure(result.queries)}{modelled}",
        }
    )
    walks = list(result.levels[-1].degrees)
    headings = {
        "queries": "queries",
        "calls": "calls",
        "ceiling": "ceiling",
        "error": "error allowed",
    }
    yield Text("The degree of each walk, and the queries in one call:")
    yield columns(
        ["level", "weight", *walks, *headings.values()],
        (
            [
                level.number,
                level.weight,
                *map(level.degrees.get, walks),
                *(getattr(level, key) for key in headings),
            ]
            for level in result.levels
        ),
    )
    yield from note_lines(result.notes)
