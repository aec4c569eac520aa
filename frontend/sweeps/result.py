"""What `qladder.sweep` returns."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from qladder.results import Shown
from qladder.sweeps.curves import Crossover
from qladder.sweeps.rows import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Sweep(Shown):
    """`rows` are this sweep's points, whether `computed` now or found in the file.

    `findings` says for each curve along the axis `against` whether it crosses classical sampling.
    """

    quantity: str
    unit: str
    against: str
    findings: tuple[str, ...]
    crossovers: tuple[Crossover, ...]
    computed: int
    failed: int
    out: str | None
    plot: str | None
    rows: tuple[Row, ...]

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        return asdict(self)

    def figure(self) -> Figure:
        """The plot, as a matplotlib figure."""
        from qladder.sweeps.plot import Chart, draw

        return draw(Chart(self.quantity, self.unit, self.against, self.rows))
