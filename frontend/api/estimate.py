"""`qladder.estimate`."""

import os
import secrets
from dataclasses import replace
from pathlib import Path
from typing import Any

import cirq
import numpy as np

from qladder.choices import BACKENDS, check_choice
from qladder.estimators.errors import QladderError
from qladder.estimators.functionals import Functional
from qladder.estimators.problem import pose
from qladder.hardware.qiskit_target import is_qiskit
from qladder.hardware.samplers.from_qiskit import is_qiskit_sampler
from qladder.jobs.arguments import DeviceSpec, Excluded, Progress, whole_number
from qladder.jobs.backends import simulate
from qladder.jobs.findings import findings
from qladder.jobs.job import Job
from qladder.jobs.setting import setting
from qladder.jobs.subject import read_subject
from qladder.results import Estimate
from qladder.shots.noisy_job import NoisyJob
from qladder.shots.run import run_shots
from qladder.spelling import option


def estimate(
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
    backend: str = "auto",
    sampler: object = None,
    mitigation: bool = True,
    journal: str | os.PathLike[str] | None = None,
    force: bool = False,
    seed: int | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Estimate:
    """Estimates an entropy of the source's distribution to within `epsilon`.

    By default the circuits are simulated without noise. With `backend="qvm"` or a `sampler`, every
    shot is of a real circuit.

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
            shot a level and about a tenth of the queries.
        device: A device's name, a coupling file, a list of edges, a `cirq.Device` or a Qiskit
            `BackendV2`. By default it is a Qiskit sampler's own backend, or all qubits connect.
        exclude: Qubits of the device to leave unused.
        max_grover_power: A cap on Grover steps in one circuit; 0 is plain sampling. For real
            shots the default comes from the device's error rates, and is 0 if they are unknown.
        backend: "qsim", "spectral", "auto", which takes qsim when the run is short, or "qvm", which
            takes real shots under the noise of "willow" (the default device), "weber" or "rainbow".
        sampler: A `cirq.Sampler` or a Qiskit V2 sampler on which to take real shots, in place of
            a backend.
        mitigation: Whether real shots are corrected for readout and gate error. A window's single
            shot never is.
        journal: A file that keeps the circuits and their finished real shots, so that the same
            call resumes from them, in this release or a later one.
        force: Takes real shots even if noise would swamp the result.
        seed: For the shots, but not a sampler's. Without one, a seed is drawn and reported.
        progress: Called with a task's name and its finished share, or None.
        **reading: How to read the source: `row`, `column`, `observations`, `index`, and so on.
            `subsystem` names qubits or spin orbitals whose density matrix to take, `rank` promises
            a bound on its rank, and `mutual_with` names a second part, for mutual information.

    Returns:
        The estimate with its interval, the queries and shots that it took, and each level's part.

    Raises:
        QladderError: The input is bad, the problem is too large, or a noisy run is hopeless. A
            sampler's own errors pass through, with a note of where the finished shots are.

    Example:
        >>> result = qladder.estimate([1, 1], strategy="fused", base=2, seed=1)
        >>> result.unit, round(result.exact, 6)
        ('bits', 1.0)
    """
    problem = pose(entropy, order, epsilon, confidence, base, functional)
    if is_qiskit(backend, "providers", "BackendV2"):
        raise QladderError(
            "a Qiskit backend runs through a sampler; give sampler=BackendSamplerV2(backend=...)"
        )
    check_choice("backend", backend, BACKENDS)
    seed = None if seed is None else whole_number("the seed", seed)
    if sampler is not None or backend == "qvm":
        path = _check_real_shots(backend, sampler, journal)
        subject = read_subject(source, reading)
        chosen: dict[str, Any] = {
            "strategy": strategy,
            "estimator": estimator,
            "device": device,
            "exclude": exclude,
            "sampler": sampler,
            "mitigation": bool(mitigation),
            "force": force,
            "max_grover_power": max_grover_power,
            "progress": progress,
        }

        def job_with(epsilon: float = problem.epsilon, **changes: Any) -> NoisyJob:
            return NoisyJob(subject, replace(problem, epsilon=epsilon), **chosen | changes)

        return run_shots(job_with, seed, path)
    given = {
        option("mitigation", False): not mitigation,
        option("journal"): journal is not None,
        option("force", True): force,
    }
    if named := next(filter(given.get, given), None):
        raise QladderError(
            f"{named} applies only to real shots; leave it out, or choose "
            f"{option('backend', 'qvm')} (or a sampler, from Python)"
        )
    job = Job(
        read_subject(source, reading),
        problem,
        strategy,
        device,
        exclude,
        estimator=estimator,
        max_grover_power=max_grover_power,
        progress=progress,
    )
    return _simulated(job, backend, secrets.randbits(32) if seed is None else seed)


def _check_real_shots(backend: str, sampler: object, journal: object) -> Path | None:
    """The journal's path."""
    if sampler is not None and not (
        isinstance(sampler, cirq.Sampler) or is_qiskit_sampler(sampler)
    ):
        raise QladderError(
            "the sampler must be a cirq.Sampler, such as cirq.Simulator(), or one of Qiskit's V2 "
            "samplers, such as StatevectorSampler() or BackendSamplerV2(backend=...), not "
            f"{sampler!r:.100}"
        )
    if sampler is not None and backend != "auto":
        raise QladderError(f"give a sampler or the {backend} backend, not both")
    if journal is None:
        return None
    if not isinstance(journal, str | os.PathLike) or not os.fspath(journal):
        raise QladderError(f"the journal must be the path of a file, not {journal!r:.100}")
    return Path(os.path.expanduser(journal))


def _simulated(job: Job, backend: str, seed: int) -> Estimate:
    simulation = simulate(job, backend, np.random.default_rng(seed))
    return Estimate(
        **setting(job),
        **findings(job, simulation.outcome.levels, simulation.probabilities),
        exact=job.exact,
        backend=simulation.backend,
        sampling=simulation.sampling,
        seed=seed,
        drift=simulation.drift,
        warnings=simulation.warnings,
    )
