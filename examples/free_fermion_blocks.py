"""The entropy of a block at the end of a half-filled hopping chain.

For a Slater determinant it also follows from the eigenvalues of the block's correlation matrix
(Peschel, 2003). Run: python examples/free_fermion_blocks.py [PLOT]
"""

import sys

import numpy as np
import scipy.stats
from matplotlib.figure import Figure

import qladder

SITES, EPSILON = 10, 0.05


def main(plot: str = "free-fermion-blocks.png") -> None:
    hopping = -np.eye(SITES, k=1) - np.eye(SITES, k=-1)
    filled = np.linalg.eigh(hopping)[1].T[: SITES // 2]
    state, correlations = qladder.slater_determinant(filled), filled.T @ filled
    sizes, estimates, references = range(1, SITES), [], []
    print("sites  queries  estimate  correlation matrix (nats)")
    for size in sizes:
        result = qladder.estimate(
            state,
            subsystem=range(size),
            epsilon=EPSILON,
            estimator="window",
            backend="spectral",
            seed=size,
        )
        filling = np.linalg.eigvalsh(correlations[:size, :size]).clip(0, 1)
        reference = float(scipy.stats.entropy([filling, 1 - filling]).sum())
        print(f"{size:5}  {result.queries:7,}  {result.estimate:8.4f}  {reference:.4f}")
        if abs(result.exact - reference) > 1e-6 or abs(result.estimate - reference) > 2 * EPSILON:
            sys.exit("This row disagrees with the correlation matrix.")
        estimates.append(result.estimate)
        references.append(reference)
    figure = Figure(figsize=(5.6, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.errorbar(sizes, estimates, EPSILON, fmt="o", color="#0072b2", label="qladder, at 95%")
    axes.plot(sizes, references, "k--", linewidth=1, label="correlation matrix")
    axes.set(xlabel=f"sites in the block, of {SITES}", ylabel="entropy (nats)", ylim=0)
    axes.legend(frameon=False)
    figure.savefig(plot)


if __name__ == "__main__":
    main(*sys.argv[1:])
