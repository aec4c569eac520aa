"""Planning time of the `tuned` and `paper` strategies, and their models beside real plans."""

import time
from unittest import mock

from qladder.estimators.amplitude.sampling import worst_queries
from qladder.estimators.functionals import Tsallis
from qladder.estimators.paper.planner import plan_paper
from qladder.estimators.plan import Goal
from qladder.estimators.tuned import planner as tuned

CASES = [
    (1, 16, 0.05),
    (0.75, 16, 0.1),
    (1.5, 256, 0.01),
    (1, 26, 0.25),
    (0.5, 256, 0.1),
    (2.5, 256, 0.001),
    (1, 2**20, 0.05),
    (1.5, 2**20, 1e-4),
    (1, 2**28, 0.05),
    (1, 2**40, 0.05),
]


def timed(planner, goal):
    start = time.process_time()
    return planner(goal), time.process_time() - start


def model_ratio(real, **limits):
    """The queries of the model that these limits force, over those of the built plan."""
    if real.modelled:
        return ""
    with mock.patch.multiple(tuned, **limits):
        model = tuned.plan_tuned.__wrapped__(real.goal)
    return f"{worst_queries(model) / worst_queries(real):.2f}"


def main():
    print(
        "| Order | n | Epsilon | `tuned` steps a level | `tuned` CPU | `paper` CPU "
        "| Fitted model | Rough model | `paper` model |"
    )
    print("|---" * 9 + "|")
    for order, outcomes, tolerance in CASES:
        goal = Goal(Tsallis(order), outcomes, tolerance, 0.05)
        (ours, seconds), (paper, paper_seconds) = (
            timed(tuned.plan_tuned, goal),
            timed(plan_paper, goal),
        )
        formula = worst_queries(plan_paper(goal, build=False)) / worst_queries(paper)
        cells = [
            f"{order:g}",
            f"{outcomes:,}" if outcomes < 1024 else f"2^{outcomes.bit_length() - 1}",
            f"{tolerance:g}",
            "; ".join(f"{level.queries // 2:,}" for level in ours.levels)
            + " (modelled)" * ours.modelled,
            f"{seconds:.1f} s",
            f"{paper_seconds:.1f} s",
            model_ratio(ours, MAX_BUILT_DEGREE=0),
            model_ratio(ours, _MAX_FITTED_DEGREE=0),
            "" if paper.modelled else f"{formula:.2f}",
        ]
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
