"""Amplitude estimation without phase estimation. docs/amplitude-estimation.md has the proof."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from qladder.estimators.amplitude.binomial import angle_bounds
from qladder.estimators.amplitude.grover_powers import clear_lengths
from qladder.estimators.amplitude.stages import (
    NO_EFFORT,
    Effort,
    Schedule,
    Stage,
    growing_width,
    position,
    probability,
    schedule_stages,
)
from qladder.estimators.errors import QladderError
from qladder.estimators.plan import Budget

__all__ = [
    "AmplitudeEstimate",
    "Effort",
    "Measure",
    "estimate_amplitude",
    "guessed",
    "worst_effort",
]

Measure = Callable[[int, int], int]
"""(Grover power k, shots) -> good outcomes. A shot makes 2k + 1 calls of the level circuit."""

# A run rounds its position by about 1e-16 of the ceiling in each of up to 40 stages. Aiming a
# little inside the error pays for that, down to the least error that a run accepts.
AIM = 0.999
LEAST_RELATIVE_ERROR = 1e-11

# Shots grow as 1 / error^2, and doubles end at 1e308.
LEAST_COSTED_ERROR = 1e-100


@dataclass(frozen=True)
class AmplitudeEstimate:
    """An estimate of a good probability, its confidence interval and what it cost."""

    value: float
    low: float
    high: float
    effort: Effort


def worst_effort(budget: Budget, max_power: int | None = None) -> Effort:
    """The effort that `estimate_amplitude` never exceeds, whatever the probability and counts."""
    cap = _first_schedule(budget, max_power).worst_effort
    # The three caps hold each on its own, so those on shots and depth also bound the calls.
    return Effort(min(cap.calls, cap.shots * (2 * cap.deepest + 1)), cap.shots, cap.deepest)


def estimate_amplitude(
    measure: Measure, budget: Budget, max_power: int | None = None
) -> AmplitudeEstimate:
    """The good probability to within budget.error, except with chance budget.failure.

    `measure` is called once a stage, at Grover powers up to `max_power`. The result depends on
    nothing but the counts that it returns.
    """
    schedule = _first_schedule(budget, max_power)
    if not schedule.stages:
        return guessed(budget)
    if budget.error < LEAST_RELATIVE_ERROR * min(1.0, budget.ceiling):
        raise QladderError(
            f"a level must be estimated to within {budget.error:.1e}, which double precision "
            "cannot resolve; raise epsilon"
        )
    cap, spent = schedule.worst_effort, NO_EFFORT
    low, width, failure = 0.0, schedule.width, budget.failure
    likeliest = width / 2
    while True:
        error = budget.error_above(probability(low))
        aim = AIM * error
        for option in _options(schedule, low, width, aim, _enough(budget), failure, max_power):
            schedule = option
            if (spent + schedule.worst_effort).within(cap):
                break
        if not schedule.stages:
            break
        stage = schedule.stages[0]
        low, width, likeliest, effort = _run_stage(measure, stage, low, width)
        spent, failure = spent + effort, failure - stage.failure
        schedule = Schedule(stage.target, schedule.stages[1:])
    rounding = (1 - AIM) * error / 2
    least = max(0.0, probability(low) - rounding)
    most = min(budget.highest, probability(low + width) + rounding)
    reach = error - rounding
    value = min(max(probability(likeliest), most - reach, least), least + reach, most)
    return AmplitudeEstimate(value, least, most, spent)


def guessed(budget: Budget) -> AmplitudeEstimate:
    """The estimate of a level that is too light for a shot."""
    return AmplitudeEstimate(budget.guess, 0.0, budget.highest, NO_EFFORT)


def _first_schedule(budget: Budget, max_power: int | None) -> Schedule:
    if not (budget.error >= LEAST_COSTED_ERROR and 0 < budget.failure < 1 and budget.ceiling >= 0):
        raise QladderError(
            f"amplitude estimation needs an error of at least {LEAST_COSTED_ERROR}, a failure "
            f"chance between 0 and 1 and a ceiling of at least 0, not {budget}"
        )
    if max_power is not None and max_power < 0:
        raise QladderError(f"the cap on Grover depth is {max_power}; give 0 or more")
    width = position(budget.highest)
    if budget.guess <= budget.error:
        return Schedule(width, ())
    error = AIM * budget.error
    return schedule_stages(0.0, width, error, budget.failure, max_power, enough=_enough(budget))


def _enough(budget: Budget) -> float:
    return growing_width(AIM * budget.error, budget.ceiling) if budget.growth > 1 else 0.0


def _options(
    current: Schedule,
    low: float,
    width: float,
    error: float,
    enough: float,
    failure: float,
    max_power: int | None,
) -> Iterator[Schedule]:
    """Ways to go on, best first. The current one comes last, and always fits under the cap."""
    stages = partial(schedule_stages, low, width, failure=failure, max_power=max_power)
    if low == 0 or probability(low + width) == 1:
        # A finer answer is cheap here, and spares an empty level an estimate of `error`.
        yield stages(error / 2, only_halve=True, enough=enough / 2)
    if max_power is not None and min(low, 1 - low - width) < 2 * width:
        # The probability's slope varies by half or more, so a halving may well cheapen the rest.
        yield stages(error, only_halve=True, enough=enough)
    fresh = stages(error, enough=enough)
    if fresh.worst_effort.calls <= current.worst_effort.calls:
        yield fresh
    yield current


def _run_stage(
    measure: Measure, stage: Stage, low: float, width: float
) -> tuple[float, float, float, Effort]:
    """The narrowed interval's low end and width, the likeliest position, and the effort spent."""
    lengths = clear_lengths(low, width, stage.shortest, stage.longest)
    if not lengths:
        raise _broken_stage(stage, "found no usable Grover power")
    length = min(lengths, key=lambda each: each * stage.shots(each))
    shots = stage.shots(length)
    good = measure(length // 2, shots)
    if not 0 <= good <= shots:
        raise QladderError(f"a batch of {shots} shots came back with {good} good outcomes")

    # Between two turning points, either the good or the bad outcomes grow with the position.
    stretch = math.floor(length * (low + width / 2))
    rising = shots - good if stretch % 2 else good
    angles = (*angle_bounds(rising, shots, stage.tail), math.asin(math.sqrt(rising / shots)))
    start, end, likeliest = (
        min(width, max(0.0, (stretch + angle / (math.pi / 2)) / length - low)) for angle in angles
    )
    if stage.halves:
        start, end = min(start, width / 2), max(end, width / 2)
    if end - start > stage.target:
        # That the shots always suffice is checked by computer, not proved, so no run relies on it.
        raise _broken_stage(stage, f"missed its target with {good} good outcomes in {shots} shots")
    # Counts that fit no position leave a point, which would overstate what is known.
    narrowed = max(end - start, min(stage.target, width / 2))
    shift = min(width - narrowed, max(0.0, (start + end - narrowed) / 2))
    return low + shift, narrowed, low + likeliest, Effort(length * shots, shots, length // 2)


def _broken_stage(stage: Stage, fault: str) -> QladderError:
    return QladderError(
        f"amplitude estimation stopped rather than pass its cap on effort: a stage {fault}. This "
        f"is a fault in qladder; please report it with {stage}, and change epsilon slightly"
    )
