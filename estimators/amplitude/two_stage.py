"""The paper's two-stage amplitude estimation: phase estimation, boosted by medians."""

import math

import numpy as np
from scipy.special import bdtrc

from qladder.estimators.amplitude.binomial import good_angle
from qladder.estimators.amplitude.iterative import AmplitudeEstimate, Effort
from qladder.estimators.arrays import Floats
from qladder.estimators.errors import QladderError
from qladder.estimators.plan import Budget

# Brassard, Hoyer, Mosca and Tapp: one run misses its error bound with at most this chance.
RUN_FAILURE = 1 - 8 / math.pi**2

# The whole law takes 128 MB here, far past any phase register that can be simulated.
MOST_TABULATED_QUBITS = 24


def repeats(failure: float) -> int:
    """The fewest runs, an odd number, whose median misses with chance at most failure / 2."""
    runs = 1
    while bdtrc(runs // 2, runs, RUN_FAILURE) > failure / 2:
        runs += 2
    return runs


def phase_qubits(budget: Budget) -> int:
    """The most phase qubits that either stage uses."""
    return max(_stage_qubits(budget))


def worst_two_stage_effort(budget: Budget) -> Effort:
    """The effort that no run exceeds."""
    return _effort(_stage_qubits(budget), repeats(budget.failure))


def outcome_probabilities(a: float, phase_qubits: int) -> Floats:
    """The chance of each reading y of the phase register, whose estimate is sin^2(pi y / t)."""
    if phase_qubits > MOST_TABULATED_QUBITS:
        raise QladderError(
            f"the law of {phase_qubits} phase qubits is too large to list; "
            f"use at most {MOST_TABULATED_QUBITS}"
        )
    steps = 2**phase_qubits
    distance = np.arange(steps) / steps - _phase(a)
    distance -= np.round(distance)
    one_branch = (np.sinc(steps * distance) / np.sinc(distance)) ** 2
    # The start state is an even mix of the Grover step's eigenphases +-phase.
    law: Floats = (one_branch + np.roll(one_branch[::-1], 1)) / 2
    return law


def draw_estimates(a: float, phase_qubits: int, runs: int, rng: np.random.Generator) -> Floats:
    """The estimates of independent phase estimations, drawn from the exact law.

    The reading is drawn a bit at a time, lowest first, as the semiclassical Fourier transform
    measures it. Both eigenphases give the same estimates, so one stands for both.
    """
    reading = np.zeros(runs)
    for qubit in reversed(range(phase_qubits)):
        turn = math.ldexp(_phase(a), qubit) % 1 - reading / 2
        reading = (reading + (rng.random(runs) < np.sin(np.pi * turn) ** 2)) / 2
    return np.sin(np.pi * reading) ** 2


def estimate_two_stage(a: float, budget: Budget, rng: np.random.Generator) -> AmplitudeEstimate:
    """Run both stages on a level whose good probability is `a`, which only drives the draws."""
    runs = repeats(budget.failure)
    stages = [_first_qubits(budget)]
    rough = float(np.median(draw_estimates(a, stages[0], runs, rng)))
    value = 0.0
    if rough > 3 * budget.error / 4:
        stages.append(_second_qubits(budget, rough))
        value = float(np.median(draw_estimates(a, stages[1], runs, rng)))
    low, high = max(0.0, value - budget.error), min(1.0, value + budget.error)
    return AmplitudeEstimate(value, low, high, _effort(stages, runs))


def _phase(a: float) -> float:
    return good_angle(a) / math.pi


def _first_qubits(budget: Budget) -> int:
    """log2 of the paper's t1, rounded up."""
    return math.ceil(math.log2(math.pi * math.sqrt(80 / min(1.0, budget.error))))


def _second_qubits(budget: Budget, rough: float) -> int:
    """log2 of the paper's t2, rounded up."""
    error = min(1.0, budget.error)
    # A first stage that succeeds gives under 1.5 a, so this only bounds the cost of failed runs.
    rough = min(rough, 1.5 * budget.ceiling)
    steps = math.pi * max(4 * math.sqrt(2 * rough) / error, math.sqrt(2 / error))
    return math.ceil(math.log2(steps))


def _stage_qubits(budget: Budget) -> list[int]:
    return [_first_qubits(budget), _second_qubits(budget, 1.0)]


def _effort(stages: list[int], runs: int) -> Effort:
    # A register of t = 2^qubits readings controls t - 1 Grover steps.
    powers = [2**qubits - 1 for qubits in stages]
    return Effort(runs * sum(2 * power + 1 for power in powers), runs * len(powers), max(powers))
