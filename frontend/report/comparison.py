"""Every strategy beside classical sampling, and the verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qladder.compiler.pipeline import program_width
from qladder.display.charts import INK, method_colour
from qladder.display.markup import Html, table, tag
from qladder.display.text import figure, method_name
from qladder.estimators.amplitude.sampling import worst_queries
from qladder.estimators.classical.baseline import MOST_SAMPLES, ClassicalCost
from qladder.estimators.classical.renyi import fair_classical_cost
from qladder.estimators.errors import QladderError
from qladder.estimators.paper.planner import plan_paper
from qladder.estimators.strategies import STRATEGIES
from qladder.jobs.job import Job
from qladder.report.bars import Bar, bar_chart
from qladder.report.figures import Gallery
from qladder.report.style import aside, times
from qladder.results import Resources

# The classical model is good to some percent, so a smaller gap than this decides nothing.
_TIE_PERCENT = 110
_QUERY_COSTS_MORE = (
    "One sample counts here as one query, which favours the quantum side: a coherent query runs "
    "the oracle inside a long circuit that must stay free of errors, and costs far more than a "
    "sample."
)


@dataclass(frozen=True)
class Entry:
    """One strategy. `obstacle` says why it cannot run, and `queries` is None if it has no plan."""

    strategy: str
    qubits: int
    queries: int | None = None
    levels: int = 0
    modelled: bool = False
    obstacle: str | None = None
    estimator: str = "iterative"
    job: Job | None = None

    @property
    def name(self) -> str:
        return method_name(self.strategy, self.estimator)

    @property
    def cost(self) -> str:
        assert self.queries is not None
        return f"{figure(self.queries)} queries" + " (modelled)" * self.modelled


@dataclass(frozen=True)
class Comparison:
    """`classical` is a cost, or the reason that there is none."""

    chosen: Entry
    entries: Sequence[Entry]
    classical: ClassicalCost | str
    rival: str = "classical sampling"

    @property
    def best(self) -> Entry:
        """The strategy with the fewest queries among those that can run; in a tie, the chosen."""
        usable = (entry for entry in (self.chosen, *self.entries) if entry.obstacle is None)
        return min(usable, key=lambda entry: entry.queries or 0)


def compare(job: Job, result: Resources) -> Comparison:
    chosen = Entry(
        job.strategy.name,
        result.qubits.total,
        result.queries,
        len(result.levels),
        job.plan.modelled,
        estimator=job.plan.estimator,
    )
    entries = [chosen if name == job.strategy.name else _planned(job, name) for name in STRATEGIES]
    job.progress("costing classical sampling", None)
    try:
        return Comparison(chosen, entries, fair_classical_cost(job.problem, result.outcomes))
    except QladderError as error:
        return Comparison(chosen, entries, str(error))


def _planned(job: Job, strategy: str) -> Entry:
    job.progress(f"planning the {strategy} strategy, to compare", None)
    width = program_width(job.oracle, STRATEGIES[strategy], job.compilation.reuse_ancillas)
    try:
        # Building the paper's phases takes many seconds, so its modelled count stands in.
        quick = strategy == "paper"
        plan = plan_paper(job.goal, build=False) if quick else STRATEGIES[strategy].plan(job.goal)
        queries = worst_queries(plan)
    except QladderError as error:
        return Entry(strategy, width, obstacle=f"Refused: {error}")
    obstacle = None
    if job.device is not None and width > len(job.device.graph):
        obstacle = f"Does not fit: {job.device.name} has {len(job.device.graph)} qubits."
    return Entry(
        strategy, width, queries, len(plan.levels), plan.modelled, obstacle, plan.estimator
    )


def verdict(comparison: Comparison) -> list[str]:
    """A headline, then its grounds."""
    best, chosen, classical = comparison.best, comparison.chosen, comparison.classical
    quantum = f"The cheapest quantum strategy, {best.strategy}, needs at most {best.cost}."
    if chosen is not best:
        quantum += f" The one in this report, {chosen.strategy}, needs {chosen.cost}."
    if isinstance(classical, str):
        headline = f"Of the quantum strategies, {best.strategy} is the cheapest."
        return [headline, quantum, f"There is no classical figure: {classical}."]
    if not classical.samples:
        return ["No measurement is needed.", f"A constant guess wins. {classical.basis}", quantum]
    samples = f"Classical sampling needs {_samples(classical)}."
    headline = _headline(best, classical.samples)
    caution = _QUERY_COSTS_MORE
    if best.queries and _TIE_PERCENT * best.queries <= 100 * classical.samples < 100 * MOST_SAMPLES:
        lead = times(classical.samples, best.queries)
        caution += f" It pays here only if a query costs less than {lead} samples."
    return [headline, f"{samples} {quantum}", caution]


def is_level(first: float, second: float) -> bool:
    return 100 * max(first, second) < _TIE_PERCENT * min(first, second)


def _headline(best: Entry, samples: int) -> str:
    queries = max(best.queries or 0, 1)
    if min(queries, samples) >= MOST_SAMPLES:
        return "Neither is within reach, and the model cannot say which is cheaper."
    if is_level(queries, samples):
        return "Queries and samples are about level, so classical sampling wins in practice."
    if samples < queries:
        return f"Classical sampling wins, with {times(queries, samples)} times fewer queries."
    lead = "over " * (samples >= MOST_SAMPLES) + times(samples, queries)
    return f"The {best.strategy} strategy wins on queries, with {lead} times fewer than sampling."


def _samples(classical: ClassicalCost) -> str:
    about = "more than" if classical.samples >= MOST_SAMPLES else "about"
    # The model has no more than three digits.
    rounded = round(classical.samples, 3 - len(str(classical.samples)))
    return f"{about} {figure(rounded)} samples (modelled)"


def comparison_section(comparison: Comparison, gallery: Gallery) -> Iterator[Html]:
    classical, rival = comparison.classical, comparison.rival
    entries = sorted(comparison.entries, key=lambda entry: (entry.queries is None, entry.queries))
    bars = [
        Bar(each.name, each.queries, method_colour(each.strategy, each.estimator), each.cost)
        for each in entries
        if each.queries is not None
    ]
    if not isinstance(classical, str):
        bars.append(Bar(rival, classical.samples, INK, _samples(classical)))
    chart = bar_chart({"oracle queries": sorted(bars, key=lambda bar: bar.value)})
    yield tag(
        "p", "Each meets the same epsilon and confidence in the worst case for a problem this size."
    )
    yield tag("figure", gallery.inline(chart, "queries", "Queries of each method"), class_="bars")
    rows = (_row(entry, entry is comparison.chosen) for entry in entries)
    headings = ["method", "queries", "levels", "qubits", ""]
    yield tag("div", table(headings, rows, "lrrrl"), class_="methods")
    if isinstance(classical, str):
        yield aside(f"There is no figure for {rival}: {classical}.")
    else:
        yield tag(
            "p", f"{rival.capitalize()} needs {_samples(classical)}, with {classical.method}."
        )
        yield aside(
            "A quantum figure is a cap that no run of its plan exceeds, while this one is a model "
            f"of what suffices. {classical.basis}"
        )


def _row(entry: Entry, chosen: bool) -> list[str]:
    remarks = ["This report." * chosen, "Modelled." * entry.modelled, entry.obstacle or ""]
    phase = " + phase register" * (entry.estimator != "iterative")
    figures = ["-"] * 3
    if entry.queries is not None:
        figures = [figure(entry.queries), str(entry.levels), f"{entry.qubits}{phase}"]
    return [entry.name, *figures, " ".join(filter(None, remarks))]
