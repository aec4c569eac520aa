"""A `Verification` as lines and tables."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from qladder.display.summaries.shared import note_lines, setting_facts
from qladder.display.text import columns, facts, parts
from qladder.results import Verification


@parts.register(Verification)
def _verification(result: Verification) -> Iterator[RenderableType]:
    skipped = any(check.passed is None for check in result.checks)
    verdict = (
        ("passed, with checks skipped" if skipped else "passed") if result.passed else "FAILED"
    )
    yield Text(f"{result.quantity}: verification {verdict}")
    yield facts(setting_facts(result))
    words = {True: "ok", False: "FAILED", None: "skipped"}
    rows = ([check.name, words[check.passed], check.finding] for check in result.checks)
    yield columns(["check", "result", "finding"], rows, left=3)
    yield from note_lines(result.notes)
