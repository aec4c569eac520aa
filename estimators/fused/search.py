"""Choosing the number of fused levels and their degrees."""

import math
from collections.abc import Iterator

from qladder.estimators.fused.design import Design, Programme
from qladder.estimators.plan import Goal

Degrees = tuple[int, ...]

# Another level is another circuit to compile and run, so it must save this share of the queries.
_LEVEL_GAIN = 0.03
# The work grows as the fourth power of the levels, and only plans far too large to build want more.
_MAX_LEVELS = 6
# A degree stays put once its neighbours cost within this share of it, or lie within this factor.
_FLAT = 0.01
_FINEST_STEP = 1.06
_FIRST_STEP = 1.5
# The search follows a smooth formula. This many of its best designs are then costed exactly.
_FINALISTS = 8


def best_design(goal: Goal, max_levels: int | None, max_degree: int) -> Design:
    """The cheapest design found, or the least biased if none within `max_degree` fits."""
    top = 1
    while top < max_degree and Programme(goal, [top]).plain.bias > goal.tolerance:
        top = min(max_degree, 2 * top)
    search = _Search(goal, max_degree)
    best = search.descend(search.start([(top,)]))
    # Where a constant just misses the tolerance, every design of a low degree is that constant.
    while top < max_degree and not best.sizes.fits:
        top = min(max_degree, 2 * top)
        best = min(best, search.descend(search.start([(top,)])), key=_rank)
    while len(best.bases) < (max_levels or _MAX_LEVELS) and 0 < _queries(best) < math.inf:
        starts = [
            degrees
            for degrees in _with_another_level(best.sizes.degrees)
            if len(degrees) > len(best.bases) and degrees[-1] <= max_degree
        ]
        if not starts:
            break
        start = search.start(starts)
        # Deep searches are slow, and seldom pay unless the new level helps from the start.
        if len(best.bases) > 2 and not _queries(start) < (1 - _FLAT) * _queries(best):
            break
        deeper = search.descend(start)
        if not _queries(deeper) < (1 - _LEVEL_GAIN) * _queries(best):
            break
        best = deeper
    allowed = [
        design
        for design in search.tried.values()
        if len(design.bases) <= len(best.bases) and not _ends_idle(design)
    ]
    return min(sorted(allowed, key=_rank)[:_FINALISTS], key=lambda design: design.sizes.exact_rank)


def _ends_idle(design: Design) -> bool:
    """Whether a last level takes no shots. It would be free at any degree, even one never built."""
    if len(design.bases) == 1 or not design.sizes.fits:
        return False
    return not design.sizes.forecast.calls[-1]


def _rank(design: Design) -> tuple[float, float]:
    return design.sizes.rank


def _queries(design: Design) -> float:
    return design.sizes.rank[1]


def _with_another_level(degrees: Degrees) -> Iterator[Degrees]:
    """One more degree: midway in each gap, or below the lowest by the usual ratio of levels.

    Or the top level splits in two, and the higher part, seldom good, removes most of the bias.
    """
    *lower, top = degrees
    yield tuple(sorted({*lower, math.ceil(0.65 * top), 2 * top}))
    middles = {math.isqrt(low * high) for low, high in zip((1, *degrees), degrees, strict=False)}
    for degree in sorted((middles | {degrees[0] // 8}) - {0, *degrees}):
        yield tuple(sorted((*degrees, degree)))


class _Search:
    def __init__(self, goal: Goal, max_degree: int) -> None:
        self._goal, self._max_degree = goal, max_degree
        self.tried: dict[Degrees, Design] = {}

    def start(self, choices: list[Degrees]) -> Design:
        best = min((self._fresh(degrees, wide=False) for degrees in choices), key=_rank)
        return self._fresh(best.sizes.degrees, wide=True)

    def descend(self, start: Design) -> Design:
        """A local minimum that no fresh start at its degrees beats."""
        best = self._slide(start)
        other = min((self._fresh(best.sizes.degrees, wide) for wide in (False, True)), key=_rank)
        if _queries(other) < (1 - _FLAT) * _queries(best):
            # What is known of the neighbours belongs to the old minimum.
            self.tried = {
                degrees: design
                for degrees, design in self.tried.items()
                if len(degrees) != len(best.bases) or design is other
            }
            return self._slide(other)
        return other

    def _fresh(self, degrees: Degrees, wide: bool) -> Design:
        design = Programme(self._goal, degrees).fresh_design(wide)
        self.tried[degrees] = min(self.tried.get(degrees, design), design, key=_rank)
        return self.tried[degrees]

    def _slide(self, best: Design) -> Design:
        """Move one degree at a time, by steps that grow on success and shrink on failure."""
        steps = dict.fromkeys(reversed(range(len(best.bases))), math.log(_FIRST_STEP))
        while steps:
            for j, step in list(steps.items()):
                costs = []
                for signed in (step, -step):
                    trial = self._moved(best, j, math.exp(signed))
                    if _rank(trial) < _rank(best):
                        best, steps[j] = trial, 1.5 * signed
                        break
                    costs.append(_queries(trial))
                else:
                    steps[j] = 0.4 * step
                    flat = max(costs) <= (1 + _FLAT) * _queries(best) < math.inf
                    if flat or abs(step) < math.log(_FINEST_STEP):
                        del steps[j]
        return best

    def _moved(self, design: Design, j: int, factor: float) -> Design:
        """The design with degree j scaled by `factor`, as far as its neighbours allow."""
        old = design.sizes.degrees
        low = old[j - 1] + 1 if j else 1
        high = old[j + 1] - 1 if j + 1 < len(old) else self._max_degree
        rounded = math.ceil if factor > 1 else math.floor
        degrees = (*old[:j], min(high, max(low, rounded(old[j] * factor))), *old[j + 1 :])
        if degrees not in self.tried:
            self.tried[degrees] = Programme(self._goal, degrees).design_like(design)
        return self.tried[degrees]
