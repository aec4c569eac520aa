"""From a job to its blueprint, with the Grover depth that the device and the sampler allow."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import asdict, replace

from qladder.compiler.export.flat import flat_gates
from qladder.compiler.program import gate_count
from qladder.compiler.simulation import spectral_probabilities
from qladder.estimators.mitigation.readings import Loss
from qladder.jobs.setting import setting
from qladder.shots.blueprint import Blueprint, LevelBlueprint
from qladder.shots.limits import Limits, check_gates
from qladder.shots.noisy_job import NoisyJob


def draft(job: NoisyJob) -> Blueprint:
    """Refuses a run that is hopeless or past a limit."""
    job.require_suitable()
    job.require_phases()
    plan = job.plan
    # First on the unrouted circuits, as routing what is far too large would take long.
    for stage in ("decomposed", "native"):
        levels = getattr(job.compilation, stage).levels
        check_gates(job, max((gate_count(level.calls) for level in levels), default=0), 0)
    noiseless: Sequence[float | None] = [None] * len(plan.levels)
    if job.simulable:
        noiseless = spectral_probabilities(plan, *job.oracle.spectra)
    blueprint = Blueprint(
        qubits=tuple(map(str, job.compilation.native.qubits)),
        kinds=asdict(setting(job)["qubits"]),
        gate=job.compilation.two_qubit_gate,
        offset=float(plan.offset),
        bias_bound=float(plan.bias_bound),
        max_grover_power=job.max_power,
        calibrated=job.calibrated,
        notes=plan.notes,
        levels=tuple(_level(job, at, shown) for at, shown in enumerate(noiseless)),
    )
    limits = Limits(job, _within_engine(job, blueprint) if job.engine else blueprint)
    job.require_hope(limits.deepest)
    limits.check()
    return limits.blueprint


def _level(job: NoisyJob, index: int, noiseless: float | None) -> LevelBlueprint:
    program, planned = job.compilation.native, job.plan.levels[index]
    level, plain, amplified = program.levels[index], job.loss(index, 0), job.loss(index, 1)
    return LevelBlueprint(
        weight=float(planned.weight),
        queries=int(planned.queries),
        budget=job.plan.budgets[index],
        good=tuple(program.patterns(level)),
        gates=flat_gates(program, level.calls),
        step=flat_gates(program, level.grover_step) if job.max_power else (),
        loss=plain,
        step_loss=Loss(amplified.gates - plain.gates, amplified.idle - plain.idle),
        noiseless=noiseless,
    )


def _within_engine(job: NoisyJob, blueprint: Blueprint) -> Blueprint:
    """Lowers the cap on Grover steps until every circuit fits Engine's limits, if any cap does."""
    limits = Limits(job, blueprint)
    caps = [
        bisect_left(range(power), True, key=lambda k: bool(limits.engine_fault(index, k + 1)))
        for index, power in limits.deepest.items()
        if limits.engine_fault(index, power)
    ]
    if not caps:
        return blueprint
    note = f"Grover depth was capped at {min(caps)}, to keep within the limits of Google's Engine."
    return replace(blueprint, max_grover_power=min(caps), notes=(*blueprint.notes, note))
