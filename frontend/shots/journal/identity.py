"""What makes two runs the same: the request alone, and nothing that a compiler decides."""

import math
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import cirq
import numpy as np
from numpy.typing import ArrayLike

from qladder.compiler.oracles.oracle import CircuitOracle
from qladder.shots.noisy_job import NoisyJob
from qladder.spelling import option

# Sketches agree to this when their numbers differ only by rounding.
_TOLERANCE = 1e-7
_WIDEST_GATE = 4
_NOT_OPTIONS = {
    "source": "another source",
    "outcomes": "another source",
    "functional": "another functional",
    "virtual": "another kind of backend",
}


def identity(job: NoisyJob) -> dict[str, Any]:
    """A key that a later release adds must be None for every run that was possible before it."""
    problem, custom = job.problem, job.problem.entropy == "custom"
    return {
        "entropy": problem.entropy,
        "order": problem.order,
        "base": problem.base,
        "epsilon": problem.epsilon,
        "confidence": problem.confidence,
        "functional": _sketch(problem.functional.g(np.linspace(1e-3, 1, 32))) if custom else None,
        "strategy": job.strategy.name,
        "estimator": "window" if job.windowed else None,
        **{key: _listed(value) for key, value in asdict(job.subject.parts).items()},
        "device": None if job.device is None else job.device.name,
        "max_grover_power": job.given_cap,
        "mitigation": job.mitigation,
        "virtual": job.virtual,
        "outcomes": job.oracle.outcomes,
        "source": _sketch(
            np.sqrt(np.concatenate(job.oracle.spectra)) if job.simulable else [*_gate_numbers(job)]
        ),
    }


def differences(saved: Mapping[str, Any], asked: Mapping[str, Any]) -> list[str]:
    """What the saved run had in place of what is now asked for."""
    keys = [key for key in {**asked, **saved} if not _agree(saved.get(key), asked.get(key))]
    return list(dict.fromkeys(_described(key, saved.get(key)) for key in keys))


def _listed(value: object) -> object:
    return ",".join(value) if isinstance(value, tuple) else value


def _described(key: str, value: object) -> str:
    if key in _NOT_OPTIONS:
        return _NOT_OPTIONS[key]
    return f"no {option(key)}" if value is None else f"{option(key, value):.80}"


def _agree(first: object, second: object) -> bool:
    if isinstance(first, list) and isinstance(second, list) and len(first) == len(second):
        return all(
            isinstance(a, float) and math.isclose(a, b, abs_tol=_TOLERANCE)
            for a, b in zip(first, second, strict=True)
        )
    return first == second


def _sketch(numbers: ArrayLike) -> list[float]:
    """A few weighted sums. Unlike a digest, they barely move when the last digits do."""
    values = np.asarray(numbers, dtype=float)
    places = np.arange(1, len(values) + 1)
    return [float(values @ np.cos(math.sqrt(prime) * places)) for prime in (2, 3, 5, 7)]


def _gate_numbers(job: NoisyJob) -> Iterator[float]:
    """An oracle too wide to simulate is known by the gates that it was given as."""
    oracle = job.oracle
    assert isinstance(oracle, CircuitOracle)
    qubits = cirq.LineQubit.range(oracle.width)
    wires: dict[cirq.Qid, int] = {qubit: qubit.x for qubit in qubits}
    for op in oracle.as_given(qubits).all_operations():
        yield from (wires[qubit] for qubit in op.qubits)
        if len(op.qubits) <= _WIDEST_GATE:
            yield from cirq.unitary(op).astype(complex).ravel().view(float)
        else:
            yield zlib.crc32(str(op).encode()) / 2**32
