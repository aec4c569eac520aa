"""Shannon entropy from real shots under noise, against the exact value.

python benchmarks/noisy.py [--device willow] [--outcomes 2 4 8 16] [--epsilon 0.1] [--seeds 10]

The device is one of Google's virtual processors, or a fake IBM backend such as FakeTorino.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from functools import cache

import numpy as np
from scipy.stats import entropy

from qladder import Estimate, QladderError, estimate
from qladder.estimators.problem import pose
from qladder.jobs.subject import read_subject
from qladder.shots.drafting import draft
from qladder.shots.journal.file import Journal
from qladder.shots.noisy_job import NoisyJob
from qladder.shots.run import measure, source_for

HEADINGS = (
    "n | distribution | fidelity (modelled) | shots | raw error | mitigated error | worst | within"
    " | covered | noise left | noise (modelled) | CPU s"
)


def distributions(n: int) -> dict[str, np.ndarray]:
    """Skewed in three ways. None is a product of one-qubit distributions from n = 4 up."""
    ranks = np.arange(1.0, n + 1)
    return {
        "Zipf": 1 / ranks,
        "Zipf squared": 1 / ranks**2,
        "one of 0.9": np.where(ranks == 1, 9.0 * (n - 1), 1.0),
    }


def virtual_runs(job: NoisyJob, seeds: int) -> Iterator[Estimate]:
    """What `qladder.estimate` does, but with the density matrices shared between the seeds."""
    blueprint, source = draft(job), source_for(job)
    for seed in range(seeds):
        yield measure(job, blueprint, source, Journal(None, {}, seed))


def ibm_runs(weights: np.ndarray, arguments: argparse.Namespace) -> Iterator[Estimate]:
    from qiskit_aer.primitives import SamplerV2

    backend, gate_errors = fake_backend(arguments.device)
    chosen = draft(job_on(backend, weights, arguments, sampler=SamplerV2())).qubits
    simulator = noisy_simulator(backend, gate_errors, {int(name[2:-1]) for name in chosen})
    options = {"epsilon": arguments.epsilon, "strategy": "fused", "force": arguments.force}
    for seed in range(arguments.seeds):
        sampler = SamplerV2.from_backend(simulator, seed=seed)
        yield estimate(weights, device=backend, sampler=sampler, **options)


@cache
def fake_backend(name: str) -> tuple:
    from qiskit_aer.noise.device import basic_device_gate_errors
    from qiskit_ibm_runtime import fake_provider

    backend = getattr(fake_provider, name)()
    return backend, basic_device_gate_errors(target=backend.target)


def noisy_simulator(backend, gate_errors: list, qubits: set[int]):
    """Aer's own model, but only on the qubits in use, as loading all takes seconds a job."""
    from qiskit_aer import AerSimulator
    from qiskit_aer.noise import NoiseModel, device

    model = NoiseModel(basis_gates=list(backend.operation_names))
    for name, wires, error in gate_errors:
        if qubits.issuperset(wires):
            model.add_quantum_error(error, name, wires)
    for wires, error in device.basic_device_readout_errors(target=backend.target):
        if qubits.issuperset(wires):
            model.add_readout_error(error, wires)
    return AerSimulator.from_backend(backend, noise_model=model, method="density_matrix")


def job_on(device, weights: np.ndarray, arguments: argparse.Namespace, sampler=None) -> NoisyJob:
    subject, problem = read_subject(weights, {}), pose(epsilon=arguments.epsilon)
    return NoisyJob(subject, problem, "fused", device, sampler=sampler, force=arguments.force)


def runs(weights: np.ndarray, arguments: argparse.Namespace) -> Iterator[Estimate]:
    if arguments.device.startswith("Fake"):
        return ibm_runs(weights, arguments)
    return virtual_runs(job_on(arguments.device, weights, arguments), arguments.seeds)


def row(name: str, weights: np.ndarray, arguments: argparse.Namespace) -> bool:
    """Prints a row, and says whether every seed was within epsilon."""
    try:
        start, seeds = time.process_time(), runs(weights, arguments)
        first = next(seeds)
        seconds = time.process_time() - start
        results = [first, *seeds]
    except QladderError as error:
        cause = str(error).partition(", so ")[0].rpartition(": ")[2]
        print(f"| {len(weights)} | {name} | refused: {cause} |", flush=True)
        return False
    exact = entropy(weights)
    errors = np.array([result.estimate - exact for result in results])
    within = int(np.sum(np.abs(errors) <= arguments.epsilon))
    covered = sum(result.interval[0] <= exact <= result.interval[1] for result in results)
    left = [
        sum(
            level.weight * (level.estimated - level.probability)
            for level in result.levels
            if level.shots
        )
        for result in results
    ]
    cells = [
        len(weights),
        name,
        f"{results[0].fidelity:.2f}",
        f"{results[0].shots:,}",
        f"{np.mean([result.raw - exact for result in results]):+.3f}",
        f"{errors.mean():+.3f}",
        f"{np.abs(errors).max():.3f}",
        f"{within}/{len(results)}",
        f"{covered}/{len(results)}",
        f"{np.mean(left):+.3f}",
        f"{results[0].noise_error:.3f}",
        f"{seconds:.0f}",
    ]
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    return within == len(results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", default="willow")
    parser.add_argument("--outcomes", type=int, nargs="+", default=[2, 4, 8, 16])
    parser.add_argument("--epsilon", type=float, default=0.1)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--force", action="store_true", help="run the hopeless rows too")
    arguments = parser.parse_args()
    print(f"| {HEADINGS} |\n" + "|---" * (HEADINGS.count("|") + 1) + "|")
    rows = {
        n: [row(name, weights, arguments) for name, weights in distributions(n).items()]
        for n in arguments.outcomes
    }
    works = [n for n in rows if all(rows[n])]
    print(f"\nLargest n with every run within {arguments.epsilon}: {max(works, default='none')}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as state:
        os.environ["XDG_STATE_HOME"] = state
        main()
