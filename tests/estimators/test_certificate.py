from fractions import Fraction

import numpy as np
import pytest
from numpy.polynomial import chebyshev
from scipy.optimize import linprog

from qladder.estimators.certificate.bounds import ceiling, certify
from qladder.estimators.certificate.curvature import Curvature
from qladder.estimators.certificate.envelope import lowest_line
from qladder.estimators.functionals import SHANNON, Functional, Tsallis
from qladder.estimators.qsp.response import Response


def interpolant(functional, degree, span=1.0):
    return Response(
        chebyshev.chebinterpolate(lambda x: functional.g((x + 1) * span / 2), degree), span
    )


def summand(functional, polynomial, p):
    values = chebyshev.chebval(2 * p / polynomial.span - 1, polynomial.coefficients)
    return p * values - functional.f(p)


@pytest.mark.parametrize("outcomes", [2, 3, 50, 10**6])
def test_lowest_line_solves_the_linear_programme(outcomes):
    p = np.linspace(0, 1, 200) ** 3
    values = np.random.default_rng(outcomes).normal(size=200) * p**0.7
    best = linprog([1, outcomes], -np.column_stack([p, np.ones(200)]), -values, bounds=(None, None))
    assert lowest_line(p, values, outcomes).total == pytest.approx(best.fun)


@pytest.mark.parametrize("span", [1.0, 4.0])
@pytest.mark.parametrize("degree", [0, 1, 7, 90])
def test_curvature_holds_between_grid_points(degree, span):
    polynomial = Response(np.random.default_rng(degree).normal(size=degree + 1), span)
    curvature = Curvature(polynomial.coefficients, span)
    left, right = curvature.edges[:-1], curvature.edges[1:]
    t = np.linspace(0, 1, 11)[:, None]
    values = summand(Tsallis(2), polynomial, left + t * (right - left))
    values += Tsallis(2).f(left + t * (right - left))
    gaps = np.abs(values - (1 - t) * values[0] - t * values[-1]).max(axis=0)
    assert (left[0], right[-1]) == (0, 1)
    assert np.all(gaps <= curvature.chord_gap(left, right) + 1e-13)
    assert gaps.sum() >= 0.6 * curvature.chord_gap(left, right).sum() - 1e-12


@pytest.mark.parametrize("order", [0.05, 0.25, 1 - 1e-12, 1, 1.5, 10])
@pytest.mark.parametrize("outcomes", [1, 2])
def test_one_or_two_outcomes_match_brute_force(order, outcomes):
    functional = Tsallis(order)
    polynomial = interpolant(functional, 6)
    p = np.concatenate([np.linspace(0, 1, 20001), np.geomspace(1e-12, 0.1, 20001)]) * (outcomes - 1)
    bias = summand(functional, polynomial, p) + summand(functional, polynomial, 1 - p)
    found = certify(functional, outcomes, 0.0, [1.0], [polynomial])
    slack = 2e-3 * np.ptp(bias) + 1e-11
    assert bias.min() - slack <= found.lowest <= bias.min()
    assert bias.max() <= found.highest <= bias.max() + slack


@pytest.mark.parametrize("span", [1.0, 4.0])
@pytest.mark.parametrize("order", [0.25, 1, 2.5])
def test_three_outcomes_stay_within_the_bounds(order, span):
    functional = Tsallis(order)
    polynomial = interpolant(functional, 9, span)
    a, b = np.meshgrid(*[np.sin(np.linspace(0, np.pi / 2, 300)) ** 2] * 2)
    parts = [a, (1 - a) * b, (1 - a) * (1 - b)]
    bias = sum(summand(functional, polynomial, p) for p in parts)
    found = certify(functional, 3, 0.0, [1.0], [polynomial])
    assert found.lowest <= bias.min() and bias.max() <= found.highest
    assert found.highest - found.lowest <= 1.5 * np.ptp(bias)


@pytest.mark.parametrize(("order", "outcomes"), [(0.25, 2**20), (1, 2**20), (1, 2**40)])
def test_many_outcomes_are_bounded_tightly_by_near_uniform_distributions(order, outcomes):
    functional = Tsallis(order)
    polynomial = interpolant(functional, 300)
    support = np.unique(np.geomspace(1, outcomes, 5000).round())
    bias = support * summand(functional, polynomial, 1 / support)
    found = certify(functional, outcomes, 0.0, [1.0], [polynomial])
    assert 1.005 * bias.min() <= found.lowest <= bias.min()
    assert bias.max() <= found.highest


