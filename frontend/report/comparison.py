"""Every strategy beside classical sampling, and the verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qladder.compiler.pipeline import program_width
from qladder.display.charts import INK, STRATEGY_COLOURS
from qladder.display.markup import Html, joined, tag
from qladder.display.text import figure
from qladder.estimators.amplitude.sampling import worst_queries
from qladder.estimators.classical.baseline import MOST_SAMPLES, ClassicalCost
from qladder.estimators.classical.renyi import fair_classical_cost
from qladder.estimators.errors import QladderError
from qladder.estimators.paper.planner import plan_paper
from qladder.estimators.strategies import STRATEGIES
from qladder.jobs.job import Job
from qladder.report.style import aside, bar, log_share, times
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
    return Entry(strategy, width, queries, len(plan.levels), plan.modelled, obstacle)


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


def _headline(best: Entry, samples: int) -> str:
    queries = max(best.queries or 0, 1)
    if min(queries, samples) >= MOST_SAMPLES:
        return "Neither is within reach, and the model cannot say which is cheaper."
    if 100 * max(queries, samples) < _TIE_PERCENT * min(queries, samples):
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


def comparison_section(comparison: Comparison) -> Iterator[Html]:
    classical = comparison.classical
    sizes = [entry.queries for entry in comparison.entries if entry.queries is not None]
    if not isinstance(classical, str):
        sizes.append(classical.samples)
    rows = [
        (entry.queries, _strategy_row(comparison, entry, sizes)) for entry in comparison.entries
    ]
    if isinstance(classical, str):
        rows.append((None, _row("classical sampling", aside(f"No figure: {classical}."))))
    else:
        length = bar(log_share(classical.samples, sizes), INK)
        cost = tag("p", tag("strong", _samples(classical)), f", with {classical.method}")
        rows.append((classical.samples, _row("classical sampling", length, cost)))
    yield tag(
        "p",
        "Each meets the same epsilon and confidence on the worst distribution with this many "
        "outcomes. The cheapest is first, and the bars are on a logarithmic scale.",
    )
    yield from (row for _, row in sorted(rows, key=lambda row: (row[0] is None, row[0])))
    if not isinstance(classical, str):
        yield aside(
            "A quantum figure is a cap that no run of its plan exceeds, while the classical one is "
            f"a model of what suffices. {classical.basis}"
        )


def _strategy_row(comparison: Comparison, entry: Entry, sizes: Sequence[int]) -> Html:
    mark = tag("span", " (this report)" * (entry is comparison.chosen), class_="aside")
    name = joined([entry.strategy, mark])
    obstacle = [aside(entry.obstacle)] if entry.obstacle else []
    if entry.queries is None:
        return _row(name, *obstacle)
    phase = " and a phase register" * (entry.strategy == "paper")
    levels = f"{entry.levels} level" + "s" * (entry.levels != 1)
    return _row(
        name,
        bar(log_share(entry.queries, sizes), STRATEGY_COLOURS[entry.strategy]),
        tag("p", tag("strong", entry.cost), f", in {levels} on {entry.qubits} qubits{phase}"),
        *obstacle,
    )


def _row(name: str, *details: Html) -> Html:
    return tag("div", tag("div", name), tag("div", *details), class_="rank")
