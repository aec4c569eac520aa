"""`qladder.verify`."""

from typing import Any

from qladder.estimators.errors import QladderError
from qladder.estimators.functionals import Functional
from qladder.estimators.problem import pose
from qladder.jobs.arguments import DeviceSpec, Excluded, Progress, whole_number
from qladder.jobs.checks import run_checks
from qladder.jobs.job import Job
from qladder.jobs.setting import setting
from qladder.jobs.subject import read_subject
from qladder.results import Verification


def verify(
    source: object,
    *,
    entropy: str | None = None,
    order: float | None = None,
    epsilon: float = 0.1,
    confidence: float = 0.95,
    base: str | float = "e",
    functional: Functional | None = None,
    strategy: str | None = None,
    estimator: str = "iterative",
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
        estimator=estimator,
        max_grover_power=max_grover_power,
        seed=seed,
        progress=progress,
    )
    checks = tuple(run_checks(job, runs))
    passed = all(check.passed is not False for check in checks)
    return Verification(**setting(job), passed=passed, checks=checks)
