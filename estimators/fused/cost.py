"""What a set of fused levels costs, and how the cost moves with their sizes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qladder.estimators.amplitude.budget import approximate_calls, split_budget
from qladder.estimators.amplitude.iterative import worst_effort
from qladder.estimators.arrays import Floats
from qladder.estimators.plan import SYNTHESIS_SHARE, Budget, Goal

# No level is lighter than this share of the tolerance, so that none vanishes.
_LEAST_WEIGHT = 1e-3
# Levels that miss the tolerance are priced as if this share were left for sampling.
_LEAST_SAMPLING_SHARE = 0.02
# The cost is flat in the ceiling from 1/2 up. Keeping both prices positive keeps w and c bounded.
_ELASTICITY_RANGE = (0.02, 0.9)
_DIFFERENCE_STEP = 1.1


def spendable(goal: Goal) -> float:
    """What the bias and the sampling error may add up to."""
    return goal.tolerance * (1 - SYNTHESIS_SHARE)


def least_weight(goal: Goal) -> float:
    return _LEAST_WEIGHT * goal.tolerance


@dataclass(frozen=True, eq=False)
class Sizes:
    """All that the cost depends on: the bias, and each level's degree, weight w and mass c.

    The mass is the weight times the ceiling on the level's good probability.
    """

    goal: Goal
    degrees: tuple[int, ...]
    weights: Floats
    masses: Floats
    bias: float

    @property
    def fits(self) -> bool:
        return self.bias < spendable(self.goal)

    @cached_property
    def budgets(self) -> tuple[Budget, ...]:
        """The split of what the bias leaves of the tolerance."""
        goal = self.goal
        return split_budget(
            self.weights.tolist(),
            [degree + 1 for degree in self.degrees],
            np.minimum(self.masses / self.weights, 1).tolist(),
            spendable(goal) - self.bias if self.fits else _LEAST_SAMPLING_SHARE * goal.tolerance,
            goal.failure,
            goal.max_grover_power,
        )

    @cached_property
    def rank(self) -> tuple[float, float]:
        """Lower is better: the bias if it does not fit, and otherwise the approximate queries."""
        if not self.fits:
            return self.bias if math.isfinite(self.bias) else math.inf, math.inf
        levels = zip(self.degrees, self.budgets, strict=True)
        return 0.0, sum((d + 1) * self._calls(b.error, b.failure, b.ceiling) for d, b in levels)

    @property
    def exact_rank(self) -> tuple[float, float]:
        """The same with the exact worst case, which is slower to find and has small steps."""
        if not self.fits:
            return self.rank
        cap = self.goal.max_grover_power
        levels = zip(self.degrees, self.budgets, strict=True)
        return 0.0, sum((d + 1) * worst_effort(b, cap).calls for d, b in levels)

    @cached_property
    def prices(self) -> Floats:
        """Two rows: the error that one more unit of each w and of each c adds at a fixed effort."""
        errors = np.array([budget.error for budget in self.budgets])
        ceilings = np.array([budget.ceiling for budget in self.budgets])
        elasticities = np.clip([self._elasticity(b) for b in self.budgets], *_ELASTICITY_RANGE)
        return np.array([errors * (1 - elasticities), errors * elasticities / ceilings])

    def _elasticity(self, budget: Budget) -> float:
        """The power of the ceiling that the error follows at a fixed effort."""
        error, failure, ceiling = budget.error, budget.failure, budget.ceiling
        now = self._calls(error, failure, ceiling)
        sharper = self._calls(error / _DIFFERENCE_STEP, failure, ceiling)
        if not 0 < now < sharper:
            return 1.0
        higher = self._calls(error, failure, min(1.0, ceiling * _DIFFERENCE_STEP))
        return math.log(higher / now) / math.log(sharper / now)

    def _calls(self, error: float, failure: float, ceiling: float) -> float:
        return approximate_calls(error, failure, ceiling, self.goal.max_grover_power)
