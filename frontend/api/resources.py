"""`qladder.resources`."""

from collections.abc import Mapping, Sequence
from typing import Any

from qladder.estimators.errors import QladderError
from qladder.estimators.functionals import Functional
from qladder.estimators.problem import pose
from qladder.jobs.arguments import DeviceSpec, Excluded, Progress
from qladder.jobs.counts import count
from qladder.jobs.job import Job
from qladder.jobs.outlook import with_outlook
from qladder.jobs.pricing import Pricing
from qladder.jobs.subject import costed_subject
from qladder.output_files import PathLike, writable_path, write_atomically
from qladder.report.figures import Gallery, figures_folder
from qladder.results import Resources
from qladder.spelling import option


def resources(
    source: object = None,
    *,
    outcomes: int | None = None,
    oracle_cost: Sequence[int] | None = None,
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
    reuse_ancillas: bool = True,
    rotation_model: str = "ancilla-free",
    physical: bool = False,
    hardware: str | Mapping[str, float] | None = None,
    seed: int = 0,
    html: PathLike | None = None,
    figures: PathLike | None = None,
    figure_format: str = "svg",
    progress: Progress | None = None,
    **reading: Any,
) -> Resources:
    """Counts what a whole run would cost on the worst distribution, without running it.

    Args:
        source: A file, a container of counts or probabilities, a device's result, a unitary circuit
            from Cirq or Qiskit, OpenQASM text, or a fermionic state.
        outcomes: In place of a source, the number of outcomes; for "von-neumann", the rank.
        oracle_cost: (two-qubit gates, T gates, depth) of one query, in place of compiling it.
        entropy: "shannon" (the default), "von-neumann" (the default for a subsystem), "tsallis",
            "renyi" or "power-sum".
        order: The order q of all but Shannon's.
        epsilon: The error allowed, in the units of `base`.
        confidence: The chance of staying within it.
        base: "e", 2 or 10.
        functional: A `qladder.Functional` to cost in place of an entropy.
        strategy: "tuned", "fused", "single" or "paper". By default "tuned", or for a density
            matrix "fused".
        estimator: "iterative", which needs no phase qubits, or "window", which takes one coherent
            shot a level and about a tenth of the queries.
        device: A device's name, a coupling file or a `cirq.Device`. By default all qubits connect.
        exclude: Qubits of the device to leave unused.
        max_grover_power: A cap on Grover steps in one circuit; 0 is plain sampling.
        reuse_ancillas: Whether subroutines share their ancillas.
        rotation_model: How a rotation is priced in T gates: "ancilla-free", or with the help of
            measurement, "repeat-until-success" (as in Qualtran) or "mixed-fallback" (as in qdk).
        physical: Whether to add the physical qubits, code distance and run time of a surface-code
            machine. This needs the `physical` extra, and turns qdk's telemetry off.
        hardware: Changes to that machine's `error_rate` (1e-3), `gate_ns` (50), `measurement_ns`
            (100) and `error_budget` (0.01), as a mapping or as "error_rate=1e-4,gate_ns=25".
            It implies `physical`.
        seed: For placement and routing.
        html: A file to write the report to, as one self-contained page.
        figures: A folder to save the report's charts in, one file each.
        figure_format: Their format: "svg", "pdf" or "png".
        progress: Called with a task's name and its finished share, or None.
        **reading: How to read the source: `row`, `column`, `observations`, `index`, and so on.
            `subsystem` names qubits or spin orbitals whose density matrix to take, `rank` promises
            a bound on its rank, and `mutual_with` names a second part, for mutual information.

    Returns:
        The counts of the whole run, of each level and of the deepest circuit.

    Raises:
        QladderError: The input is bad, or the program does not fit the device.

    Example:
        >>> cost = qladder.resources(outcomes=4, epsilon=0.25, strategy="fused")
        >>> cost.qubits.total
        5
    """
    problem = pose(entropy, order, epsilon, confidence, base, functional)
    pricing = Pricing.of(rotation_model, physical, hardware)
    page = None if html is None else writable_path(html, option("html"), (source, device))
    if page is not None and page.is_file() and page.suffix.lower() not in (".html", ".htm"):
        raise QladderError(
            f"{page} exists and is not named as a web page; choose another {option('html')}"
        )
    folder = None if figures is None else figures_folder(figures, figure_format)
    job = Job(
        costed_subject(source, outcomes, oracle_cost, strategy, reading, problem.density),
        problem,
        strategy,
        device,
        exclude,
        estimator=estimator,
        max_grover_power=max_grover_power,
        seed=seed,
        reuse_ancillas=reuse_ancillas,
        progress=progress,
    )
    result = with_outlook(job, count(job, pricing))
    if page is None and folder is None:
        return result
    # The report brings in matplotlib, which a plain count should not wait for.
    from qladder.report.page import report_page

    gallery = Gallery()
    content = report_page(job, result, pricing, gallery)
    if page is not None:
        write_atomically(page, content)
    if folder is not None:
        gallery.save(folder, figure_format)
    return result
