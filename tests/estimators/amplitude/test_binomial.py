import math

import numpy as np
import pytest
from scipy import special, stats

from qladder.estimators.amplitude.binomial import LARGEST_EXACT_COUNT, angle_bounds, shots_factor

TAILS = np.concatenate([np.geomspace(1e-3, 0.5, 40), np.geomspace(1e-30, 5e-4, 20)])


@pytest.mark.parametrize(("good", "shots"), [(0, 1), (1, 1), (1, 2), (3, 20), (19, 20), (400, 999)])
@pytest.mark.parametrize("tail", [0.4, 0.025, 1e-6])
def test_bounds_are_clopper_and_pearsons(good, shots, tail):
    expected = stats.binomtest(good, shots).proportion_ci(1 - 2 * tail)
    assert np.sin(angle_bounds(good, shots, tail)) ** 2 == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("shots", [10**9, 10**12, 10**18])
@pytest.mark.parametrize("good", [1, 30, 999, 1000])
def test_rare_counts_among_many_shots_get_poissons_bounds(good, shots):
    expected = stats.gamma.ppf(0.025, good), stats.gamma.isf(0.025, good + 1)
    assert shots * np.sin(angle_bounds(good, shots, 0.025)) ** 2 == pytest.approx(expected, 1e-5)


@pytest.mark.parametrize("shots", [10**9, 10**18])
@pytest.mark.parametrize("tail", [0.5, 0.025, 1e-20])
def test_large_counts_get_the_normal_width(shots, tail):
    for good in (LARGEST_EXACT_COUNT, LARGEST_EXACT_COUNT + 1, shots // 3, shots // 2):
        low, high = angle_bounds(good, shots, tail)
        assert (high - low) * math.sqrt(shots) == pytest.approx(stats.norm.isf(tail), abs=1e-3)


@pytest.mark.parametrize("shots", [*range(1, 41), 50, 64, 100, 200, 500])
def test_no_interval_is_wider_than_the_shots_factor_says(shots):
    good = np.arange(1, shots + 1)
    for tail in TAILS:
        low = np.arcsin(np.sqrt(np.append(0, special.betaincinv(good, shots - good + 1, tail))))
        assert shots * np.max(np.pi / 2 - low[::-1] - low) ** 2 <= shots_factor(tail)


def test_the_shots_factor_is_within_four_percent_of_the_poisson_limit():
    good = np.arange(1, 1500)
    for tail in TAILS:
        widths = (
            special.gammainccinv(good + 1, tail) ** 0.5 - special.gammaincinv(good, tail) ** 0.5
        )
        worst = max(widths.max() ** 2, -math.log(tail))
        assert worst <= shots_factor(tail)
        assert tail > 0.1 or shots_factor(tail) < 1.04 * worst
