"""The `Estimate` of a run of real shots, with what the noise may have done to it."""

import math
from collections.abc import Sequence

from qladder.estimators.amplitude.iterative import AmplitudeEstimate
from qladder.estimators.mitigation.amplitude import MitigatedEstimate
from qladder.estimators.mitigation.noise_budget import Depth, noise_error
from qladder.jobs.findings import findings
from qladder.jobs.setting import setting
from qladder.results import Estimate, Qubits
from qladder.shots.blueprint import Blueprint
from qladder.shots.journal.file import Journal
from qladder.shots.noisy_job import NoisyJob

# Modelled noise above this share of the tolerance is a real part of the error, and gets a warning.
_NOTABLE_NOISE = 0.25

_DISCLAIMER = (
    "The guarantee does not cover hardware noise: the interval holds the sampling error and the "
    "bias bound only."
)
_MITIGATION = (
    "Readout error was inverted, and gate error extrapolated to zero from circuits folded to 1, 3 "
    "and 5 times their length. Shots, queries and the interval include this work."
)
_UNCALIBRATED = (
    "No error rates are known for this sampler, so the run was not checked against them. Give a "
    "calibrated device, or max_grover_power to allow Grover steps."
)
_MODELLED = {
    "fidelity": "from the calibrated errors of the gates, idle qubits and readout, before folding",
    "noise_error": "a formula in the fidelity, fitted to Google's virtual processors",
}


def noisy_estimate(
    job: NoisyJob, blueprint: Blueprint, estimates: Sequence[AmplitudeEstimate], journal: Journal
) -> Estimate:
    raws = [e.raw if isinstance(e, MitigatedEstimate) else e.value for e in estimates]
    found = findings(job, estimates, [level.noiseless for level in blueprint.levels], raws)
    depths = {
        at: Depth(e.effort.deepest, blueprint.levels[at].loss_at(e.effort.deepest).total)
        for at, e in enumerate(estimates)
        if e.effort.shots
    }
    fidelities = [math.exp(-depth.loss) for depth in depths.values() if blueprint.calibrated]
    error = noise_error(job.plan, depths, job.mitigation) if blueprint.calibrated else None
    shown_error = None if error is None else job.problem.error_from(error, job.oracle.outcomes)

    notes = [_DISCLAIMER, *[_MITIGATION] * job.mitigation, *[_UNCALIBRATED] * (error is None)]
    if journal.reused_shots:
        notes.append(f"Resumed: {journal.reused_shots:,} shots came from the journal.")
    if not journal.saving:
        notes.append("The state folder could not be used, so shots were not saved; give a journal.")
    warnings = []
    if error is not None and error > _NOTABLE_NOISE * job.goal.tolerance:
        warnings.append(
            f"Noise may move this estimate by about {shown_error:.2g} (modelled), on top of its "
            f"interval; epsilon is {job.problem.epsilon:g}."
        )
    where = "on the sampler"
    if job.virtual and job.device is not None:
        where = f"under the calibrated noise of virtual {job.device.name}"
    shared = setting(job, *notes)
    shared["qubits"] = Qubits(**blueprint.kinds)
    return Estimate(
        **shared,
        **found,
        exact=job.exact if job.simulable else None,
        backend="qvm" if job.virtual else "sampler",
        sampling=f"every shot was of a real circuit, run {where}",
        seed=journal.seed,
        mitigated=found["estimate"] if job.mitigation else None,
        max_grover_power=blueprint.max_grover_power,
        fidelity=min(fidelities, default=None),
        noise_error=shown_error,
        modelled={} if error is None else dict(_MODELLED),
        warnings=tuple(warnings),
    )
