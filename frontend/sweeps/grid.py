"""The points of a sweep, checked before any work, and the costing of one of them."""

import hashlib
import math
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any

from qladder import __version__
from qladder.choices import check_choice
from qladder.estimators.classical.renyi import fair_classical_cost
from qladder.estimators.errors import QladderError
from qladder.estimators.problem import Problem, check_outcomes, pose
from qladder.estimators.strategies import STRATEGIES
from qladder.hardware.devices import DEVICE_NAMES, Device, load_device
from qladder.jobs.arguments import whole_number
from qladder.jobs.counts import count
from qladder.jobs.job import Job
from qladder.jobs.subject import costed_subject
from qladder.readers.text import printable
from qladder.spelling import spelled, uses_flags
from qladder.sweeps.rows import Point, Row
from qladder.sweeps.values import check_size

_COUNTS = ("queries", "two_qubit_gates", "depth", "t_count", "shots")
# Enough for any message of ours, and a bound on anyone else's.
_LONGEST_ERROR = 500


@dataclass(frozen=True)
class Task:
    """Costs one point when called. It carries its device, so a worker needs no file."""

    point: Point
    problem: Problem
    device: Device | None
    oracle_cost: Sequence[int] | None
    flags: bool = field(default_factory=uses_flags)

    def __call__(self) -> Row:
        found: dict[str, Any] = {}
        try:
            found |= _classical(self.problem, self.point.outcomes)
            with spelled(flags=self.flags):
                found |= self._quantum(found.get("modelled", ()))
        except QladderError as error:
            return self.row("refused", str(error), **found)
        except Exception as error:
            return self.row("crashed", f"{type(error).__name__}: {error}", **found)
        return self.row("ok", None, **found)

    def row(self, status: str, error: str | None, **found: Any) -> Row:
        line = error and printable(" ".join(error.split()), _LONGEST_ERROR)
        point = asdict(self.point)
        return Row(**point, status=status, error=line, qladder_version=__version__, **found)

    def _quantum(self, also_modelled: Sequence[str]) -> dict[str, Any]:
        point = self.point
        job = Job(
            costed_subject(None, point.outcomes, self.oracle_cost, point.strategy, {}),
            self.problem,
            point.strategy,
            self.device,
            max_grover_power=point.max_grover_power,
            seed=point.seed,
        )
        result = count(job)
        modelled = [name for name in _COUNTS if name in result.modelled]
        return {name: int(getattr(result, name)) for name in _COUNTS} | {
            "qubits": result.qubits.total,
            "levels": len(result.levels),
            "oracle": result.oracle,
            "modelled": (*modelled, *also_modelled),
        }


@lru_cache(maxsize=256)
def _classical(problem: Problem, outcomes: int) -> dict[str, Any]:
    """The columns that all strategies and devices share."""
    try:
        cost = fair_classical_cost(problem, outcomes)
    except QladderError:
        return {}
    return {
        "classical_samples": cost.samples,
        "classical_method": cost.method,
        "modelled": ("classical_samples",),
    }


def grid(
    *,
    outcomes: Sequence[int],
    epsilons: Sequence[float],
    orders: Sequence[float | None],
    strategies: Sequence[str],
    devices: Sequence[object],
    oracle_cost: Sequence[int] | None,
    max_grover_power: int | None,
    seed: int,
    **shared: Any,
) -> list[Task]:
    """One task for each combination. `shared` is the entropy, the base and the confidence."""
    if "all" in strategies:
        strategies = list(dict.fromkeys([*STRATEGIES, *(s for s in strategies if s != "all")]))
    check_size(math.prod(map(len, (outcomes, epsilons, orders, strategies, devices))))
    sizes = [check_outcomes(size) for size in outcomes]
    for strategy in strategies:
        check_choice("strategy", strategy, STRATEGIES)
    problems = [pose(order=order, epsilon=e, **shared) for order, e in product(orders, epsilons)]
    for epsilon in epsilons:
        _check_somewhere([each for each in problems if each.epsilon == epsilon], sizes)
    if oracle_cost is not None:
        costed_subject(None, 1, oracle_cost, strategies[0], {})
    if max_grover_power is not None:
        max_grover_power = whole_number("the largest Grover power", max_grover_power)
    seed = whole_number("the seed", seed)
    tasks = {}
    for problem, size, strategy, (device, name, digest) in product(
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
            device=name,
            device_digest=digest,
            max_grover_power=max_grover_power,
            oracle_cost=None if oracle_cost is None else " ".join(map(str, oracle_cost)),
            seed=seed,
        )
        tasks[point] = Task(point, problem, device, oracle_cost)
    return list(tasks.values())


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
    digest = hashlib.sha256(Path(spec).read_bytes()).hexdigest()[:12]
    return device, printable(Path(spec).name, 255), f"sha256-{digest}"
