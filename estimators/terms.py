"""One plan for a sum of entropies, such as a mutual information."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qladder.estimators.amplitude.pricing import Demand, share_error
from qladder.estimators.plan import Goal, Plan

# A term's queries go about as its deepest degree over its tolerance to this power.
_TOLERANCE_POWER = 1.3


def plan_terms(goal: Goal, planner: Callable[[Goal], Plan]) -> Plan:
    """Each term is designed for a share of the tolerance. Then all levels share what is left."""
    sizes = np.array([abs(term.coefficient) for term in goal.terms], dtype=float)
    degrees = np.array(
        [float(term.outcomes) ** (1 if goal.density else 0.5) for term in goal.terms]
    )
    shares = (degrees * sizes**_TOLERANCE_POWER) ** (1 / (1 + _TOLERANCE_POWER))
    shares /= shares.sum()
    parts = tuple(
        planner(
            replace(
                goal,
                outcomes=term.outcomes,
                tolerance=float(goal.tolerance * share / abs(term.coefficient)),
                failure=float(goal.failure * share),
                terms=(),
            )
        )
        for term, share in zip(goal.terms, shares, strict=True)
    )
    scaled = [(term.coefficient, part) for term, part in zip(goal.terms, parts, strict=True)]
    levels = tuple(
        replace(level, weight=times * level.weight)
        for times, part in scaled
        for level in part.levels
    )
    budgets = tuple(budget for part in parts for budget in part.budgets)
    bias = sum(abs(times) * part.bias_bound for times, part in scaled)
    if not parts[0].two_stage:
        ceilings = [budget.ceiling for budget in budgets]
        budgets = share_error(goal, Demand.of(goal, levels, ceilings, bias))
    return replace(
        parts[0],
        goal=goal,
        offset=sum(times * part.offset for times, part in scaled),
        levels=levels,
        budgets=budgets,
        bias_bound=bias,
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        parts=parts,
    )
