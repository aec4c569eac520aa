"""An `Estimate` as lines and tables."""

from collections.abc import Iterator

from rich.console import RenderableType
from rich.text import Text

from qladder.display.summaries.shared import note_lines, setting_facts
from qladder.display.text import chance, columns, facts, figure, parts
from qladder.results import Estimate


@parts.register(Estimate)
def _estimate(result: Estimate) -> Iterator[RenderableType]:
    digits = max(4, 2 - int(f"{result.epsilon:e}".partition("e")[2]))
    low, high = (f"{end:.{digits}f}" for end in result.interval)
    mitigated = "off" if result.mitigated is None else f"{result.mitigated:.{digits}f}"
    yield Text(f"{result.quantity}: {result.estimate:.{digits}f} {result.unit}")
    yield facts(
        {
            "Raw": None if result.raw is None else f"{result.raw:.{digits}f}",
            "Mitigated": None if result.raw is None else mitigated,
            "Interval": f"{low} to {high}" + ", hardware noise aside" * (result.raw is not None),
            "Exact": None if result.exact is None else f"{result.exact:.{max(digits, 6)}f}",
            **setting_facts(result),
            "Queries": figure(result.queries),
            **_noise(result),
            "Backend": f"{result.backend}: {result.sampling}",
            "Drift": None
            if result.drift is None
            else f"{result.drift:.1e} (float32, renormalised)",
            "Seed": str(result.seed),
        }
    )
    found = {"estimated": "estimated"}
    if result.mitigated is not None:
        found = {"raw": "raw", "estimated": "mitigated"}
    headings = {
        "weight": "weight",
        "probability": "probability" if result.raw is None else "noiseless",
        **found,
        "error": "error allowed",
        "shots": "shots",
        "grover_power": "Grover power",
        "queries": "queries",
    }
    yield columns(
        ["level", *headings.values()],
        ([at, *(getattr(row, key) for key in headings)] for at, row in enumerate(result.levels, 1)),
    )
    yield from note_lines(result.notes)
    yield from note_lines(result.warnings, "Warning")


def _noise(result: Estimate) -> dict[str, str | None]:
    if result.raw is None:
        return {}
    fidelity, error = result.fidelity, result.noise_error
    return {
        "Shots": figure(result.shots),
        "Grover cap": str(result.max_grover_power),
        "Fidelity": None
        if fidelity is None
        else f"{chance(fidelity)} in the deepest circuit (modelled)",
        "Noise error": None if error is None else f"about {error:.2g} (modelled)",
    }
