import numpy as np
import pytest
import walk_products as products
from walk_products import MINUS, ONE, ONE_STATE, PLUS, ZERO_STATE, H, Z, kron, walk_matrix

from qladder.estimators.errors import QladderError
from qladder.estimators.qsp.discriminator import FINEST_ERROR, marking_walk, sharp_threshold
from qladder.estimators.qsp.soft_threshold import SoftThreshold


def flag_states(threshold, eigenvalues):
    return (H @ walk_matrix(threshold.walk, np.arccos(eigenvalues)) @ H)[:, :, 0]


@pytest.mark.parametrize("error", [1, 1e-2, FINEST_ERROR])
def test_marking_walk_is_iz_across_the_spectrum(error):
    walk = marking_walk(error)
    matrices = walk_matrix(walk, np.linspace(np.pi / 3, 2 * np.pi / 3, 300))
    assert np.linalg.norm(matrices - 1j * Z, 2, axis=(1, 2)).max() <= error
    assert walk.degree % 2 == 1
    assert walk.degree == marking_walk(error, build=False).degree


@pytest.mark.parametrize("sign", [1, -1])
def test_marking_writes_the_branch_on_b(sign):
    marked = products.mark(marking_walk(1e-3), sign * 1.2) @ kron(PLUS, PLUS)
    assert np.linalg.norm(marked - kron(PLUS, PLUS if sign > 0 else MINUS)) <= 1e-3


@pytest.mark.parametrize("error", [0.5, 1e-3, FINEST_ERROR])
@pytest.mark.parametrize(("gamma", "ratio"), [(0.5, 2), (0.25, 1.5), (0.1, 8)])
def test_flag_meets_the_theorem_to_the_letter(gamma, ratio, error):
    threshold = sharp_threshold(gamma, ratio, error)
    for nu in (1, -1):
        above = flag_states(threshold, nu * np.linspace(gamma, 1, 200))
        below = flag_states(threshold, nu * np.linspace(0, gamma / ratio, 100))
        assert np.linalg.norm(above - nu * ZERO_STATE, axis=1).max() <= error
        assert np.linalg.norm(below - 1j * ONE_STATE, axis=1).max() <= error


@pytest.mark.parametrize("eigenvalue", [-0.5, -0.19, 0.0, 0.05, 0.18, 0.2, 0.3])
def test_discriminator_leaves_the_eigenvector_alone_even_inside_the_gap(eigenvalue):
    marking, threshold = marking_walk(1e-4 / 2), sharp_threshold(0.25, 2, 1e-2)
    expected = kron(PLUS, PLUS, flag_states(threshold, np.array([eigenvalue]))[0])
    # Both branches must end alike, or they would not add up to the eigenvector again.
    for theta in np.arccos(eigenvalue) * np.array([1, -1]):
        mark = kron(products.mark(marking, theta), ONE)
        discriminator = mark.conj().T @ products.estimate(threshold, theta) @ mark
        assert np.linalg.norm(discriminator @ kron(PLUS, PLUS, ZERO_STATE) - expected) <= 1e-4


@pytest.mark.parametrize(
    "arguments",
    [(0, 2, 0.1), (0.6, 2, 0.1), (0.2, 1, 0.1), (0.2, 2, 0), (0.2, 2, 1e-9), (1e-9, 2, 0.1)],
)
def test_impossible_thresholds_are_refused(arguments):
    with pytest.raises(QladderError):
        sharp_threshold(*arguments)


@pytest.mark.parametrize(("degree", "attenuation"), [(1, 1.0), (3, 0.5), (9, 2.5), (301, 8.0)])
def test_soft_threshold_follows_its_closed_form(degree, attenuation):
    soft, x = SoftThreshold(degree, attenuation), np.geomspace(1e-5, np.pi / 2, 200)
    chance = np.abs(flag_states(soft.build(), np.sin(x))[:, 1]) ** 2
    assert soft.below(x) == pytest.approx(chance, abs=1e-10)
    assert chance[x >= attenuation / degree].max() <= np.cosh(attenuation) ** -2 + 1e-12
