import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qladder.estimators.amplitude.grover_powers import (
    clear_lengths,
    odd_floor,
    sure_length,
    widest_interval,
)


def narrowest_blocked(lengths, end=1):
    """The least width of an interval in [0, end] that holds a turning point of every length."""
    starts = {Fraction(j, k) for k in lengths for j in range(1, k)}
    spans = [(x, max(Fraction(math.ceil(x * k), k) for k in lengths)) for x in starts]
    return min((high - low for low, high in spans if high < end), default=math.inf)


@pytest.mark.parametrize("length", range(3, 18, 2))
@pytest.mark.parametrize("extra", [2, 4, 10, 40])
def test_the_widest_interval_is_exact(length, extra):
    longest = length + extra
    width = widest_interval(length, longest)
    assert width == pytest.approx(narrowest_blocked(range(length, longest + 1, 2)), rel=1e-8)
    assert sure_length(width, 1.0, longest) == length
    assert sure_length(width * 1.0001, 1.0, longest) == length - 2


@pytest.mark.parametrize("end", [0.03, 0.1, 0.2, 0.3])
@pytest.mark.parametrize("width", [0.007, 0.013, 0.028])
def test_a_low_ceiling_assures_a_longer_shot(end, width):
    longest = odd_floor(2 / width)
    sure = sure_length(width, end, longest)
    assert narrowest_blocked(range(sure, odd_floor(1 / width) + 1, 2), end) >= width
    assert end > 0.1 or sure > sure_length(width, 1.0, longest)


@given(
    st.sampled_from([0, 1 / 2, 1 / 3, 1 / 4, 2 / 5, 1 / math.pi, 1]),
    st.floats(-4, 4),
    st.floats(-12, -0.5),
    st.sampled_from([1, 3, 7, 101, 10**15 + 1]),
)
def test_a_clear_length_is_found_beside_any_turning_point(centre, shift, scale, cap):
    width = 10**scale
    low = min(1 - width, max(0.0, centre + shift * width))
    longest = odd_floor(min(cap, 1 / width))
    sure = sure_length(width, low + width, cap)
    for length in clear_lengths(low, width, sure, longest):
        assert sure <= length <= longest and length % 2 == 1
        overhang = Fraction(math.floor(length * (low + width / 2)), length) - Fraction(low)
        assert overhang < 1e-15 and width - overhang - Fraction(1, length) < 1e-15