def test_an_exact_polynomial_has_almost_no_bias():
    found = certify(Tsallis(2), 1000, 1.0, [-1.0], [Response(np.array([0.5, 0.5]), 1.0)])
    assert found.bias_bound < 1e-9


def test_the_centre_balances_the_bias():
    polynomial = interpolant(SHANNON, 8)
    first = certify(SHANNON, 16, 0.0, [1.0], [polynomial])
    second = certify(SHANNON, 16, first.centre, [1.0], [polynomial])
    assert second.bias_bound == pytest.approx(first.centred_bound, rel=1e-6)
    assert second.bias_bound < first.bias_bound


def test_a_window_on_small_probabilities_has_a_low_ceiling():
    window = Response(chebyshev.chebpow([0.5, -0.5], 100, maxpower=100), 1.0)
    # Fifteen outcomes sit at the peak of p (1 - p)^100, and the last takes the rest.
    reached = 15 / 101 * (100 / 101) ** 100
    assert reached <= ceiling(window, 16) <= 1.002 * 16 / 15 * reached


class Kink(Functional):
    """f = sign * min(p, 1/n). n outcomes reach `sign` only at 1/n, which is between grid points."""

    def __init__(self, sign, outcomes=3):
        self.sign, self.outcomes = sign, outcomes

    def g(self, p):
        return self.sign * np.minimum(1, 1 / (self.outcomes * p))


@pytest.mark.parametrize("resolution", [0, 1], ids=["refined", "first grid"])
def test_an_extreme_between_grid_points_is_covered_on_its_own_side(resolution):
    nothing = [Response(np.zeros(1), 1.0)]
    for n in range(3, 30):
        concave, convex = (
            certify(Kink(sign, n), n, 0, [1], nothing, resolution=resolution) for sign in (1, -1)
        )
        assert -1.05 < concave.lowest <= -1 <= 1 <= convex.highest < 1.05
        assert min(concave.bias_bound, convex.bias_bound) >= 1


@pytest.mark.parametrize("functional", [Tsallis(0.05), SHANNON, Tsallis(10), Kink(1), Kink(-1)])
def test_a_functional_stays_within_its_chord_gaps(functional):
    left, right = np.array([0, 0, 0.3, 0.1]), np.array([1e-9, 1, 0.9, 0.35])
    t = np.linspace(0, 1, 1001)[:, None]
    values = functional.f(left + t * (right - left))
    excess = values - (1 - t) * values[0] - t * values[-1]
    below, above = functional.chord_gaps(left, right)
    assert np.all((-below - 1e-15 <= excess) & (excess <= above + 1e-15))


def test_a_spike_that_the_functional_declares_is_covered():
    class Spike(Functional):
        grid = 0.3 + np.array([-1e-7, 0, 1e-7])

        def g(self, p):
            return np.maximum(0, 1 - abs(p - 0.3) / 1e-7)

    assert certify(Spike(), 4, 0.0, [1.0], [constant(0.0)]).lowest <= -0.9


def test_a_ceiling_is_a_probability():
    assert ceiling(constant(1.0), 5) == 1


def constant(value):
    return Response(np.array([value]), 1.0)


@pytest.mark.parametrize("outcomes", [1, 2, 5])
@pytest.mark.parametrize(
    ("offset", "weights", "chances"),
    [(0.0, [3e12, -1e12], [0.1, 0.3]), (1e12, [1e-5], [0.3]), (-1e12, [-1e-5], [0.3])],
    ids=["cancelling weights", "large offset", "negative offset"],
)
def test_the_bounds_hold_in_exact_arithmetic(offset, weights, chances, outcomes):
    """The functional is 0 and the responses are constant, so the bias is one known fraction."""
    pairs = zip(weights, chances, strict=True)
    exact = Fraction(offset) + sum(Fraction(w) * Fraction(chance) for w, chance in pairs)
    found = certify(Kink(0), outcomes, offset, weights, list(map(constant, chances)))
    assert found.lowest < exact < found.highest


def test_the_functionals_own_rounding_is_allowed_for():
    found = certify(Kink(1e12), 1, 0.0, [0.0], [constant(0.0)])
    assert found.lowest < -Fraction(10**12, 3) < found.highest


@pytest.mark.parametrize("degree", [0, 1000])
def test_the_rounding_allowance_is_the_documented_one(degree):
    nothing, allowance = Response(np.zeros(degree + 1), 1.0), 8 * 2.0**-52 * (degree + 129)
    found = certify(Kink(0), 7, 0.0, [-50.0], [nothing])
    expected = np.array([-50, 50, 1]) * allowance
    assert [found.lowest, found.highest, *found.ceilings] == pytest.approx(expected, 1e-6, abs=0)
