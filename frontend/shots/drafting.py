"""From a job to its blueprint, with the Grover depth that the device and the sampler allow."""

from bisect import bisect_left
from dataclasses import asdict, replace

import numpy as np

from qladder.compiler.export.flat import flat_gates
from qladder.compiler.lowering.window.shot import dithered
from qladder.compiler.program import gate_count
from qladder.estimators.mitigation.readings import Loss
from qladder.jobs.setting import setting
from qladder.shots.blueprint import Blueprint, LevelBlueprint
from qladder.shots.limits import Limits, check_gates
from qladder.shots.noisy_job import NoisyJob


def draft(job: NoisyJob, seed: int = 0) -> Blueprint:
    """Refuses a run that is hopeless or past a limit. The seed is for the windows' dithers."""
    job.require_suitable()
    job.require_phases()
    plan, indices = job.plan, range(len(job.plan.levels))
    # First on the unrouted circuits, as routing what is far too large would take long.
    for stage in ("decomposed", "native"):
        levels = getattr(job.compilation, stage).levels
        check_gates(job, max(gate_count(level.amplified(job.windowed)) for level in levels), 0)
    if job.windowed:
        dithers = np.random.default_rng(seed).random(len(indices)).tolist()
        drafted = tuple(_window_level(job, index, dithers[index]) for index in indices)
    else:
        drafted = tuple(_level(job, index) for index in indices)
    blueprint = Blueprint(
        qubits=tuple(map(str, job.compilation.native.qubits)),
        kinds=asdict(setting(job)["qubits"]),
        gate=job.compilation.two_qubit_gate,
        offset=float(plan.offset),
        bias_bound=float(plan.bias_bound),
        max_grover_power=job.max_power,
        calibrated=job.calibrated,
        notes=plan.notes,
        levels=drafted,
        relative=job.goal.relative,
    )
    if job.engine and not job.windowed:
        blueprint = _within_engine(job, blueprint)
    limits = Limits(job, blueprint)
    job.require_hope(limits.deepest)
    limits.check()
    return blueprint


def _level(job: NoisyJob, index: int) -> LevelBlueprint:
    program, plain, amplified = job.compilation.native, job.loss(index, 0), job.loss(index, 1)
    level = program.levels[index]
    return replace(
        _unrun_level(job, index),
        good=tuple(program.patterns(level)),
        gates=flat_gates(program, level.calls),
        step=flat_gates(program, level.grover_step) if job.max_power else (),
        loss=plain,
        step_loss=Loss(amplified.gates - plain.gates, amplified.idle - plain.idle),
    )


def _window_level(job: NoisyJob, index: int, dither: float) -> LevelBlueprint:
    program, unrun = job.compilation.native, _unrun_level(job, index)
    if (window := unrun.budget.window) is None:
        return unrun
    return replace(
        unrun,
        gates=flat_gates(program, dithered(program.levels[index], dither).amplified(1)),
        loss=job.loss(index, 1),
        bits=tuple(map(program.qubits.index, program.roles["phase"][: window.qubits])),
        dither=dither,
    )


def _unrun_level(job: NoisyJob, index: int) -> LevelBlueprint:
    planned = job.plan.levels[index]
    return LevelBlueprint(
        weight=float(planned.weight),
        queries=int(planned.queries),
        budget=job.plan.budgets[index],
        good=(),
        gates=(),
        step=(),
        loss=Loss(),
        step_loss=Loss(),
        noiseless=job.level_probabilities[index] if job.simulable else None,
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
