import math

import numpy as np
import pytest
import scipy.stats

from qladder import QladderError
from qladder.estimators.problem import pose

P = np.array([0.5, 0.25, 0.15, 0.1, 0.0])
SHANNON = scipy.stats.entropy(P)


def power_sum(order):
    return float(np.sum(P**order))


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({}, SHANNON),
        ({"base": 2}, scipy.stats.entropy(P, base=2)),
        ({"entropy": "tsallis", "order": 1, "base": "10"}, scipy.stats.entropy(P, base=10)),
        ({"entropy": "renyi", "order": 1}, SHANNON),
        ({"entropy": "renyi", "order": 1 + 1e-12}, SHANNON),
        ({"entropy": "tsallis", "order": 1 - 1e-12}, SHANNON),
        ({"entropy": "tsallis", "order": 0.5}, 2 * (power_sum(0.5) - 1)),
        ({"entropy": "renyi", "order": 3, "base": 2}, -math.log2(power_sum(3)) / 2),
        ({"entropy": "power-sum", "order": 2}, power_sum(2)),
        ({"entropy": "power-sum", "order": 1}, 1),
    ],
)
def test_exact_values_match_their_definitions(arguments, expected):
    assert pose(**arguments).exact(P) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("entropy", ["tsallis", "renyi", "power-sum"])
@pytest.mark.parametrize("order", [0.3, 1 - 1e-9, 2, 4])
def test_any_error_within_the_tolerance_stays_within_epsilon(entropy, order):
    problem = pose(entropy=entropy, order=order, epsilon=0.2)
    tolerance = problem.goal(5).tolerance
    for p in (P, np.full(5, 0.2), np.eye(5)[0]):
        for sign in (-1, 1):
            found = problem.finish(problem.functional.value(p) + sign * tolerance, 5)
            assert abs(found - problem.exact(p)) <= 0.2 + 1e-9
    assert problem.error_from(tolerance, 5) <= 0.2 + 1e-9


@pytest.mark.parametrize(
    "arguments",
    [
        {"base": 2},
        {"entropy": "power-sum", "order": 3},
        {"entropy": "renyi", "order": 0.5},
        {"entropy": "renyi", "order": 3, "base": 10},
    ],
)
def test_an_error_in_the_plans_units_is_the_most_that_it_moves_the_result(arguments):
    problem, moves = pose(**arguments), []
    for p in (P, np.full(5, 0.2), np.eye(5)[0]):
        planned = problem.functional.value(p)
        moves += [abs(problem.finish(planned + e, 5) - problem.exact(p)) for e in (-1e-3, 1e-3)]
    assert problem.error_from(1e-3, 5) == pytest.approx(max(moves))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"epsilon": 0}, "epsilon"),
        ({"epsilon": math.nan}, "epsilon"),
        ({"epsilon": 5}, "can vary"),
        ({"confidence": 1}, "confidence"),
        ({"entropy": "tsallis"}, "needs an order"),
        ({"entropy": "renyi", "order": 0}, "order"),
        ({"entropy": "renyi", "order": 1e6}, "double-precision"),
        ({"order": 2}, "has order 1"),
        ({"entropy": "tsallis", "order": 2, "base": 2}, "no logarithm"),
        ({"entropy": "gini"}, "unknown entropy"),
        ({"functional": np.sqrt}, "qladder.Functional"),
    ],
)
def test_a_bad_problem_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(QladderError, match=cause):
        pose(**arguments).goal(5)


@pytest.mark.parametrize(("confidence", "failure"), [(0.5, 0.5), (0.8, 0.2), (0.999999, 1e-6)])
def test_the_failure_chance_is_what_the_confidence_leaves(confidence, failure):
    assert pose(confidence=confidence).goal(5).failure == pytest.approx(failure)


def test_a_tiny_confidence_leaves_a_failure_chance_below_one():
    assert 0.99 < pose(confidence=1e-20).goal(5).failure < 1


@pytest.mark.parametrize(("order", "epsilon"), [(20, 1.0), (100, 1.5)])
def test_a_high_renyi_order_gets_all_the_tolerance_that_epsilon_allows(order, epsilon):
    problem = pose(entropy="renyi", order=order, epsilon=epsilon)
    tolerance, uniform = problem.goal(5).tolerance, np.full(5, 0.2)
    assert problem.exact(uniform) == pytest.approx(math.log(5), abs=1e-12)
    found = problem.finish(problem.functional.value(uniform) - tolerance, 5)
    assert math.log(5) - found == pytest.approx(epsilon, rel=1e-6)
