"""Shannon entropy from real shots on Google's virtual processors, against the exact value.

python benchmarks/noisy.py [--device willow] [--outcomes 2 4 8 16] [--epsilon 0.1] [--seeds 10]
"""

import argparse
import os
import tempfile
import time

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.stats import entropy

from qladder import Estimate, QladderError
from qladder.estimators.problem import pose
from qladder.jobs.findings import noisy_estimate
from qladder.jobs.subject import read_subject
from qladder.shots.experiment import Experiment
from qladder.shots.noisy_job import NoisyJob

TARGET_OUTCOMES = (2, 4)
TARGET_SECONDS = 180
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


def runs(weights: np.ndarray, arguments: argparse.Namespace) -> tuple[list[Estimate], float]:
    """What `qladder.estimate` does, but with the density matrices shared between the seeds."""
    start, problem = time.process_time(), pose(epsilon=arguments.epsilon)
    subject = read_subject(weights, {})
    job = NoisyJob(subject, problem, "fused", arguments.device, virtual=True, force=arguments.force)
    experiment = Experiment(job)
    first = noisy_estimate(job, experiment.run(0))
    seconds = time.process_time() - start
    rest = [noisy_estimate(job, experiment.run(seed)) for seed in range(1, arguments.seeds)]
    return [first, *rest], seconds


def row(name: str, weights: np.ndarray, arguments: argparse.Namespace) -> tuple[bool, float]:
    """Prints a row. Whether every seed was within epsilon, and the first seed's CPU seconds."""
    try:
        results, seconds = runs(weights, arguments)
    except QladderError as error:
        cause = str(error).partition(", so ")[0].rpartition(": ")[2]
        print(f"| {len(weights)} | {name} | refused: {cause} |", flush=True)
        return False, 0.0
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
    return within == len(results), seconds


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
    works = [n for n in rows if all(within for within, _ in rows[n])]
    print(f"\nLargest n with every run within {arguments.epsilon}: {max(works, default='none')}")
    if (arguments.device, arguments.epsilon) == ("willow", 0.1):
        for n in sorted(rows.keys() & TARGET_OUTCOMES):
            met = n in works and all(seconds <= TARGET_SECONDS for _, seconds in rows[n])
            print(f"Target, n = {n} within 0.1 in {TARGET_SECONDS} s: {'met' if met else 'MISSED'}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as state:
        os.environ["XDG_STATE_HOME"] = state
        main()
