"""`qladder.sweep`."""

import os
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qladder.choices import check_choice
from qladder.estimators.errors import QladderError
from qladder.jobs.arguments import Progress, whole_number
from qladder.output_files import PathLike, writable_path, write_atomically, writing
from qladder.spelling import option
from qladder.sweeps.cluster import connected, run_on_cluster
from qladder.sweeps.curves import (
    AXES,
    by_strategy,
    crossovers,
    describe,
    finding,
    longest_axis,
    panels,
)
from qladder.sweeps.file import SweepFile, open_sweep_file
from qladder.sweeps.grid import Task, grid
from qladder.sweeps.local import MAX_WORKERS, Death, default_workers, run_locally
from qladder.sweeps.plot import FORMATS, SIGNATURE, picture
from qladder.sweeps.result import Sweep
from qladder.sweeps.rows import Row
from qladder.sweeps.values import names, numbers

Numbers = float | str | Iterable[float | str]
Runner = Callable[[Sequence[Task]], Generator[tuple[int, Any], None, None]]

# A PNG's text comes straight after its header.
_SIGNED_BYTES = 1024


def sweep(
    *,
    outcomes: Numbers,
    epsilon: Numbers = 0.1,
    order: Numbers | None = None,
    strategy: str | Iterable[str] = "tuned",
    device: PathLike | Iterable[PathLike | None] | None = None,
    entropy: str | None = None,
    confidence: float = 0.95,
    base: str | float = "e",
    oracle_cost: Sequence[int] | None = None,
    max_grover_power: int | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    plot: PathLike | None = None,
    against: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """`resources` and classical sampling at every combination of the first five arguments.

    Each of the five takes a value, a list, or text as on the command line, such as "2^4..2^20" or
    strategy="all". The arguments up to `seed` mean what they do in `resources`.

    Args:
        out: A CSV to write. Points that it already holds are not computed again.
        plot: A .png, .svg or .pdf file. By default it is `out` with the suffix .png.
        against: The axis of the plot and the crossovers: "outcomes", "epsilon" or "order". By
            default it is the one with the most values.
        workers: Local processes. By default one a core, and at most 8.
        scheduler: The address of a Dask scheduler, in place of local processes.
    """
    devices = names("device", device)
    tasks = grid(
        outcomes=numbers("outcomes", outcomes, whole=True),
        epsilons=numbers("epsilon", epsilon),
        orders=numbers("order", order, linear=True),
        strategies=names("strategy", strategy),
        devices=devices,
        oracle_cost=oracle_cost,
        max_grover_power=max_grover_power,
        seed=seed,
        entropy=entropy,
        confidence=confidence,
        base=base,
    )
    if against is not None:
        check_choice("axis", against, AXES)
        if getattr(tasks[0].point, against) is None:
            raise QladderError("Shannon entropy has no order to plot against; choose tsallis")
    if workers is not None and scheduler is not None:
        raise QladderError(
            f"{option('workers')} counts local processes; leave it out with {option('scheduler')}"
        )
    workers = default_workers() if workers is None else workers
    if workers == 0 or whole_number(option("workers"), workers) > MAX_WORKERS:
        raise QladderError(f"{option('workers')} must be from 1 to {MAX_WORKERS}, not {workers}")
    table = None if out is None else writable_path(out, option("out"), devices)
    if plot is None and out is not None:
        plot = _plot_beside(out)
    image = None if plot is None else _plot_path(plot, table, devices)
    report = progress or (lambda task, share: None)
    with ExitStack() as stack:
        run: Runner = partial(run_locally, workers=workers)
        if scheduler is not None:
            client = stack.enter_context(connected(scheduler))
            run = partial(run_on_cluster, client=client, report=lambda task: report(task, None))
        file = None if table is None else stack.enter_context(open_sweep_file(table))
        rows, computed = _fill(tasks, file, run, report)
        result = _summary(tasks[0], rows, against or longest_axis(rows), computed)
        if image is not None and plot is not None:
            report("drawing the plot", None)
            write_atomically(image, picture(result.figure(), _format(plot)))
    return replace(result, out=_name(out), plot=_name(plot))


def _fill(
    tasks: Sequence[Task], file: SweepFile | None, run: Runner, report: Progress
) -> tuple[list[Row], int]:
    """Every task's row, and how many of them had to be computed."""
    keys = [task.point.key for task in tasks]
    known = {} if file is None else file.rows
    rows = {key: row for key, row in known.items() if row.status != "crashed"}
    missing = [task for task in tasks if task.point.key not in rows]
    kept = len(tasks) - len(missing)
    doing = f"sweeping {len(tasks):,} points" + f", {kept:,} of them already done" * bool(kept)
    report(doing, kept / len(tasks))
    with closing(run(missing)) as results:
        for done, (index, row) in enumerate(results, kept + 1):
            if isinstance(row, Death):
                cause = f"its worker died ({row.cause}), perhaps out of memory; use fewer workers"
                row = missing[index].row("crashed", cause)
            if file is not None:
                file.add(row)
            rows[row.key] = row
            report(doing, done / len(tasks))
    if file is not None:
        file.sort_added(keys)
    return [rows[key] for key in keys], len(missing)


def _summary(first: Task, rows: Sequence[Row], axis: str, computed: int) -> Sweep:
    curves = [
        (fixed, strategy, curve)
        for fixed, group in panels(rows, axis).items()
        for strategy, curve in by_strategy(group, axis).items()
    ]
    one_order = len({row.order for row in rows}) == 1
    return Sweep(
        quantity=(first.problem if one_order else replace(first.problem, order=None)).title,
        unit=first.problem.unit if one_order or first.problem.entropy == "renyi" else "",
        against=axis,
        findings=tuple(
            f"{strategy} at {describe(fixed)}: {finding(curve, axis)}."
            for fixed, strategy, curve in curves
        ),
        crossovers=tuple(
            each for fixed, _, curve in curves for each in crossovers(curve, axis, fixed)
        ),
        computed=computed,
        failed=sum(row.status != "ok" for row in rows),
        out=None,
        plot=None,
        rows=tuple(rows),
    )


def _plot_beside(out: PathLike) -> Path:
    """Nobody named this file, so it is replaced only if a sweep drew it."""
    path = Path(out).expanduser().with_suffix(".png")
    if path.is_file():
        with writing(path), path.open("rb") as stream:
            if SIGNATURE.encode() not in stream.read(_SIGNED_BYTES):
                raise QladderError(
                    f"{path} exists, and no sweep drew it; name a file with {option('plot')}"
                )
    return path


def _plot_path(plot: PathLike, table: Path | None, devices: Sequence[object]) -> Path:
    path = writable_path(plot, option("plot"), devices)
    if _format(plot) not in FORMATS:
        raise QladderError(
            f"{option('plot')} must end in .png, .svg or .pdf, unlike {os.fspath(plot)}"
        )
    if path == table:
        raise QladderError(
            f"the CSV and the plot need different files; change {option('out')} or {option('plot')}"
        )
    return path


def _format(plot: PathLike) -> str:
    return Path(plot).suffix.lower().removeprefix(".")


def _name(path: PathLike | None) -> str | None:
    return None if path is None else os.fspath(path)
