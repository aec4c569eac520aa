"""The two noiseless backends, and the choice between them."""

from typing import NamedTuple

from qladder.compiler.program import LevelCircuit, Program, gate_count
from qladder.compiler.simulation import QsimRunner, spectral_probabilities
from qladder.estimators.errors import QladderError
from qladder.estimators.plan import SYNTHESIS_SHARE
from qladder.hardware.qsim import MAX_QUBITS, float32_allowance, modelled_seconds
from qladder.jobs.job import Job
from qladder.spelling import option

# `auto` takes qsim for a run of about this many seconds, and qsim refuses one of about two hours.
_SHORT_RUN = 5.0
_LONGEST_RUN = 7200.0
# Routing and native gates multiply the decomposed gates by about this.
_NATIVE_GROWTH = 3


class Simulation(NamedTuple):
    backend: str
    probabilities: list[float]
    drift: float | None = None
    warnings: tuple[str, ...] = ()


def simulate(job: Job, backend: str) -> Simulation:
    """Each level's good probability."""
    if backend == "qsim":
        _require_qsim(job)
    else:
        job.probabilities  # noqa: B018 (an oracle too large to simulate is refused before planning)
        job.require_phases()
    if backend == "auto":
        backend = "spectral" if qsim_takes_longer(job, _SHORT_RUN) or _rounding(job) else "qsim"
    if backend == "spectral":
        job.progress("evaluating the levels", None)
        return Simulation("spectral", spectral_probabilities(job.plan, job.probabilities))
    program = job.compilation.native
    return Simulation("qsim", *run_levels(job, program, list(program.levels)), _rounding(job))


def run_levels(
    job: Job, program: Program, levels: list[LevelCircuit], power: int = 0
) -> tuple[list[float], float]:
    """Good probabilities on qsim, and the largest drift of the norm."""
    total, finished = sum(gate_count(level.amplified(power)) for level in levels), 0

    def done(gates: int) -> None:
        nonlocal finished
        finished += gates
        job.progress(f"running {total:,} {program.stage} gates on qsim", finished / total)

    runner = QsimRunner(program)
    runs = [runner.run(level, power, done) for level in levels]
    return [run.probability for run in runs], max(run.drift for run in runs)


def qsim_takes_longer(job: Job, seconds: float) -> bool:
    """Whether running every level would, by a model. A clear case is settled before compiling."""
    if job.width > MAX_QUBITS or job.oracle.too_large:
        return True
    queries = sum(level.queries for level in job.plan.levels)
    if modelled_seconds(queries * (job.oracle.rough_gates + job.width), job.width) > seconds:
        return True
    gates = sum(gate_count(level.calls) for level in job.compilation.decomposed.levels)
    return modelled_seconds(_NATIVE_GROWTH * gates, job.width) > seconds


def _rounding(job: Job) -> tuple[str, ...]:
    """A warning if float32 could spend more than the part of epsilon that is kept for synthesis."""
    levels = zip(job.plan.levels, job.compilation.decomposed.levels, strict=True)
    error = sum(
        abs(planned.weight) * float32_allowance(_NATIVE_GROWTH * gate_count(level.calls))
        for planned, level in levels
    )
    if error <= SYNTHESIS_SHARE * job.goal.tolerance:
        return ()
    shown = job.problem.error_from(error, job.oracle.outcomes)
    return (
        f"qsim's float32 rounding may move this estimate by up to {shown:.1g} (modelled), on top "
        f"of its interval; {option('backend', 'spectral')} works in double precision.",
    )


def _require_qsim(job: Job) -> None:
    cure = f"use {option('backend', 'spectral')}, whose cost does not depend on the qubits"
    if job.width > MAX_QUBITS:
        raise QladderError(
            f"the program has {job.width} qubits, too large to simulate on qsim (the limit is "
            f"{MAX_QUBITS}); {cure}"
        )
    job.require_gates()
    job.require_phases()
    if qsim_takes_longer(job, _LONGEST_RUN):
        raise QladderError(
            f"the program is too large to simulate on qsim: it would take hours on "
            f"{job.width} qubits; {cure}"
        )
