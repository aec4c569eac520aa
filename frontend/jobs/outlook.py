"""Beside a run's cap on queries: what it typically spends, and what would be much cheaper."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from statistics import median_low

import numpy as np

from qladder.compiler.oracles.oracle import (
    MAX_SIMULATED_QUBITS,
    AssumedOracle,
    CircuitOracle,
    GeneralOracle,
    GeneralState,
    Oracle,
)
from qladder.compiler.pipeline import program_width
from qladder.compiler.simulation import spectral_probabilities
from qladder.estimators.amplitude.pricing import Demand, forecast
from qladder.estimators.amplitude.sampling import run_on_law, worst_queries
from qladder.estimators.amplitude.window.budget import LEAST_FAILURE
from qladder.estimators.arrays import Floats
from qladder.estimators.errors import QladderError
from qladder.estimators.fused.rough import rough_plan
from qladder.estimators.plan import Plan
from qladder.estimators.strategies import STRATEGIES
from qladder.jobs.job import Job
from qladder.results import Alternative, Resources

_RUNS = 15
# Gates times amplitudes. This takes a few seconds.
_MOST_WORK = 2**30
_MUCH_CHEAPER = 3
# A run of fewer queries is not worth changing, and may need no shot at all.
_FEWEST_ADVISED = 100
# A window's real plan may move calls to a shallower level, and so want a longer register.
_SPARE_PHASE_QUBITS = 2


def with_outlook(job: Job, result: Resources) -> Resources:
    modelled, notes, typical = dict(result.modelled), result.notes, None
    oracle = job.subject.read or job.oracle
    if not isinstance(oracle, AssumedOracle | GeneralOracle | GeneralState):
        try:
            typical = _typical_queries(job, oracle)
        except QladderError as error:
            notes += (f"Typical queries are not given, as {error}.",)
    cheaper = tuple(_much_cheaper(job, result.queries))
    if cheaper:
        modelled["cheaper"] = "cheaper methods are costed roughly, and often do better still"
    return replace(result, typical_queries=typical, cheaper=cheaper, modelled=modelled, notes=notes)


def _typical_queries(job: Job, oracle: Oracle) -> int:
    """The median of runs on the source's own probabilities, with shots drawn from the exact law."""
    plan = job.plan
    if plan.estimator == "window":
        return worst_queries(plan)
    if plan.modelled:
        raise QladderError("the plan has no phases to simulate")
    if isinstance(oracle, CircuitOracle) and (
        oracle.width > MAX_SIMULATED_QUBITS or oracle.rough_gates << oracle.width > _MOST_WORK
    ):
        raise QladderError("the source is too large to simulate quickly")
    job.progress("simulating typical runs", None)
    chances, rng = spectral_probabilities(plan, *oracle.spectra), np.random.default_rng(job.seed)
    return median_low(run_on_law(plan, chances, rng).queries for _ in range(_RUNS))


def _much_cheaper(job: Job, queries: int) -> Iterator[Alternative]:
    """Fused levels, and then the window estimator, each if it saves much on what came before."""
    if queries < _FEWEST_ADVISED:
        return
    strategy, plan = job.strategy.name, job.plan
    if strategy != "fused":
        job.progress("looking for a cheaper strategy", None)
        with suppress(QladderError):
            fused = rough_plan(job.goal_for(STRATEGIES["fused"], job.goal.estimator))
            needed = worst_queries(fused)
            if 0 < _MUCH_CHEAPER * needed <= queries and _allows(job, "fused", fused):
                strategy, plan, queries = "fused", fused, needed
                yield Alternative(strategy, plan.estimator, _two_digits(queries))
    if plan.estimator == "iterative" and _allows(job, strategy, plan, window=True):
        needed = int(_window_calls(plan) @ [float(level.queries) for level in plan.levels])
        if 0 < _MUCH_CHEAPER * needed <= queries:
            yield Alternative(strategy, "window", _two_digits(needed))


def _allows(job: Job, strategy: str, plan: Plan, window: bool = False) -> bool:
    """Whether the confidence, the cap on depth and the device are sure to allow these levels."""
    if not window and plan.estimator != "window":
        return True
    if job.max_grover_power is not None or plan.goal.failure < LEAST_FAILURE:
        return False
    phase = math.log2(2 + _window_calls(plan).max()) + _SPARE_PHASE_QUBITS
    width = program_width(job.oracle, STRATEGIES[strategy], job.reuse_ancillas)
    return job.device is None or width + phase <= len(job.device.graph)


def _window_calls(plan: Plan) -> Floats:
    """By a formula, for these very levels; the planner would design cheaper ones."""
    ceilings = [budget.ceiling for budget in plan.budgets]
    demand = Demand.of(plan.goal, plan.levels, ceilings, plan.bias_bound)
    return forecast(replace(plan.goal, estimator="window"), demand).calls


def _two_digits(count: int) -> int:
    return round(count, 2 - len(str(count)))
