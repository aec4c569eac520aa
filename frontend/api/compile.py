"""`qladder.compile`."""

import os
import sys
from collections.abc import Iterable
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from qladder import __version__
from qladder.choices import FORMATS, PASSES, STAGES, check_choice
from qladder.compiled import Compiled
from qladder.compiler.clifford_t import rotation_precisions, synthesised, t_gates_in
from qladder.compiler.costs.counting import two_qubit_gates
from qladder.compiler.costs.rotation_models import ANCILLA_FREE
from qladder.compiler.export.folder import FORMAT_VERSION, MANIFEST, check_folder, write_folder
from qladder.compiler.export.to_cirq import check_nested_size, level_circuits
from qladder.compiler.export.to_json import json_text
from qladder.compiler.export.to_qasm import check_flat_size, level_texts
from qladder.compiler.garbage import no_full_collections
from qladder.compiler.lowering.phase_estimation import MAX_PHASE_QUBITS
from qladder.compiler.program import Program, query_count, total
from qladder.compiler.schedule import Timeline
from qladder.estimators.amplitude.given_shots import plain_shots
from qladder.estimators.errors import QladderError
from qladder.estimators.functionals import Functional
from qladder.estimators.problem import pose
from qladder.jobs.arguments import DeviceSpec, Excluded, Progress, whole_number
from qladder.jobs.job import Job
from qladder.jobs.setting import setting
from qladder.jobs.subject import read_subject
from qladder.passes.clifford_t.synthesise_rotations import synthesis_library
from qladder.spelling import option

# Far past any run, and within what other programs can count.
_MAX_GROVER_POWER = 2**62
_PROBLEM_KEYS = (
    "quantity",
    "entropy",
    "order",
    "base",
    "unit",
    "epsilon",
    "confidence",
    "outcomes",
)
_LIBRARIES = ("cirq-core", "cirq-google", "numpy", "scipy")


@no_full_collections()
def compile(
    source: object,
    *,
    out: str | os.PathLike[str] | None = None,
    stage: str = "native",
    format: str = "cirq",
    grover_power: int = 0,
    phase_qubits: int = 0,
    print_after: str | None = None,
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
    seed: int = 0,
    progress: Progress | None = None,
    **reading: Any,
) -> Compiled:
    """Compiles the estimator into Cirq circuits, one a level.

    Args:
        source: A file, a container of counts or probabilities, a device's result, a unitary circuit
            from Cirq or Qiskit, OpenQASM text, or a fermionic state.
        out: A folder to write them to, with their manifest.
        stage: "logical", "decomposed", "routed", "native", "rotations" (Clifford+T but for
            the Z rotations) or "clifford-t".
        format: Of the files: "cirq" (JSON, nested) or "qasm" (OpenQASM 2, flat).
        grover_power: Grover steps to append to each level.
        phase_qubits: In place of those, textbook amplitude estimation on this many more qubits.
        print_after: A pass after which to print the program to standard error: "abstract",
            "logical", "merged", "decomposed", "routed", "native" or "rotations".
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
        seed: For placement and routing, and for a window's dither.
        progress: Called with a task's name and its finished share, or None.
        **reading: How to read the source: `row`, `column`, `index`, `subsystem`, and so on.

    Returns:
        The circuits, with the offset, weights and good outcomes that turn them into an estimate.

    Raises:
        QladderError: The input is bad, the circuits are too large, or `out` cannot be written.

    Example:
        >>> compiled = qladder.compile([3, 1], epsilon=0.25, strategy="single")
        >>> len(compiled.circuits), compiled.good
        (1, (('xx0',),))
    """
    problem = pose(entropy, order, epsilon, confidence, base, functional)
    check_choice("stage", stage, STAGES)
    check_choice("format", format, FORMATS)
    if print_after is not None:
        check_choice("pass", print_after, PASSES)
    power = whole_number("the Grover power", grover_power)
    if power > _MAX_GROVER_POWER:
        raise QladderError("the Grover power must be at most 2^62")
    if whole_number("the number of phase qubits", phase_qubits) > MAX_PHASE_QUBITS:
        raise QladderError(f"at most {MAX_PHASE_QUBITS} phase qubits can be written out")
    if phase_qubits and power:
        raise QladderError(
            f"phase estimation sets its own Grover powers; leave {option('grover_power')} out"
        )
    if estimator == "window" and (power or phase_qubits):
        named = option("grover_power" if power else "phase_qubits")
        raise QladderError(f"the window estimator sets its own Grover steps; leave {named} out")
    if out is not None:
        check_folder(Path(out), [MANIFEST, _file_name(0, format)])
    if stage == "clifford-t":
        synthesis_library()
    job = Job(
        read_subject(source, reading),
        problem,
        strategy,
        device,
        exclude,
        estimator=estimator,
        max_grover_power=max_grover_power,
        seed=seed,
        phase_qubits=phase_qubits,
        progress=progress,
    )
    job.require_gates()
    job.require_phases()
    if print_after is not None:
        print(getattr(job.compilation, print_after), file=sys.stderr)
    # Any power gives a window's whole shot.
    power = power or int(estimator == "window")
    if stage == "clifford-t" and out is not None and format == "qasm":
        # A Hadamard stands between any two of a rotation's T gates.
        t_gates = ANCILLA_FREE.t_gates(max(rotation_precisions(job.compilation, power)))
        check_flat_size(job.compilation.rotations, power, 2 * t_gates)
    program = _program(job, stage, power)
    manifest = _manifest(job, program, format, power)
    circuits = cache(lambda: level_circuits(program, power))
    texts: Iterable[Iterable[str]]
    if out is not None and format == "qasm":
        texts = level_texts(program, power)
    else:
        check_nested_size(program, power)
        texts = (json_text(circuits()[at]) for at in range(len(program.levels)))
    if out is not None:
        job.progress("writing the circuits", None)
        manifest = write_folder(Path(out), manifest, texts)
    return Compiled(manifest, circuits)


