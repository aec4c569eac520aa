"""A whole plan's levels, estimated from mitigated readings."""

from collections.abc import Sequence
from dataclasses import replace

from qladder.estimators.amplitude.iterative import AmplitudeEstimate, guessed
from qladder.estimators.amplitude.sampling import combine
from qladder.estimators.mitigation.amplitude import Read, estimate_mitigated
from qladder.estimators.mitigation.noise_budget import gauge_at, sampled_levels
from qladder.estimators.plan import Budget, Plan

# Sampling gets this share of what the bias leaves of epsilon. The rest is for leftover noise.
_SAMPLING_SHARE = 0.5
# A first look this much coarser, with this share of the failure chance, takes 6% more shots.
_PILOT_COARSENESS = 6
_PILOT_FAILURE = 0.05


def mitigated_budget(budget: Budget, error: float = 1, failure: float = 1) -> Budget:
    """What is left for sampling, times these factors."""
    error *= _SAMPLING_SHARE * budget.error
    return replace(budget, error=error, failure=failure * budget.failure)


def estimate_levels(plan: Plan, reads: Sequence[Read], max_power: int) -> list[AmplitudeEstimate]:
    """For a relative error, a first look bounds the power sum, and so the precision needed."""
    sampled = sampled_levels(plan)

    def estimates(error: float, failure: float) -> list[AmplitudeEstimate]:
        return [
            estimate_mitigated(read, mitigated_budget(budget, error, failure), max_power)
            if index in sampled
            else guessed(budget)
            for index, (read, budget) in enumerate(zip(reads, plan.budgets, strict=True))
        ]

    if not plan.goal.relative:
        return estimates(1, 1)
    pilots = estimates(_PILOT_COARSENESS, _PILOT_FAILURE)
    finals = estimates(gauge_at(plan.goal, combine(plan, pilots).high), 1 - _PILOT_FAILURE)
    return [
        replace(final, effort=final.effort + pilot.effort)
        for final, pilot in zip(finals, pilots, strict=True)
    ]
