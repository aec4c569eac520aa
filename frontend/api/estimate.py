"""`qladder.estimate`."""

import os
import secrets
from pathlib import Path
from typing import Any

import cirq
import numpy as np

from qladder.choices import BACKENDS, check_choice
from qladder.estimators.amplitude.sampling import run_on_law
from qladder.estimators.errors import QladderError
from qladder.estimators.functionals import Functional
from qladder.estimators.problem import pose
from qladder.jobs.arguments import DeviceSpec, Excluded, Progress, whole_number
from qladder.jobs.backends import simulate
from qladder.jobs.findings import findings
from qladder.jobs.job import Job
from qladder.jobs.setting import setting
from qladder.jobs.subject import read_subject
from qladder.results import Estimate
from qladder.shots.experiment import Experiment
from qladder.shots.noisy_estimate import noisy_estimate
from qladder.shots.noisy_job import NoisyJob
from qladder.spelling import option

_SAMPLING = {
    "qsim": "each level circuit ran once, gate by gate; shots were drawn from the exact Grover law",
    "spectral": "no circuit ran; level probabilities came from the phases, and shots were drawn "
    "from the exact Grover law",
}


def estimate(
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
    backend: str = "auto",
    sampler: cirq.Sampler | None = None,
    mitigation: bool = True,
    journal: str | os.PathLike[str] | None = None,
    force: bool = False,
    seed: int | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Estimate:
    """Estimates an entropy of the source's distribution to within `epsilon`.

    Args:
        source: A file, a container of counts or probabilities, a unitary `cirq.Circuit`, or a
            fermionic state.
        entropy: "shannon" (the default), "tsallis", "renyi" or "power-sum".
        order: The order q of all but Shannon's.
        epsilon: The error allowed, in the units of `base`.
        confidence: The chance of staying within it.
        base: "e", 2 or 10.
        functional: A `qladder.Functional` to estimate in place of an entropy.
        strategy: "tuned", "fused", "single" or "paper".
        device: A device's name, a coupling file or a `cirq.Device`. By default all qubits connect.
        exclude: Qubits of the device to leave unused.
        max_grover_power: A cap on Grover steps in one circuit; 0 is plain sampling. For real
            shots the default comes from the device's error rates, and is 0 if they are unknown.
        backend: "qsim", "spectral", "auto", which takes qsim when the run is short, or "qvm", which
            takes real shots under the noise of "willow" (the default device), "weber" or "rainbow".
        sampler: Takes real shots on this, in place of a backend.
        mitigation: Whether real shots are corrected for readout and gate error.
        journal: A file that keeps finished real shots, so that the same call resumes from them.
        force: Takes real shots even if noise would swamp the result.
        seed: For the shots, but not a sampler's. Without one, a seed is drawn and reported.
        progress: Called with a task's name and its finished share, or None.
        **reading: How to read the source: `row`, `column`, `observations`, `index`, and so on.

    Raises:
        QladderError: The input is bad, the problem is too large, or a noisy run is hopeless.
    """
    problem = pose(entropy, order, epsilon, confidence, base, functional)
    check_choice("backend", backend, BACKENDS)
    seed = None if seed is None else whole_number("the seed", seed)
    if sampler is not None or backend == "qvm":
        path = _check_real_shots(backend, sampler, journal)
        noisy = NoisyJob(
            read_subject(source, reading),
            problem,
            strategy,
            "willow" if device is None and sampler is None else device,
            exclude,
            virtual=sampler is None,
            mitigation=bool(mitigation),
            force=force,
            max_grover_power=max_grover_power,
            progress=progress,
        )
        return noisy_estimate(noisy, Experiment(noisy, sampler).run(seed, path))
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
        max_grover_power=max_grover_power,
        progress=progress,
    )
    return _simulated(job, backend, secrets.randbits(32) if seed is None else seed)


def _check_real_shots(backend: str, sampler: object, journal: object) -> Path | None:
    """The journal's path."""
    if sampler is not None and not isinstance(sampler, cirq.Sampler):
        raise QladderError(
            f"the sampler must be a cirq.Sampler, such as cirq.Simulator(), not {sampler!r:.100}"
        )
    if sampler is not None and backend != "auto":
        raise QladderError(f"give a sampler or the {backend} backend, not both")
    if journal is None:
        return None
    if not isinstance(journal, str | os.PathLike) or not os.fspath(journal):
        raise QladderError(f"the journal must be the path of a file, not {journal!r:.100}")
    return Path(os.path.expanduser(journal))


def _simulated(job: Job, backend: str, seed: int) -> Estimate:
    simulation = simulate(job, backend)
    outcome = run_on_law(job.plan, simulation.probabilities, np.random.default_rng(seed))
    return Estimate(
        **setting(job),
        **findings(job, outcome.levels, simulation.probabilities),
        exact=job.problem.exact(job.probabilities),
        backend=simulation.backend,
        sampling=_SAMPLING[simulation.backend],
        seed=seed,
        drift=simulation.drift,
        warnings=simulation.warnings,
    )
