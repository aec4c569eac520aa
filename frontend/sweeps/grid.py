"""The points of a sweep, checked before any work."""

import math
import os
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from qladder.choices import check_choice
from qladder.estimators.errors import QladderError
from qladder.estimators.problem import Problem, pose
from qladder.estimators.strategies import STRATEGIES
from qladder.hardware.devices import DEVICE_NAMES, Device, load_device
from qladder.jobs.arguments import whole_number
from qladder.jobs.pricing import Pricing
from qladder.jobs.subject import costed_subject
from qladder.readers.dispatch import READING_OPTIONS, given_options, read_source
from qladder.readers.text import printable
from qladder.sweeps.digests import digest, source_digest
from qladder.sweeps.rows import Point
from qladder.sweeps.task import Task
from qladder.sweeps.values import check_size


def grid(
    *,
    source: object,
    reading: Mapping[str, Any],
    outcomes: Sequence[int | None],
    epsilons: Sequence[float],
    orders: Sequence[float | None],
    strategies: Sequence[str],
    devices: Sequence[object],
    oracle_cost: Sequence[int] | None,
    max_grover_power: int | None,
    pricing: Pricing,
    seed: int,
    **shared: Any,
) -> list[Task]:
    """One task for each combination. `shared` is the entropy, the base and the confidence."""
    if "all" in strategies:
        strategies = list(dict.fromkeys([*STRATEGIES, *(s for s in strategies if s != "all")]))
    check_size(math.prod(map(len, (outcomes, epsilons, orders, strategies, devices))))
    for strategy in strategies:
        check_choice("strategy", strategy, STRATEGIES)
    problems = [pose(order=order, epsilon=e, **shared) for order, e in product(orders, epsilons)]
    read = None if source is None else read_source(source, reading)
    unread = reading if source is None else {}
    subjects = (costed_subject(read, n, oracle_cost, strategies[0], unread) for n in outcomes)
    sizes = [subject.oracle.outcomes for subject in subjects]
    for epsilon in epsilons:
        _check_somewhere([each for each in problems if each.epsilon == epsilon], sizes)
    if max_grover_power is not None:
        max_grover_power = whole_number("the largest Grover power", max_grover_power)
    everywhere: dict[str, Any] = {
        "max_grover_power": max_grover_power,
        "oracle_cost": None if oracle_cost is None else " ".join(map(str, oracle_cost)),
        "seed": whole_number("the seed", seed),
        "source_digest": None if read is None else source_digest(read),
        "source_options": _written(given_options(reading, READING_OPTIONS, "a sweep")),
        "rotation_model": pricing.rotations.name,
        "hardware": None if pricing.hardware is None else str(pricing.hardware),
    }
    tasks = {}
    for problem, size, strategy, (device, name, file_digest) in product(
        problems, sizes, strategies, map(_device, devices)
    ):
        point = Point(
            entropy=problem.entropy,
            order=problem.order,
            base=problem.base,
            outcomes=size,
            epsilon=problem.epsilon,
            confidence=problem.confidence,
            strategy=strategy,
            estimator="two-stage" if strategy == "paper" else "iterative",
            device=name,
            device_digest=file_digest,
            **everywhere,
        )
        tasks[point] = Task(point, problem, read, device, oracle_cost, pricing)
    return list(tasks.values())


def _written(options: Mapping[str, object]) -> str | None:
    """The same text whether a list was given as one, or with commas."""

    def text(value: object) -> str:
        return ",".join(map(str, value)) if isinstance(value, list | tuple | range) else str(value)

    line = " ".join(f"{name}={text(value)}" for name, value in sorted(options.items()))
    return printable(line, len(line) * 10) if line else None


def _check_somewhere(problems: Sequence[Problem], sizes: Sequence[int]) -> None:
    """An epsilon that suits no point is a bad value; one that suits some gives refused rows."""
    refusals = []
    for problem, size in product(problems, sizes):
        try:
            problem.goal(size)
        except QladderError as error:
            refusals.append(error)
        else:
            return
    raise refusals[-1]


def _device(spec: object) -> tuple[Device | None, str | None, str | None]:
    """The device, its name in the CSV, and the digest of its file."""
    if spec is None or (isinstance(spec, str) and spec.lower() == "none"):
        return None, None, None
    if not isinstance(spec, str | os.PathLike):
        raise QladderError(
            "a sweep's file must be able to name each device; give a name or a coupling file"
        )
    device = load_device(spec)
    if isinstance(spec, str) and spec.lower() in DEVICE_NAMES:
        return device, device.name, None
    return device, printable(Path(spec).name, 255), digest([Path(spec).read_bytes()])
