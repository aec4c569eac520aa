"""The `Estimate` of a run of real shots, with what the noise may have done to it."""

from collections.abc import Sequence

from qladder.compiler.simulation import spectral_probabilities
from qladder.estimators.mitigation.amplitude import MitigatedEstimate
from qladder.jobs.findings import findings
from qladder.jobs.setting import setting
from qladder.results import Estimate
from qladder.shots.experiment import Measured
from qladder.shots.noisy_job import NoisyJob

# Simulating an oracle only to show the exact value should take seconds, not minutes.
_WIDEST_SHOWN_ORACLE = 22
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


def noisy_estimate(job: NoisyJob, measured: Measured) -> Estimate:
    estimates = measured.levels
    exact: float | None = None
    noiseless: Sequence[float | None] = [None] * len(estimates)
    if job.oracle.index_qubits + job.oracle.purifying_qubits <= _WIDEST_SHOWN_ORACLE:
        exact = job.problem.exact(job.probabilities)
        noiseless = spectral_probabilities(job.plan, job.probabilities)
    raws = [e.raw if isinstance(e, MitigatedEstimate) else e.value for e in estimates]
    found = findings(job, estimates, noiseless, raws)
    powers = {at: e.effort.deepest for at, e in enumerate(estimates) if e.effort.shots}
    fidelities = [job.fidelity(index, power) for index, power in powers.items()]
    error = job.noise_error(powers)
    shown_error = None if error is None else job.problem.error_from(error, job.oracle.outcomes)

    notes = [_DISCLAIMER, *[_MITIGATION] * job.mitigation, *[_UNCALIBRATED] * (error is None)]
    if measured.reused_shots:
        notes.append(f"Resumed: {measured.reused_shots:,} shots came from the journal.")
    if not measured.journalled:
        notes.append("The state folder could not be used, so no shots were saved; give a journal.")
    warnings = []
    if error is not None and error > _NOTABLE_NOISE * job.goal.tolerance:
        warnings.append(
            f"Noise may move this estimate by about {shown_error:.2g} (modelled), on top of its "
            f"interval; epsilon is {job.problem.epsilon:g}."
        )
    where = "on the sampler"
    if job.virtual and job.device is not None:
        where = f"under the calibrated noise of virtual {job.device.name}"
    return Estimate(
        **setting(job, *notes),
        **found,
        exact=exact,
        backend="qvm" if job.virtual else "sampler",
        sampling=f"every shot was of a real circuit, run {where}",
        seed=measured.seed,
        mitigated=found["estimate"] if job.mitigation else None,
        max_grover_power=job.max_power,
        fidelity=min((each for each in fidelities if each is not None), default=None),
        noise_error=shown_error,
        modelled={} if error is None else dict(_MODELLED),
        warnings=tuple(warnings),
    )
