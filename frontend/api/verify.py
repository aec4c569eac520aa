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
    """Checks one problem from its certificate to its native gates.

    Args:
        source: A file, a container of counts or probabilities, a device's result, a unitary circuit
            from Cirq or Qiskit, OpenQASM text, or a fermionic state.
        entropy: "shannon" (the default), "von-neumann" (the default for a subsystem), "tsallis",
            "renyi" or "power-sum".
        order: The order q of all but Shannon's.
        epsilon: The error allowed, in the units of `base`.
        confidence: The chance of staying within it.
        base: "e", 2 or 10.
        functional: A `qladder.Functional` to estimate in place of an entropy.
        strategy: "tuned", "fused", "single" or "paper". By default "tuned", or for a density
            matrix "fused".
        estimator: "iterative", which needs no phase qubits, or "window", which takes one coherent
            shot a level.
        device: A device's name, a coupling file or a `cirq.Device`. By default all qubits connect.
        exclude: Qubits of the device to leave unused.
        max_grover_power: A cap on Grover steps in one circuit; 0 is plain sampling.
        runs: How many seeded estimates measure the failure rate.
        seed: For placement, routing and those estimates.
        progress: Called with a task's name and its finished share, or None.
        **reading: How to read the source: `row`, `column`, `index`, `subsystem`, and so on.

    Returns:
        Each check with its finding. One that fails is reported, and not raised.

    Example:
        >>> qladder.verify([3, 1], epsilon=0.25, strategy="single", runs=5).checks[0].name
        'certificate'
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