def _program(job: Job, stage: str, power: int) -> Program:
    if stage == "clifford-t":
        return synthesised(
            job.compilation, power, lambda share: job.progress("synthesising rotations", share)
        )
    program: Program = getattr(
        job.compilation, "routed_rotations" if stage == "rotations" else stage
    )
    return program


def _file_name(index: int, format: str) -> str:
    return f"level-{index + 1}.{'qasm' if format == 'qasm' else 'json'}"


def _manifest(job: Job, program: Program, format: str, power: int) -> dict[str, Any]:
    shared = setting(job)
    position = {qubit: number for number, qubit in enumerate(program.qubits)}
    levels = zip(
        program.levels, job.weights, job.plan.budgets, _counts(job, program, power), strict=True
    )
    return {
        "format_version": FORMAT_VERSION,
        "offset": job.offset,
        "levels": [
            {
                "file": _file_name(index, format),
                "weight": weight,
                "good": [] if budget.window else program.patterns(level),
                "error": budget.error,
                "failure": budget.failure,
                "ceiling": budget.ceiling,
                **_shots(job, program, index, power),
                **counts,
            }
            for index, (level, weight, budget, counts) in enumerate(levels)
        ],
        "measures": "power sum" if job.problem.measures_power_sum else job.problem.title,
        "stage": program.stage,
        "format": format,
        "grover_power": 0 if job.compilation.windows else power,
        "bias": abs(job.problem.scale) * job.plan.bias_bound,
        "relative": job.goal.relative,
        "seed": job.seed,
        **{key: value for key, value in shared.items() if key not in _PROBLEM_KEYS},
        "problem": {key: shared[key] for key in _PROBLEM_KEYS},
        "notes": list(shared["notes"]),
        **{key: list(shared[key]) for key in ("subsystem", "mutual_with") if shared[key]},
        "qubits": asdict(shared["qubits"]),
        "qubit_order": [str(qubit) for qubit in program.qubits],
        "qubit_roles": {role: [position[q] for q in qs] for role, qs in program.roles.items()},
        "versions": {"qladder": __version__} | {name: version(name) for name in _LIBRARIES},
    }


def _shots(job: Job, program: Program, index: int, power: int) -> dict[str, Any]:
    """How many shots of the circuit as written meet the budget, and how to read a window's."""
    budget = job.plan.budgets[index]
    if not job.compilation.windows:
        return {"shots": None if power or job.phase_qubits else plain_shots(budget)}
    if budget.window is None:
        return {"shots": 0}
    register = program.roles["phase"][: budget.window.qubits]
    window = asdict(budget.window) | {
        "blur": budget.window.blur,
        "dither": job.compilation.dithers[index],
        "bits": [program.qubits.index(qubit) for qubit in register],
    }
    return {"shots": 1, "window": window}


def _counts(job: Job, program: Program, power: int) -> list[dict[str, float]]:
    """Of the circuits as written, Grover steps included."""
    circuits = [level.amplified(power) for level in program.levels]
    logical = (level.amplified(power) for level in job.compilation.logical.levels)
    queries = [query_count(steps) for steps in logical]
    counts: dict[str, Iterable[float]] = {"queries": queries}
    if program.stage == "native":
        counts["two_qubit_gates"] = [total(steps, two_qubit_gates) for steps in circuits]
        counts["depth"] = [length + 1 for length in map(Timeline(program).length, circuits)]
    if program.stage == "clifford-t":
        t_gates = cache(lambda block: sum(map(t_gates_in, block.circuit.all_operations())))
        counts["t_count"] = [total(steps, t_gates) for steps in circuits]
        counts["t_depth"] = map(Timeline(program, t_gates_in).length, circuits)
        counts["rotation_precision"] = rotation_precisions(job.compilation, power)
    return [dict(zip(counts, row, strict=True)) for row in zip(*counts.values(), strict=True)]
