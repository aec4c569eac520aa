"""What planners ask of the goal's estimator: a quick forecast of the cost, and the real split."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qladder.estimators.amplitude.budget import approximate_calls, split_budget
from qladder.estimators.amplitude.iterative import worst_effort
from qladder.estimators.amplitude.stages import NO_EFFORT, Effort
from qladder.estimators.amplitude.window.budget import model_split, split_windows
from qladder.estimators.amplitude.window.law import Window
from qladder.estimators.arrays import Floats
from qladder.estimators.plan import Budget, Goal, Level

_DIFFERENCE_STEP = 1.1


class Demand(NamedTuple):
    """Each level's |weight|, queries a call and ceiling, and the error left for sampling."""

    weights: Floats
    queries: Floats
    ceilings: Floats
    error: float

    @staticmethod
    def of(goal: Goal, levels: Sequence[Level], ceilings: ArrayLike, bias: float) -> "Demand":
        weights, queries = np.array([[abs(each.weight), float(each.queries)] for each in levels]).T
        return Demand(weights, queries, np.minimum(ceilings, 1.0), goal.spendable - bias)


class Forecast(NamedTuple):
    """Each level's calls, by a smooth model, and how the error answers at a fixed effort.

    One more unit of weight at the same ceiling adds `errors`. The error follows the ceiling to
    the power `elasticities`.
    """

    calls: Floats
    errors: Floats
    elasticities: Floats


def share_error(goal: Goal, demand: Demand) -> tuple[Budget, ...]:
    if goal.estimator == "window":
        return split_windows(*demand, goal.failure, goal.gauge.growth)
    weights, queries, ceilings = (column.tolist() for column in demand[:3])
    cap, growth = goal.max_grover_power, goal.gauge.growth
    return split_budget(weights, queries, ceilings, demand.error, goal.failure, cap, growth)


def budget_effort(goal: Goal, budget: Budget) -> Effort:
    """What no run exceeds. Every run with a window takes exactly this."""
    if goal.estimator == "iterative":
        return worst_effort(budget, goal.max_grover_power)
    return NO_EFFORT if budget.window is None else window_effort(budget.window)


def window_effort(window: Window, shots: int = 1) -> Effort:
    return Effort(shots * (window.length - 1), shots, window.length // 2 - 1)


def forecast(goal: Goal, demand: Demand) -> Forecast:
    if goal.estimator == "window":
        calls, errors, reach = model_split(*demand, goal.failure, goal.gauge.growth)
        hardest = np.minimum(demand.ceilings, 0.5)
        marginal = np.where(calls > 0, errors**2 / (reach or 1), errors) / demand.weights
        return Forecast(calls, marginal, np.where(calls > 0, (0.5 - hardest) / (1 - hardest), 1))
    rows = [_iterative_row(budget, goal.max_grover_power) for budget in share_error(goal, demand)]
    return Forecast(*np.array(rows).T)


def _iterative_row(budget: Budget, max_power: int | None) -> tuple[float, float, float]:
    def calls(error: float, ceiling: float) -> float:
        return approximate_calls(error, budget.failure, ceiling, max_power, budget.growth)

    error, ceiling = budget.error, budget.ceiling
    now, sharper = calls(error, ceiling), calls(error / _DIFFERENCE_STEP, ceiling)
    if not 0 < now < sharper:
        return now, error, 1.0
    higher = calls(error, min(1.0, ceiling * _DIFFERENCE_STEP))
    return now, error, math.log(higher / now) / math.log(sharper / now)
