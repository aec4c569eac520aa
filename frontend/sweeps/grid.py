"""The points of a sweep, checked before any work."""

import math
import os
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from qladder.choices import ESTIMATORS, check_choice
from qladder.compiler.oracles.oracle import Oracle
from qladder.estimators.errors import QladderError
from qladder.estimators.problem import Problem, pose
from qladder.estimators.strategies import STRATEGIES
from qladder.hardware.devices import DEVICE_NAMES, Device, load_device
from qladder.jobs.arguments import whole_number
from qladder.jobs.job import Job
from qladder.jobs.methods import methods
from qladder.jobs.parts import PART_OPTIONS
from qladder.jobs.pricing import Pricing
from qladder.jobs.subject import Subject, choose_strategy, costed_subject
from qladder.readers.dispatch import read_source
from qladder.readers.text import printable
from qladder.spelling import option
from qladder.sweeps.digests import digest, source_digest
from qladder.sweeps.rows import DENSITY_MATRIX, DISTRIBUTION, Point
from qladder.sweeps.task import Task
from qladder.sweeps.values import check_size


def grid(
    *,
    source: object,
    reading: Mapping[str, Any],
    outcomes: Sequence[int | None],
    ranks: Sequence[int | None],
    epsilons: Sequence[float],
    orders: Sequence[float | None],
    strategies: Sequence[str | None],
    estimators: Sequence[str],
    devices: Sequence[object],
    oracle_cost: Sequence[int] | None,
    max_grover_power: int | None,
    pricing: Pricing,
    seed: int,
    **shared: Any,
) -> list[Task]:
    """One task for each combination. `shared` is the entropy, the base and the confidence."""
    size = math.prod(map(len, (outcomes, ranks, epsilons, orders, devices)))
    check_size(size)
    problems = [pose(order=order, epsilon=e, **shared) for order, e in product(orders, epsilons)]
    digest_of_source, subjects = _subjects(
        source, reading, outcomes, ranks, oracle_cost, problems[0].density
    )
    first = subjects[0][0]
    chosen = _methods(strategies, estimators, first.oracle)
    check_size(size * len(chosen))
    for epsilon in epsilons:
        _check_somewhere([p for p in problems if p.epsilon == epsilon], [s for s, _ in subjects])
    if max_grover_power is not None:
        max_grover_power = whole_number("the largest Grover power", max_grover_power)
    density, mutual = first.oracle.density, first.parts.mutual_with is not None
    everywhere: dict[str, Any] = {
        "max_grover_power": max_grover_power,
        "oracle_cost": None if oracle_cost is None else " ".join(map(str, oracle_cost)),
        "seed": whole_number("the seed", seed),
        "kind": DENSITY_MATRIX if density else DISTRIBUTION,
        "source_digest": digest_of_source,
        "rotation_model": pricing.rotations.name,
        "hardware": None if pricing.hardware is None else str(pricing.hardware),
    }
    tasks = {}
    for posed, (subject, options), (strategy, estimator), (device, name, file_digest) in product(
        problems, subjects, chosen, map(_device, devices)
    ):
        problem = posed.about(density=density, mutual=mutual)
        point = Point(
            entropy=problem.entropy,
            order=problem.order,
            base=problem.base,
            outcomes=subject.oracle.outcomes,
            epsilon=problem.epsilon,
            confidence=problem.confidence,
            strategy=strategy,
            estimator=estimator if STRATEGIES[strategy].certified else "two-stage",
            device=name,
            device_digest=file_digest,
            source_options=options,
            **everywhere,
        )
        tasks[point] = Task(point, problem, subject, device, pricing)
    return list(tasks.values())


def _subjects(
    source: object,
    reading: Mapping[str, Any],
    outcomes: Sequence[int | None],
    ranks: Sequence[int | None],
    oracle_cost: Sequence[int] | None,
    density: bool,
) -> tuple[str | None, list[tuple[Subject, str | None]]]:
    """The source's digest; and each size's subject, with the options that tell it from others."""
    given = {key: value for key, value in reading.items() if not (value is None or value is False)}
    if (ranks[0] is not None and len(outcomes) > 1) or (len(ranks) > 1 and "mutual_with" in given):
        raise QladderError(
            f"n is the rank, so with {option('rank')} give at most one {option('outcomes')}, as "
            "the dimension; and for a mutual information, only one rank"
        )
    if source is None:
        found = []
        for size, rank in product(outcomes, ranks):
            asked = {**given, "rank": rank}
            subject = costed_subject(None, size, oracle_cost, "fused", asked, density)
            wider = size is not None and size > subject.oracle.outcomes
            found.append((subject, f"outcomes={size}" if wider else None))
        return None, found
    if outcomes[0] is not None or ("subsystem" in given and {"index", "orbitals"} & set(given)):
        # These are refused before the source is read.
        costed_subject(source, outcomes[0], oracle_cost, "fused", given)
    parts = {key: given[key] for key in PART_OPTIONS if key in given}
    read = read_source(source, {key: given[key] for key in given if key not in parts})
    return source_digest(read), [
        (
            costed_subject(read, None, oracle_cost, "fused", {**parts, "rank": rank}),
            _written(given if rank is None else {**given, "rank": rank}),
        )
        for rank in ranks
    ]


def _methods(
    strategies: Sequence[str | None], estimators: Sequence[str], oracle: Oracle
) -> list[tuple[str, str]]:
    """The pairs that exist. "all" asks for whichever serve, but a strategy that is named must."""
    for estimator in estimators:
        check_choice("estimator", estimator, (*ESTIMATORS, "all"))
    known = [m for m in methods(oracle.density) if m[1] in estimators or "all" in estimators]
    chosen = known * ("all" in strategies)
    for name in (choose_strategy(each, oracle).name for each in strategies if each != "all"):
        own = [method for method in known if method[0] == name]
        if not own:
            raise QladderError(
                f"the {name} strategy has its own amplitude estimation; leave it out, or add "
                f"iterative to {option('estimator')}"
            )
        chosen += own
    return list(dict.fromkeys(chosen))


def _written(options: Mapping[str, object]) -> str | None:
    """The same text whether a list was given as one, or with commas."""

    def text(value: object) -> str:
        return ",".join(map(str, value)) if isinstance(value, list | tuple | range) else str(value)

    line = " ".join(f"{name}={text(value)}" for name, value in sorted(options.items()))
    return printable(line, len(line) * 10) if line else None


def _check_somewhere(problems: Sequence[Problem], subjects: Sequence[Subject]) -> None:
    """An epsilon that suits no point is a bad value; one that suits some gives refused rows."""
    refusals = []
    for problem, subject in product(problems, subjects):
        try:
            Job(subject, problem, "fused")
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
