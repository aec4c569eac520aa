"""Fitted exponents of the worst-case queries in n and 1/epsilon, beside the paper's bounds.

Run: python benchmarks/scaling.py
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from fused_costs import goal_of, print_table, problem_cells, queries_cell, verdict

from qladder.estimators.amplitude.sampling import worst_queries
from qladder.estimators.fused.planner import plan_fused
from qladder.estimators.plan import Goal, Plan
from qladder.estimators.tuned.planner import plan_tuned

PLANNERS: dict[str, Callable[[Goal], Plan]] = {"tuned": plan_tuned, "fused": plan_fused}
SINGLE_SAVING = 5


@dataclass(frozen=True)
class Sweep:
    """Either the outcomes (as powers of two) or epsilon varies. `target` caps fused's exponent."""

    order: float
    qubits: tuple[int, ...]
    epsilons: tuple[float, ...]
    target: float | None = None

    @property
    def in_outcomes(self) -> bool:
        return len(self.qubits) > 1

    @property
    def points(self) -> list[tuple[float, int, float]]:
        return [(self.order, 2**k, epsilon) for k in self.qubits for epsilon in self.epsilons]

    def exponent(self, plans: list[Plan]) -> float:
        sizes = [float(n) if self.in_outcomes else 1 / epsilon for _, n, epsilon in self.points]
        queries = [float(worst_queries(plan)) for plan in plans]
        return float(np.polyfit(np.log(sizes), np.log(queries), 1)[0])

    def bounds(self) -> tuple[float, float]:
        """The exponents of the paper's lower and upper bounds, which hide logarithms."""
        q = self.order
        if q > 1:
            power = 0.0 if self.in_outcomes else max(1.0, 1 / (2 * (q - 1)))
            return power, power
        if self.in_outcomes:
            return 1 / (2 * q), 1 / q - 1 / 2
        return max(1.0, 1 / (2 * q)), 1 / q


# Above order 1 the bounds are for any n, so those sweeps take n large enough not to matter, except
# where a target fixes it.
SWEEPS = [
    Sweep(0.25, (4, 6, 8, 10), (0.1,)),
    Sweep(0.25, (4,), (0.3, 0.1, 0.03, 0.01)),
    Sweep(0.75, (4, 7, 10, 13), (0.1,)),
    Sweep(0.75, (4,), (0.1, 0.03, 0.01, 0.003)),
    Sweep(1, (10, 12, 14, 16, 18, 20), (0.05,), target=0.7),
    Sweep(1, (8,), (0.05, 0.01, 0.002, 0.0004)),
    Sweep(1.25, (20, 30, 40), (0.1,)),
    Sweep(1.25, (40,), (0.3, 0.1, 0.03, 0.01)),
    Sweep(1.5, (20, 30, 40), (0.01,)),
    Sweep(1.5, (20,), (1e-2, 3e-3, 1e-3, 3e-4, 1e-4), target=1.45),
    Sweep(2.5, (20, 30, 40), (0.001,)),
    Sweep(2.5, (20,), (1e-2, 1e-3, 1e-4, 1e-5)),
]


def main() -> None:
    exponents, points = [], {}
    for sweep in SWEEPS:
        plans = {
            name: [planner(goal_of(*point)) for point in sweep.points]
            for name, planner in PLANNERS.items()
        }
        for point, *pair in zip(sweep.points, *plans.values(), strict=True):
            points[point] = [*problem_cells(*point), *map(queries_cell, pair)]
        fits = []
        for each in plans.values():
            modelled = sum(plan.modelled for plan in each)
            mark = f" ({modelled} of {len(each)} modelled)" if modelled else ""
            fits.append(f"{round(sweep.exponent(each), 2) + 0:.2f}{mark}")
        target = sweep.target
        exponents.append(
            [
                problem_cells(*sweep.points[0])[0],
                "n" if sweep.in_outcomes else "1/epsilon",
                " to ".join(dict.fromkeys(f"2^{sweep.qubits[k]}" for k in (0, -1))),
                " to ".join(dict.fromkeys(f"{sweep.epsilons[k]:g}" for k in (0, -1))),
                *(f"{bound:.2f}" for bound in sweep.bounds()),
                *fits,
                f"{target}, {verdict(sweep.exponent(plans['fused']) <= target)}" if target else "",
            ]
        )
    header = ["Entropy", "Exponent in", "n", "epsilon", "Lower bound", "Upper bound"]
    print_table("Exponents", [*header, *PLANNERS, "Target for fused"], exponents)
    compare_with_single()
    print_table("Points", ["Entropy", "n", "epsilon", *PLANNERS], list(points.values()))


def compare_with_single() -> None:
    rows = []
    epsilons = (1e-2, 1e-3, 1e-4)
    for epsilon in epsilons:
        goal = goal_of(1.5, 2**20, epsilon)
        single, best = plan_fused(goal, max_levels=1), plan_fused(goal)
        saving = worst_queries(single) / worst_queries(best)
        target = f"{SINGLE_SAVING}, {verdict(saving >= SINGLE_SAVING)}"
        cells = [queries_cell(single), queries_cell(best), str(len(best.levels)), f"{saving:.1f}"]
        rows.append([f"{epsilon:g}", *cells, target if epsilon == epsilons[-1] else ""])
    header = ["epsilon", "single", "fused", "Levels", "single / fused", "Target"]
    print_table("Many levels against one: Tsallis 1.5 on 2^20 outcomes", header, rows)


if __name__ == "__main__":
    main()
