"""The rivals on copies of a state, against their own laws."""

import re
from bisect import bisect_right
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from qladder.estimators.classical.copies import copies_cost
from qladder.estimators.errors import QladderError
from qladder.estimators.problem import pose

TRIALS = 400


def spectra(rank):
    yield np.full(rank, 1 / rank)
    for heavy in (0.4, 0.6, 0.8, 0.9, 1):
        yield np.append(heavy, np.full(rank - 1, (1 - heavy) / (rank - 1)))


def young_diagram(word):
    """Weak Schur sampling has the law of the Robinson-Schensted shape of a random word."""
    rows = [[] for _ in set(word)]
    for letter in word:
        for row in rows:
            place = bisect_right(row, letter)
            if place == len(row):
                row.append(letter)
                break
            row[place], letter = letter, row[place]
    return [len(row) for row in rows]


def least_miss_rate(rank, epsilon, copies):
    """On the worst spectrum, with the best constant added."""
    rng = np.random.default_rng(0)
    errors = [
        [stats.entropy(young_diagram(word)) - stats.entropy(p) for word in words.tolist()]
        for p in spectra(rank)
        for words in [rng.choice(rank, (TRIALS, copies), p=p)]
    ]
    offsets = np.linspace(0, epsilon, 41)[:, None, None]
    return (np.abs(errors + offsets) > epsilon).mean(axis=2).max(axis=1).min()


@pytest.mark.parametrize(("rank", "epsilon"), [(2, 0.1), (4, 0.15), (8, 0.25)])
def test_the_young_diagram_suffices_and_not_with_a_third_of_the_copies(rank, epsilon):
    copies = copies_cost(pose(epsilon=epsilon), rank).samples
    allowed = stats.binom.isf(1e-6, TRIALS, 0.05) / TRIALS
    assert least_miss_rate(rank, epsilon, copies) <= allowed
    assert least_miss_rate(rank, epsilon, copies // 3) > allowed


@pytest.mark.parametrize(("entropy", "epsilon"), [("renyi", 0.1), ("power-sum", 0.01)])
def test_the_swap_test_meets_the_confidence_under_its_binomial_law(entropy, epsilon):
    tests, purity = copies_cost(pose(entropy, 2, epsilon), 16).samples // 2, 1 / 16
    found = 2 * np.arange(tests + 1) / tests - 1
    if entropy == "renyi":
        misses = np.abs(np.log(np.maximum(found, 1e-300) / purity)) > epsilon
    else:
        misses = np.abs(found - purity) > epsilon
    chances = stats.binom.pmf(np.arange(tests + 1), tests, (1 + purity) / 2)
    assert chances[misses].sum() == pytest.approx(0.05, abs=0.003)


def test_the_joint_measurement_is_quoted_from_the_variance_of_all_swaps():
    def variance(p, copies):
        """Of the sum of all swaps, from the diagram's contents, over every word."""
        words = np.indices([len(p)] * copies).reshape(copies, -1).T
        pairs = len(list(combinations(range(copies), 2)))
        means = [
            sum(size * (size - 1) / 2 - at * size for at, size in enumerate(young_diagram(word)))
            / pairs
            for word in words.tolist()
        ]
        return np.cov(means, aweights=p[words].prod(axis=1), bias=True)

    cost = copies_cost(pose("power-sum", 2, epsilon=0.24, confidence=0.7), 2)
    joint = round(float(re.search(r"about (\S+)\.$", cost.basis)[1]))
    fewer, quoted = (
        max(variance(np.array([p, 1 - p]), copies) for p in np.linspace(0.5, 0.9, 5))
        for copies in (joint - 2, joint)
    )
    assert quoted <= (0.24 / stats.norm.isf(0.15)) ** 2 < fewer


def test_both_grow_with_the_square_of_the_rank():
    for problem in (pose(), pose("renyi", 2)):
        small, large = (copies_cost(problem, 2**bits).samples for bits in (20, 128))
        assert large / small == pytest.approx(4.0**108, rel=0.03)


def test_other_orders_have_no_rival_and_a_pure_state_needs_none():
    with pytest.raises(QladderError, match="only for von Neumann entropy and order 2"):
        copies_cost(pose("renyi", 3), 4)
    assert copies_cost(pose(), 1).samples == 0
