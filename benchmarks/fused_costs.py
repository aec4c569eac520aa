"""Worst-case queries of the four strategies, the model beside real plans, and the 2^20 plan.

Run: python benchmarks/fused_costs.py
"""

import resource
import sys
import time
from unittest import mock

from qladder.estimators.amplitude.sampling import worst_queries
from qladder.estimators.classical.baseline import classical_cost
from qladder.estimators.functionals import Tsallis
from qladder.estimators.fused import planner as fused
from qladder.estimators.fused.planner import plan_fused
from qladder.estimators.paper.planner import plan_paper
from qladder.estimators.plan import Goal, Plan
from qladder.estimators.tuned.planner import plan_tuned

FAILURE = 0.05
# Order, outcomes, epsilon, the ceiling for `fused`, and whether `tuned` has a target there.
ROWS = [
    (1, 16, 0.05, 1e5, True),
    (1, 256, 0.05, 5e5, False),
    (0.75, 16, 0.1, 2.5e5, True),
    (1.5, 256, 0.01, None, True),
    (1.5, 256, 0.001, 2e6, False),
    (2.5, 256, 0.001, 2.5e5, False),
]
TUNED_SAVING = 1000
MODEL_ROWS = [
    (1, 2**20, 0.05),
    (1, 2**26, 0.05),
    (1, 16, 1e-6),
    (0.25, 16, 0.1),
    (0.25, 64, 0.1),
    (1.5, 2**20, 1e-4),
]
LARGE_SECONDS, LARGE_MEGABYTES = 30, 2000


def goal_of(order: float, outcomes: int, epsilon: float) -> Goal:
    return Goal(Tsallis(order), outcomes, epsilon, FAILURE)


def problem_cells(order: float, outcomes: int, epsilon: float) -> list[str]:
    return ["Shannon" if order == 1 else f"Tsallis {order}", f"{outcomes:,}", f"{epsilon:g}"]


def queries_cell(plan: Plan) -> str:
    return f"{worst_queries(plan):.2e}" + (" (modelled)" if plan.modelled else "")


def degrees_cell(plan: Plan) -> str:
    return ", ".join(str(level.walks[-1].degree) for level in plan.levels)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def print_table(title: str, header: list[str], rows: list[list[str]]) -> None:
    print(f"## {title}\n")
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(cells) + " |")
    print(flush=True)


def large_plan() -> None:
    """Runs first, so that the process's peak memory is this plan's."""
    start = time.process_time()
    plan = plan_fused(goal_of(1, 2**20, 0.05))
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    met = not plan.modelled and seconds <= LARGE_SECONDS and megabytes <= LARGE_MEGABYTES
    cells = [queries_cell(plan), degrees_cell(plan), f"{plan.bias_bound:.4f}", f"{seconds:.1f} s"]
    target = f"{LARGE_SECONDS} s and {LARGE_MEGABYTES:,} MB, {verdict(met)}"
    print_table(
        "Shannon entropy of 2^20 outcomes to 0.05",
        ["Queries", "Degrees", "Bias bound", "CPU", "Peak memory", "Target"],
        [[*cells, f"{megabytes:.0f} MB", target]],
    )


def strategies() -> None:
    costs, details = [], []
    for order, outcomes, epsilon, ceiling, tuned_target in ROWS:
        goal, problem = goal_of(order, outcomes, epsilon), problem_cells(order, outcomes, epsilon)
        start = time.process_time()
        best = plan_fused(goal)
        seconds = time.process_time() - start
        paper, tuned = plan_paper(goal), plan_tuned(goal)
        plans = (paper, tuned, plan_fused(goal, max_levels=1), best)
        saving = worst_queries(paper) / worst_queries(tuned)
        costs.append(
            [
                *problem,
                *map(queries_cell, plans),
                f"{classical_cost(goal).samples:.2e}",
                f"{ceiling:.1e}, {verdict(worst_queries(best) <= ceiling)}" if ceiling else "",
                f"{saving:,.0f}" + (f", {verdict(saving >= TUNED_SAVING)}" if tuned_target else ""),
            ]
        )
        share = f"{best.bias_bound / epsilon:.0%}"
        details.append([*problem, degrees_cell(best), share, f"{seconds:.1f} s"])
    names = ["Entropy", "n", "epsilon"]
    header = [
        "paper",
        "tuned",
        "single",
        "fused",
        "Classical samples (modelled)",
        "Ceiling for fused",
    ]
    header += [f"paper / tuned (target {TUNED_SAVING:,})"]
    print_table("The four strategies", [*names, *header], costs)
    print_table("The fused plans", [*names, "Degrees", "Bias / epsilon", "CPU"], details)


def model_check() -> None:
    rows = []
    for row in MODEL_ROWS:
        real = plan_fused(goal_of(*row))
        with mock.patch.object(fused, "MAX_BUILT_DEGREE", 0):
            model = plan_fused.__wrapped__(goal_of(*row))
        ratio = worst_queries(model) / worst_queries(real)
        cells = [degrees_cell(real), queries_cell(real), f"{ratio:.3f}"]
        rows.append([*problem_cells(*row), *cells])
    header = ["Degrees", "Real queries", "Model / real"]
    print_table("The model beside real plans", ["Entropy", "n", "epsilon", *header], rows)


if __name__ == "__main__":
    large_plan()
    strategies()
    model_check()
