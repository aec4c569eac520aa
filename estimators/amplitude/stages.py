"""The stages that narrow an interval of positions to a given width, and what they cost at most."""

import math
from dataclasses import dataclass
from functools import cached_property

from qladder.estimators.amplitude.binomial import good_angle, shots_factor
from qladder.estimators.amplitude.grover_powers import odd_floor, sure_length, widest_interval

# Halving is cheapest while the depth can grow. Once it cannot, one long last stage is.
LAST_SHRINKS = (2, 4, 8, 16)

# The stages that reach a width w weigh about this over w: 6 / w for the last of them, doubled by
# those before it, and 1.4 times more for their smaller failure chances.
APPROACH_WEIGHT = 17

# Stages never spend the whole failure budget, so the proof holds however many of them run.
SPENT_SHARE = 0.999


@dataclass(frozen=True)
class Effort:
    """Calls of the level circuit or its inverse, shots, and the largest Grover power."""

    calls: int
    shots: int
    deepest: int

    def __add__(self, other: "Effort") -> "Effort":
        deepest = max(self.deepest, other.deepest)
        return Effort(self.calls + other.calls, self.shots + other.shots, deepest)

    def within(self, cap: "Effort") -> bool:
        """Whether no count exceeds the cap's."""
        return self.calls <= cap.calls and self.shots <= cap.shots and self.deepest <= cap.deepest


NO_EFFORT = Effort(0, 0, 0)


@dataclass(frozen=True)
class Stage:
    """One batch of shots, which narrows any interval up to `width` wide to `target`.

    Each shot makes K calls, for some odd K from `shortest` to `longest`. The stage loses the true
    position with chance at most `failure`.
    """

    width: float
    target: float
    failure: float
    shortest: int
    longest: int

    @property
    def halves(self) -> bool:
        """Whether the midpoint is kept, so that a position can be lost on one side only."""
        return self.width <= 2 * self.target

    @property
    def tail(self) -> float:
        return self.failure if self.halves else self.failure / 2

    @cached_property
    def plain_shots(self) -> int:
        """The shots needed at K = 1."""
        return math.ceil(shots_factor(self.tail) / (self.target * math.pi / 2) ** 2)

    def shots(self, length: int) -> int:
        """The shots needed at K = length, in whole numbers since they can pass 2^53."""
        return -(-self.plain_shots // length**2)


@dataclass(frozen=True)
class Schedule:
    """Stages in running order. `width` bounds the interval that they start from."""

    width: float
    stages: tuple[Stage, ...]

    @cached_property
    def worst_effort(self) -> Effort:
        """The effort that no position and no counts can exceed."""
        calls = shots = longest = 0
        for stage in self.stages:
            plain = stage.plain_shots
            # K ceil(plain / K^2) is below plain / K + K, which is largest at an end of the range.
            calls += max(plain // k + k for k in (stage.shortest, stage.longest))
            shots += stage.shots(stage.shortest)
            longest = max(longest, stage.longest)
        return Effort(calls, shots, longest // 2)


def position(probability: float) -> float:
    """The x in [0, 1] with sin^2(pi x / 2) = probability."""
    return good_angle(probability) / (math.pi / 2)


def probability(position: float) -> float:
    """The inverse of `position`."""
    return math.sin(position * math.pi / 2) ** 2


def final_width(low: float, high: float, error: float) -> float:
    """The width at which any interval inside [low, high] spans at most 2 error in probability."""
    # The span is sin(sum of the ends' angles) sin(their difference): steepest nearest x = 1/2.
    near = min(high, 1 - low)
    steepness = 1.0
    if probability(near) < 0.5 + error:
        far = position(probability(near) - 2 * error)
        steepness = math.sin((near + far) * math.pi / 2)
    if 2 * error >= min(steepness, probability(near)):
        return 1.0
    return math.asin(2 * error / steepness) / (math.pi / 2)


def growing_width(error: float, ceiling: float) -> float:
    """The same anywhere, if past the ceiling the error grows with the interval's low end."""
    # The span over the error is largest for the interval that starts at the ceiling.
    return final_width(0.0, position(ceiling + 2 * error), error)


def schedule_stages(
    low: float,
    width: float,
    error: float,
    failure: float,
    max_power: int | None,
    *,
    only_halve: bool = False,
    enough: float = 0.0,
) -> Schedule:
    """The cheapest of a few ways to narrow [low, low + width] until it is 2 error wide.

    It also stops at a width that is known to be `enough`.
    """
    target = max(enough, final_width(low, low + width, error))
    uncapped = odd_floor(1 / target)
    longest = uncapped if max_power is None else min(uncapped, 2 * max_power + 1)
    shrinks = (2,) if only_halve or longest == uncapped else LAST_SHRINKS
    options = [_narrowing(low, width, target, shrink, failure, longest) for shrink in shrinks]
    return min(options, key=lambda option: option.worst_effort.calls)


def _narrowing(
    low: float, width: float, target: float, shrink: int, failure: float, longest: int
) -> Schedule:
    """Halvings and then one stage that narrows by `shrink`, built from the last stage back."""
    end = min(1.0, low + width)
    steps = []
    while target < width:
        before = min(width, shrink * target)
        shortest = sure_length(before, end, longest)
        # While K is small, a slightly narrower start that assures the next K can pay for itself.
        narrower = widest_interval(shortest + 2, longest)
        saving = 2 / (shortest * (shortest + 2) * target**2)
        if target < narrower < before < width and saving > APPROACH_WEIGHT * (
            1 / narrower - 1 / before
        ):
            before, shortest = narrower, sure_length(narrower, end, longest)
        steps.append((before, target, shortest, odd_floor(min(longest, 1 / before))))
        target, shrink = before, 2
    # A stage costs its weight times about log(1 / failure), so failure goes in step with weight.
    weights = [1 / (shortest * after**2) for _, after, shortest, _ in steps]
    total = sum(weights) / SPENT_SHARE
    stages = [
        Stage(before, after, failure * weight / total, shortest, most)
        for (before, after, shortest, most), weight in zip(steps, weights, strict=True)
    ]
    return Schedule(width, tuple(reversed(stages)))
