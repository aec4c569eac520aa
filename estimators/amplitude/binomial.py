"""Exact confidence bounds on the angle phi of a coin that lands good with chance sin^2(phi)."""

import math

from scipy.optimize import brentq
from scipy.special import betainc, betaincc, ndtr, ndtri

# Past this count the incomplete beta function loses digits, and Zubkov and Serov's bound on the
# tail, which is off by under one count, takes over.
LARGEST_EXACT_COUNT = 10**8


def good_angle(probability: float) -> float:
    """A simulator's rounding can leave a probability just outside [0, 1], so it is clipped."""
    return math.asin(math.sqrt(min(1.0, max(0.0, probability))))


def shots_factor(tail: float) -> float:
    """Z^2, such that `angle_bounds` on N shots lie within Z / sqrt(N) of each other.

    It is the normal quantile's square plus an allowance for counts being whole numbers. The
    allowance is an envelope of the computed worst case, which is a count of a few among many shots.
    """
    quantile = -float(ndtri(min(0.5, tail)))
    return quantile**2 + 2.25 / max(2.0, quantile)


def angle_bounds(good: int, shots: int, tail: float) -> tuple[float, float]:
    """Clopper-Pearson bounds on phi, in radians. Each is wrong with chance at most `tail`."""
    if 2 * good > shots:
        low, high = angle_bounds(shots - good, shots, tail)
        return math.pi / 2 - high, math.pi / 2 - low
    tail = min(0.5, tail)
    seen = math.asin(math.sqrt(good / shots))
    # By Chernoff's bound, the count is rarer than `tail` at any angle this far from the one seen.
    reach = math.sqrt((1 - math.log(tail)) / shots)

    def crossing(side: int) -> float:
        # scipy's own inverse is not used: it is far out at 1,000 good shots in 1e9.
        end = min(math.pi / 2, max(0.0, seen + side * reach))
        start = seen - side * min(seen / 2, reach)
        root = brentq(
            lambda angle: _tail(good, shots, math.sin(angle) ** 2, side) - tail,
            start,
            end,
            xtol=reach * 1e-9,
        )
        return float(root)

    return crossing(-1) if good else 0.0, crossing(+1)


def _tail(good: int, shots: int, chance: float, side: int) -> float:
    """Pr[count <= good] if side is +1 and Pr[count >= good] if it is -1, or a bound above."""
    if good > LARGEST_EXACT_COUNT:
        excess = (good + side) / shots - chance
        divergence = (chance + excess) * math.log1p(excess / chance)
        divergence += (1 - chance - excess) * math.log1p(-excess / (1 - chance))
        deviation = math.sqrt(2 * shots * max(0.0, divergence))
        return float(ndtr(math.copysign(deviation, side * excess)))
    if side > 0:
        return float(betaincc(good + 1, shots - good, chance))
    return float(betainc(good, shots - good + 1, chance))
