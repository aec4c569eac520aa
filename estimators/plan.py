"""What a planner is asked and what it answers: value = offset + sum of weight * Pr[good]."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from qladder.estimators.amplitude.window.law import Window
from qladder.estimators.arrays import Floats
from qladder.estimators.certificate.envelope import Gauge
from qladder.estimators.errors import QladderError
from qladder.estimators.functionals import Functional, Tsallis

# Halving the synthesis error costs only three T gates a rotation, so a small share is enough.
SYNTHESIS_SHARE = 0.01
# The square of a tolerance must stay well within the range of a double.
FINEST_TOLERANCE = 1e-100
MAX_OUTCOMES = 2**128

Estimator = Literal["iterative", "window"]


class Term(NamedTuple):
    """The functional of one part of a state, which counts `coefficient` times in a sum."""

    coefficient: int
    outcomes: int


@dataclass(frozen=True)
class Goal:
    """All that a planner may know. It never includes the probabilities.

    With `density`, the p_i are the eigenvalues of a density matrix, and `outcomes` bounds its rank.
    With `relative`, the functional is a Tsallis entropy above order 1, and the tolerance grows in
    step with the power sum. Every bias, error and ceiling is then in units of the `gauge`.
    With `terms`, the value wanted is their sum, as for a mutual information.
    """

    functional: Functional
    outcomes: int
    tolerance: float
    failure: float
    max_grover_power: int | None = None
    estimator: Estimator = "iterative"
    relative: bool = False
    density: bool = False
    terms: tuple[Term, ...] = ()

    @property
    def gauge(self) -> Gauge:
        if not self.relative:
            return Gauge(self.outcomes)
        assert isinstance(self.functional, Tsallis)
        return Gauge(self.outcomes, self.functional.order)

    @property
    def spendable(self) -> float:
        """What the bias and the sampling error may add up to."""
        return self.tolerance * (1 - SYNTHESIS_SHARE)

    def widened(self, low: float, high: float, error: float) -> tuple[float, float]:
        """The values that lie within `error`, in units of their own gauge, of [low, high]."""
        # The gauge of a Tsallis entropy T is growth * (1 - (order - 1) T).
        reach, bend = error * self.gauge.growth, self.gauge.order - 1
        least = (low - reach) / (1 - reach * bend) if reach * bend < 1 else -math.inf
        return least, (high + reach) / (1 + reach * bend)


def check_tolerance(goal: Goal) -> None:
    if not FINEST_TOLERANCE <= goal.tolerance < math.inf:
        raise QladderError(
            "This epsilon needs a sum over outcomes to a precision that doubles cannot hold (the "
            f"tolerance must be finite and at least {FINEST_TOLERANCE:g}). Choose another epsilon, "
            "or for Renyi entropy a lower order."
        )


def check_ladder_serves(goal: Goal) -> None:
    if goal.density:
        raise QladderError(
            "Algorithm 2 needs the basis of the outcomes, which a subsystem does not have; use the "
            "fused strategy"
        )


@dataclass(frozen=True, eq=False)
class Walk:
    """A directional walk of `degree` steps, steered by the `degree + 1` phases f.

    On a branch with eigenphase theta it acts on its qubit as the matrix product

        M(theta) = exp(i f[0] X) prod_{k=1..degree} [exp(i theta Z) exp(i f[k] X)],

    so the last phase is applied first. `phases` is None where only the degree is modelled.
    """

    degree: int
    phases: Floats | None = None


@dataclass(frozen=True, eq=False)
class FusedLevel:
    """One walk. An outcome is good with chance |M(theta)[0, 0]|^2.

    cos(theta) is sqrt(p); or with `density`, an eigenvalue p itself, at two queries a step.
    """

    weight: float
    walk: Walk
    density: bool = False

    @property
    def walks(self) -> tuple[Walk, ...]:
        return (self.walk,)

    @property
    def queries(self) -> int:
        """Oracle queries in one call of the level circuit."""
        return (1 + self.density) * self.walk.degree + 1


@dataclass(frozen=True, eq=False)
class SwapLevel:
    """The swap test on two copies of a state. An eigenvalue is good with chance (1 + p) / 2."""

    weight: float

    @property
    def walks(self) -> tuple[Walk, ...]:
        return ()

    @property
    def queries(self) -> int:
        return 2


@dataclass(frozen=True, eq=False)
class Threshold:
    """The gapped phase estimation inside a discriminator D_j: flag 0 above the threshold.

    With `hadamards` the flag sees S(f) = H M H, whose amplitudes can meet the paper's Theorem 3.1
    to the letter. Without, it sees M, which reaches any flag probability at the lowest degree.
    """

    walk: Walk
    hadamards: bool


@dataclass(frozen=True, eq=False)
class LadderLevel:
    """One pass of Algorithm 2's loop, with cos(theta) = +-sqrt(p) / 2.

    From a, b = |++> and c, d = |00> it applies, in this order:

    1. mark: H M_marking H on a if b = 1, then the inverse phase gate on b;
    2. `upper` (D_{j-1}, absent at the first level) on c, then `lower` (D_j) on d, each with its
       walk reversed (theta to -theta) if b = |->;
    3. the inverse of mark;
    4. H M_transform H on a (W_j).

    The unmarking that ends D_{j-1} cancels the marking that starts D_j, so both are left out.
    An outcome is good if a = |+>, c = 1 (where there is an `upper`), d = 0 and the system lies
    in Pi_H. The marking walk has odd degree.
    """

    weight: float
    marking: Walk
    upper: Threshold | None
    lower: Threshold
    transform: Walk

    @property
    def walks(self) -> tuple[Walk, ...]:
        flags = [flag.walk for flag in (self.upper, self.lower) if flag is not None]
        return (self.marking, *flags, self.marking, self.transform)

    @property
    def queries(self) -> int:
        """Oracle queries in one call of the level circuit: two a step, one to prepare."""
        return 2 * sum(walk.degree for walk in self.walks) + 1


Level = FusedLevel | SwapLevel | LadderLevel


@dataclass(frozen=True)
class Budget:
    """What amplitude estimation owes one level: its probability to within `error`.

    `failure` is the chance allowed of missing that, and `ceiling` bounds the level's good
    probability over every distribution on the goal's number of outcomes. Both the error and the
    ceiling are multiplied by the distribution's gauge, which lies between 1 and `growth`.

    Levels with a `window` share one failure chance, and their errors add in quadrature.
    """

    error: float
    failure: float
    ceiling: float
    growth: float = 1.0
    window: Window | None = None

    @property
    def highest(self) -> float:
        """The good probability is never above this."""
        return min(1.0, self.ceiling * self.growth)

    @property
    def guess(self) -> float:
        """The best estimate without a shot. It is also the error that is then left."""
        return guessing_error(self.ceiling, self.growth)

    def error_above(self, least: float) -> float:
        """The error allowed at a probability of at least this. Past the ceiling, the gauge grew."""
        return self.error * (max(1.0, least / self.ceiling) if self.growth > 1 else 1.0)


def guessing_error(ceiling: float, growth: float = 1.0) -> float:
    """Half the ceiling, unless that grows."""
    top = min(1.0, ceiling * growth)
    return ceiling * top / (ceiling + top) if growth > 1 and top else top / 2


@dataclass(frozen=True, eq=False)
class Plan:
    """Levels and budgets that meet a goal, in the units of the goal's functional.

    bias_bound + sampling_error + SYNTHESIS_SHARE * tolerance is at most the tolerance, except with
    the goal's chance of failure. For a goal with terms, `parts` holds a plan for each, and the
    levels are theirs, in order.
    """

    goal: Goal
    strategy: str
    offset: float
    levels: tuple[Level, ...]
    budgets: tuple[Budget, ...]
    bias_bound: float
    two_stage: bool = False
    notes: tuple[str, ...] = ()
    parts: tuple["Plan", ...] = ()

    @property
    def owners(self) -> list[int]:
        """For each level, the number of the term that it belongs to."""
        return [at for at, part in enumerate(self.parts or [self]) for _ in part.levels]

    @property
    def estimator(self) -> str:
        return "two-stage" if self.two_stage else self.goal.estimator

    @property
    def window_error(self) -> float:
        """What the errors of the levels with a window stay within, together."""
        levels = zip(self.levels, self.budgets, strict=True)
        return math.hypot(*(level.weight * b.error for level, b in levels if b.window))

    @property
    def sampling_error(self) -> float:
        levels = zip(self.levels, self.budgets, strict=True)
        apart = sum(abs(level.weight) * b.error for level, b in levels if not b.window)
        return float(apart + self.window_error)

    def mean(self, probabilities: Sequence[float]) -> float:
        """The value that these good probabilities stand for."""
        levels = zip(self.levels, probabilities, strict=True)
        return float(self.offset + sum(level.weight * each for level, each in levels))

    @property
    def modelled(self) -> bool:
        """Whether some degree came from a formula, so that no circuit or certificate exists."""
        return any(walk.phases is None for level in self.levels for walk in level.walks)
