"""Running a plan's amplitude estimations, and what they cost at worst."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qladder.estimators.amplitude.binomial import good_angle
from qladder.estimators.amplitude.iterative import (
    AmplitudeEstimate,
    Effort,
    Measure,
    estimate_amplitude,
    guessed,
)
from qladder.estimators.amplitude.pricing import budget_effort
from qladder.estimators.amplitude.two_stage import estimate_two_stage, worst_two_stage_effort
from qladder.estimators.amplitude.two_stage import phase_qubits as two_stage_qubits
from qladder.estimators.errors import QladderError
from qladder.estimators.plan import Plan


@dataclass(frozen=True)
class Outcome:
    """An estimate in the plan's units. The interval includes the plan's bias bound."""

    value: float
    low: float
    high: float
    queries: int
    levels: tuple[AmplitudeEstimate, ...]


def level_effort(plan: Plan, index: int) -> Effort:
    """The effort that no run of one level exceeds, on any distribution."""
    budget = plan.budgets[index]
    if plan.estimator == "two-stage":
        _refuse_depth_cap(plan)
        return worst_two_stage_effort(budget)
    return budget_effort(plan.goal, budget)


def phase_qubits(plan: Plan) -> int:
    """The register that the plan's estimator needs beside the level circuits."""
    if plan.estimator == "two-stage":
        return max(map(two_stage_qubits, plan.budgets))
    return max((budget.window.qubits for budget in plan.budgets if budget.window), default=0)


def worst_queries(plan: Plan) -> int:
    """The oracle queries that no run of the plan exceeds."""
    return sum(level_effort(plan, j).calls * level.queries for j, level in enumerate(plan.levels))


def law_measure(probability: float, rng: np.random.Generator) -> Measure:
    """Shots drawn from the exact law: good with chance sin^2((2k + 1) theta) at power k."""
    angle = good_angle(probability)

    def measure(power: int, shots: int) -> int:
        if shots > np.iinfo(np.int64).max:
            raise QladderError(
                f"a batch of {shots:.1e} shots is too many to draw; "
                "raise epsilon or the cap on Grover depth"
            )
        return int(rng.binomial(shots, math.sin((2 * power + 1) * angle) ** 2))

    return measure


def run_on_law(plan: Plan, probabilities: Sequence[float], rng: np.random.Generator) -> Outcome:
    """Estimate from shots drawn from the exact law, given each level's good probability."""
    if plan.estimator == "iterative":
        return run_on_shots(plan, [law_measure(a, rng) for a in probabilities])
    levels = zip(probabilities, plan.budgets, strict=True)
    if plan.estimator == "window":
        angles = [b.window.draw_angle(a, rng) if b.window else None for a, b in levels]
        return run_on_angles(plan, angles)
    _refuse_depth_cap(plan)
    return combine(plan, [estimate_two_stage(a, budget, rng) for a, budget in levels])


def run_on_angles(plan: Plan, angles: Sequence[float | None]) -> Outcome:
    """Estimate from the angle that each level's window read; None where it has no window."""
    estimates = []
    for angle, budget in zip(angles, plan.budgets, strict=True):
        if budget.window is None or angle is None:
            estimates.append(guessed(budget))
        else:
            # The levels' errors are bounded together, so none has an interval of its own.
            value = budget.window.probability(angle)
            estimates.append(
                AmplitudeEstimate(value, value, value, budget_effort(plan.goal, budget))
            )
    return combine(plan, estimates)


def run_on_shots(plan: Plan, measures: Sequence[Measure]) -> Outcome:
    """Estimate from real shots, given a way to measure each level's Grover circuits."""
    if plan.estimator != "iterative":
        raise QladderError(
            f"the {plan.strategy} strategy needs phase estimation, which cannot run shot by shot; "
            "choose the tuned or fused strategy, or a simulator backend"
        )
    cap = plan.goal.max_grover_power
    levels = zip(measures, plan.budgets, strict=True)
    return combine(plan, [estimate_amplitude(measure, budget, cap) for measure, budget in levels])


def _refuse_depth_cap(plan: Plan) -> None:
    if plan.goal.max_grover_power is not None:
        raise QladderError(
            f"the {plan.strategy} strategy uses phase estimation, whose Grover depth cannot be "
            "capped; drop the cap, or choose the tuned or fused strategy"
        )


def combine(plan: Plan, estimates: Sequence[AmplitudeEstimate]) -> Outcome:
    value = low = high = plan.offset
    queries, error = 0, plan.bias_bound + plan.window_error
    for level, budget, estimate in zip(plan.levels, plan.budgets, estimates, strict=True):
        ends = (level.weight * estimate.low, level.weight * estimate.high)
        if not estimate.effort.shots and budget.growth > 1:
            # Such a level's ceiling is only low in units of the gauge.
            ends = (level.weight * estimate.value,) * 2
            error += abs(level.weight) * budget.guess
        value += level.weight * estimate.value
        low += min(ends)
        high += max(ends)
        queries += level.queries * estimate.effort.calls
    return Outcome(value, *plan.goal.widened(low, high, error), queries, tuple(estimates))
