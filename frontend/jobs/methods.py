"""The same request under another strategy or estimator."""

from dataclasses import replace

from qladder.compiler.oracles.oracle import AssumedOracle, OracleCost
from qladder.estimators.strategies import STRATEGIES
from qladder.jobs.job import Job
from qladder.jobs.subject import Subject


def methods(density: bool) -> list[tuple[str, str]]:
    """Every strategy that serves, with each estimator that it can be asked for."""
    return [
        (strategy.name, estimator)
        for strategy in STRATEGIES.values()
        for estimator in ("iterative", *["window"] * strategy.certified)
        if not (density and strategy.ladder)
    ]


def subject_for(subject: Subject, strategy: str) -> Subject:
    """An assumed state preparation costs double under the control that a ladder puts on it."""
    oracle = subject.oracle
    if oracle.assumed_cost is None or not oracle.assumed_cost.rotations:
        return subject
    cost = OracleCost.of_dense_state(oracle.width, oracle.density or STRATEGIES[strategy].ladder)
    return replace(subject, oracle=AssumedOracle.in_place_of(oracle, cost))


def job_for(job: Job, strategy: str, estimator: str) -> Job:
    return Job(
        subject_for(job.subject, strategy),
        job.problem,
        strategy,
        job.device,
        estimator=estimator,
        max_grover_power=job.max_grover_power,
        seed=job.seed,
        reuse_ancillas=job.reuse_ancillas,
        progress=job.progress,
    )
