import numpy as np
import pytest
from scipy import stats

from qladder.estimators.classical.baseline import classical_cost
from qladder.estimators.classical.count_estimator import CountEstimator
from qladder.estimators.classical.renyi import fair_classical_cost
from qladder.estimators.errors import QladderError
from qladder.estimators.problem import pose

TRIALS = 800


def worst_miss_rate(order, n, epsilon, samples):
    rng = np.random.default_rng(0)
    estimator = CountEstimator(order, samples, np.zeros(0))
    rates = []
    for heavy in np.geomspace(1 / n, 0.9, 10):
        p = np.append(heavy, np.full(n - 1, (1 - heavy) / (n - 1)))
        sums = 1 + (1 - order) * estimator.estimate(rng.multinomial(samples, p, TRIALS))
        errors = np.log(np.maximum(sums, 1e-300) / np.sum(p**order)) / (1 - order)
        rates.append(np.mean(np.abs(errors) > epsilon))
    return max(rates)


@pytest.mark.parametrize(("order", "n", "epsilon"), [(2, 256, 0.1), (3, 64, 0.05), (1.5, 32, 0.05)])
def test_the_samples_suffice_and_a_third_of_them_do_not(order, n, epsilon):
    problem = pose(entropy="renyi", order=order, epsilon=epsilon)
    samples = fair_classical_cost(problem, n).samples
    allowed = stats.binom.isf(1e-6, TRIALS, 0.05) / TRIALS
    assert worst_miss_rate(order, n, epsilon, samples) <= allowed
    assert worst_miss_rate(order, n, epsilon, samples // 3) > allowed
    assert samples < classical_cost(problem.goal(n)).samples / 2


def test_collision_entropy_takes_the_square_root_of_the_outcomes():
    problem = pose(entropy="renyi", order=2)
    small, large = (fair_classical_cost(problem, n).samples for n in (2**20, 2**40))
    assert large / small == pytest.approx(2**10, rel=0.1)


def test_other_entropies_keep_their_cost():
    problem = pose(entropy="tsallis", order=2, epsilon=0.01)
    assert fair_classical_cost(problem, 16) == classical_cost(problem.goal(16))


def test_a_power_sum_that_the_model_cannot_resolve_is_refused():
    with pytest.raises(QladderError, match="too small"):
        fair_classical_cost(pose(entropy="renyi", order=2.5), 2**30)


@pytest.mark.parametrize(
    ("entropy", "order", "growth"),
    [
        ("renyi", 2, 2**44),
        ("renyi", 4, 2**66),
        ("tsallis", 2, 1),
        ("shannon", None, 2**88 * 40 / 128),
    ],
)
def test_outcomes_past_64_bits_follow_the_known_rates(entropy, order, growth):
    small, large = (fair_classical_cost(pose(entropy, order), 2**k).samples for k in (40, 128))
    assert large / small == pytest.approx(growth, rel=0.5)
