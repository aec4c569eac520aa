"""`qladder.verify`."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import bdtrc

from qladder.compiler.program import gate_count
from qladder.compiler.simulation import spectral_probabilities
from qladder.estimators.amplitude.sampling import run_on_law
from qladder.estimators.certificate.bounds import certify
from qladder.estimators.errors import QladderError
from qladder.estimators.functionals import Functional
from qladder.estimators.plan import SYNTHESIS_SHARE
from qladder.estimators.problem import pose
from qladder.estimators.qsp.response import response
from qladder.hardware.qsim import float32_allowance
from qladder.jobs.arguments import DeviceSpec, Excluded, Progress, whole_number
from qladder.jobs.backends import qsim_takes_longer, run_levels
from qladder.jobs.job import Job
from qladder.jobs.setting import setting
from qladder.jobs.subject import read_subject
from qladder.results import Check, Verification

_STAGES = ("logical", "decomposed", "routed", "native")
# The checks on qsim take about six times one run, so this keeps them within minutes.
_LONGEST_RUN = 60.0
# A sound estimator fails the test of its failure rate at most this often.
_FALSE_ALARM = 1e-4
# A recomputed bound may differ by the certificate's own slack.
_SLACK = 1.002


def verify(
    source: object,
    *,
    entropy: str | None = None,
    order: float | None = None,
    epsilon: float = 0.1,
    confidence: float = 0.95,
    base: str | float = "e",
    functional: Functional | None = None,
    strategy: str = "tuned",
    device: DeviceSpec = None,
    exclude: Excluded = (),
    max_grover_power: int | None = None,
    runs: int = 200,
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Any,
) -> Verification:
    """Checks one problem from its certificate to its native gates. Most arguments are `estimate`'s.

    Args:
        runs: How many seeded estimates measure the failure rate.
        seed: For placement, routing and those estimates.
    """
    problem = pose(entropy, order, epsilon, confidence, base, functional)
    if not whole_number("the number of runs", runs):
        raise QladderError("the failure rate needs at least one run")
    job = Job(
        read_subject(source, reading),
        problem,
        strategy,
        device,
        exclude,
        max_grover_power=max_grover_power,
        seed=seed,
        progress=progress,
    )
    job.require_phases()
    expected = spectral_probabilities(job.plan, job.probabilities)
    checks = (
        _certificate(job),
        _bias(job, expected),
        *_circuits(job, expected),
        _failure_rate(job, expected, runs),
    )
    passed = all(check.passed is not False for check in checks)
    return Verification(**setting(job), passed=passed, checks=checks)


def _certificate(job: Job) -> Check:
    job.progress("recomputing the certificate", None)
    plan, goal = job.plan, job.goal
    weights = [level.weight for level in plan.levels]
    responses = [response(level) for level in plan.levels]
    bound = certify(goal.functional, goal.outcomes, plan.offset, weights, responses).bias_bound
    sampling = sum(abs(w) * budget.error for w, budget in zip(weights, plan.budgets, strict=True))
    share = (bound + sampling) / goal.tolerance
    passed = bound <= _SLACK * plan.bias_bound + 1e-12 and share <= _SLACK - SYNTHESIS_SHARE
    shown = job.problem.error_from(bound, goal.outcomes)
    finding = f"the phases bound the bias by {shown:.3g}; with sampling, {share:.0%} of epsilon"
    return Check("certificate", bool(passed), finding)


def _bias(job: Job, probabilities: list[float]) -> Check:
    plan = job.plan
    bias = abs(plan.mean(probabilities) - job.goal.functional.value(job.probabilities))
    shown = job.problem.error_from(bias, job.goal.outcomes)
    return Check("bias", bool(bias <= plan.bias_bound + 1e-12), f"{shown:.3g} on this distribution")


def _circuits(job: Job, expected: list[float]) -> Iterator[Check]:
    if qsim_takes_longer(job, _LONGEST_RUN):
        yield Check("qsim", None, f"too long a run on {job.width} qubits; verify a smaller problem")
        return
    for stage in _STAGES:
        program = getattr(job.compilation, stage)
        found, drift = run_levels(job, program, list(program.levels))
        gap = float(np.max(np.abs(np.subtract(found, expected))))
        gates = max(gate_count(level.calls) for level in program.levels)
        finding = f"levels differ from spectral by {gap:.1e}; float32 drift {drift:.1e}"
        yield Check(f"qsim, {stage}", gap <= float32_allowance(gates), finding)
    program = job.compilation.native
    sizes = [gate_count(level.calls) for level in program.levels]
    index = sizes.index(min(sizes))
    level, angle = program.levels[index], math.asin(math.sqrt(expected[index]))
    for power in (1, 2):
        (probability,), _ = run_levels(job, program, [level], power)
        gap = abs(probability - math.sin((2 * power + 1) * angle) ** 2)
        allowed = float32_allowance(gate_count(level.amplified(power)))
        finding = f"level {index + 1} differs from sin^2({2 * power + 1} theta) by {gap:.1e}"
        yield Check(f"Grover power {power}", gap <= allowed, finding)


def _failure_rate(job: Job, probabilities: list[float], runs: int) -> Check:
    problem, outcomes = job.problem, job.goal.outcomes
    exact, failures = problem.exact(job.probabilities), 0
    for run in range(runs):
        job.progress("estimating with many seeds", run / runs)
        outcome = run_on_law(job.plan, probabilities, np.random.default_rng([job.seed, run]))
        failures += abs(problem.finish(outcome.value, outcomes) - exact) > problem.epsilon
    plausible = bdtrc(failures - 1, runs, job.goal.failure) >= _FALSE_ALARM
    finding = f"{failures} of {runs} seeds missed epsilon; {job.goal.failure:.1%} may"
    return Check("failure rate", bool(plausible), finding)
