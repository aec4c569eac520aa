"""What `qladder.sweep` returns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from qladder.results import Shown
from qladder.sweeps.curves import Comparison, Crossover
from qladder.sweeps.measures import chosen_measures
from qladder.sweeps.rows import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Sweep(Shown):
    """The cost at each point of a grid, beside sampling, as `qladder.sweep` returns it.

    `rows` are this sweep's points, whether `computed` now or found in the file. `findings` says
    for each curve along the axis `against` whether its queries cross the samples, and `crossovers`
    where. `comparisons` has the same for each measure: queries, T gates and time.

    Example:
        >>> result = qladder.sweep(outcomes=2, epsilon=0.25, strategy="fused", workers=1)
        >>> [each.measure for each in result.comparisons]
        ['queries', 't-count', 'time']
    """

    quantity: str
    unit: str
    against: str
    findings: tuple[str, ...]
    crossovers: tuple[Crossover, ...]
    comparisons: tuple[Comparison, ...] = ()
    computed: int
    failed: int
    out: str | None
    plot: str | None
    rows: tuple[Row, ...]

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints."""
        return asdict(self)

    def figure(self, measure: str | Iterable[str] | None = None) -> Figure:
        """The plot, as a matplotlib figure. `measure` is as in `qladder.sweep`."""
        from qladder.sweeps.plot import Chart, draw

        return draw(
            Chart(self.quantity, self.unit, self.against, self.rows), chosen_measures(measure)
        )
