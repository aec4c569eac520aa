"""`qladder.resources`."""

from collections.abc import Sequence
from typing import Any

from qladder.estimators.errors import QladderError
from qladder.estimators.functionals import Functional
from qladder.estimators.problem import pose
from qladder.jobs.arguments import DeviceSpec, Excluded, Progress
from qladder.jobs.counts import count
from qladder.jobs.job import Job
from qladder.jobs.subject import costed_subject
from qladder.output_files import PathLike, writable_path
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
    strategy: str = "tuned",
    device: DeviceSpec = None,
    exclude: Excluded = (),
    max_grover_power: int | None = None,
    reuse_ancillas: bool = True,
    seed: int = 0,
    html: PathLike | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Resources:
    """What a whole run would cost on the worst distribution. Most arguments are `estimate`'s.

    Args:
        outcomes: In place of a source, the number of outcomes.
        oracle_cost: (two-qubit gates, T gates, depth) of one query, in place of compiling it.
        reuse_ancillas: Whether subroutines share their ancillas.
        seed: For placement and routing.
        html: A file to write the report to, as one self-contained page.
    """
    problem = pose(entropy, order, epsilon, confidence, base, functional)
    page = None if html is None else writable_path(html, option("html"), (source, device))
    if page is not None and page.is_file() and page.suffix.lower() not in (".html", ".htm"):
        raise QladderError(
            f"{page} exists and is not named as a web page; choose another {option('html')}"
        )
    job = Job(
        costed_subject(source, outcomes, oracle_cost, strategy, reading),
        problem,
        strategy,
        device,
        exclude,
        max_grover_power=max_grover_power,
        seed=seed,
        reuse_ancillas=reuse_ancillas,
        progress=progress,
    )
    result = count(job)
    if page is not None:
        # The report brings in matplotlib, which a plain count should not wait for.
        from qladder.report.page import write_report

        write_report(page, job, result)
    return result
