"""A sweep's rows as curves along one axis, and where each crosses classical sampling."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from qladder.sweeps.rows import Row

AXES = ("outcomes", "epsilon", "order")
SYMBOLS = {"outcomes": "n", "epsilon": "epsilon", "order": "order"}

# The values of the two axes that a curve holds still.
Fixed = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Crossover:
    """`at` and `queries` are interpolated on log-log axes `between` two neighbouring points.

    `cheaper_beyond`, quantum or classical, holds on the side of the second of them.
    """

    strategy: str
    fixed: Mapping[str, float]
    at: float
    queries: float
    between: tuple[float, float]
    cheaper_beyond: str


def longest_axis(rows: Sequence[Row]) -> str:
    return max(AXES, key=lambda axis: len({getattr(row, axis) for row in rows}))


def panels(rows: Sequence[Row], axis: str) -> dict[Fixed, list[Row]]:
    """The rows that share their other two axes, by rising n or order, or falling epsilon."""
    # A single order is part of the quantity's name.
    several = len({row.order for row in rows}) > 1
    others = [name for name in AXES if name != axis and (name != "order" or several)]
    groups: dict[Fixed, list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple((name, getattr(row, name)) for name in others), []).append(row)
    return {
        fixed: sorted(group, key=lambda row: getattr(row, axis), reverse=axis == "epsilon")
        for fixed, group in groups.items()
    }


def by_strategy(rows: Iterable[Row], axis: str) -> dict[str, list[Row]]:
    """One row for each answered place on the axis, as queries do not depend on the device."""
    curves: dict[str, dict[float, Row]] = {}
    for row in rows:
        curve = curves.setdefault(row.strategy, {})
        if row.status == "ok":
            curve.setdefault(getattr(row, axis), row)
    return {strategy: list(curve.values()) for strategy, curve in curves.items()}


def crossovers(curve: Sequence[Row], axis: str, fixed: Fixed) -> list[Crossover]:
    found = []
    for first, second in pairwise(_comparable(curve)):
        if _quantum_wins(first) == _quantum_wins(second):
            continue
        before, after = (_log(row.queries) - _log(row.classical_samples) for row in (first, second))
        share = before / (before - after) if before != after else 0.5
        start, end = getattr(first, axis), getattr(second, axis)
        found.append(
            Crossover(
                strategy=first.strategy,
                fixed=dict(fixed),
                at=start ** (1 - share) * end**share,
                queries=math.exp((1 - share) * _log(first.queries) + share * _log(second.queries)),
                between=(start, end),
                cheaper_beyond="quantum" if _quantum_wins(second) else "classical",
            )
        )
    return found


def finding(curve: Sequence[Row], axis: str) -> str:
    """How one strategy compares with classical sampling, in words."""
    if not curve:
        return "no point has an answer"
    compared, found = _comparable(curve), crossovers(curve, axis, ())
    if not compared:
        return "no crossover in range; no point has a classical cost above 0 to compare with"
    if not found:
        winner = curve[0].strategy if _quantum_wins(compared[0]) else "classical sampling"
        return f"no crossover in range; {winner} is cheaper"
    side = "below" if axis == "epsilon" else "above"
    return "; ".join(
        f"crossover near {SYMBOLS[axis]} = {rough(each.at)}, {side} which "
        f"{each.strategy if each.cheaper_beyond == 'quantum' else 'classical sampling'} is cheaper"
        for each in found
    )


def rough(value: float) -> str:
    """Two digits, which is all that an interpolated crossover has."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,g}" if 1e-4 <= rounded < 1e6 else f"{rounded:.1e}"


def describe(fixed: Fixed) -> str:
    return ", ".join(f"{SYMBOLS[name]} = {exactly(value)}" for name, value in fixed)


def exactly(value: float) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:.12g}"


def _comparable(curve: Sequence[Row]) -> list[Row]:
    """Where a constant guess will do, sampling costs 0 and there is no contest."""
    return [row for row in curve if row.classical_samples]


def _quantum_wins(row: Row) -> bool:
    return (row.queries or 0) < (row.classical_samples or 0)


def _log(count: int | None) -> float:
    return math.log(count or 1)
