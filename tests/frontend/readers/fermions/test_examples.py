import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import qladder

EXAMPLES = Path(__file__).resolve().parents[4] / "examples"


@pytest.mark.parametrize(
    ("script", "first", "last"),
    [("h2_dissociation.py", 0, np.log(2)), ("hubbard_chain.py", np.log(4), np.log(2))],
)
def test_worked_example_agrees_with_diagonalisation_and_its_limits(
    script, first, last, capsys, monkeypatch
):
    # At the examples' own 95%, a dozen estimates would pass or fail by their seed.
    monkeypatch.setattr(qladder, "estimate", partial(qladder.estimate, confidence=1 - 1e-7))
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    estimates, references = np.array([(row[1], row[-1]) for row in rows], dtype=float).T
    np.testing.assert_allclose(estimates, references, atol=0.05)
    np.testing.assert_allclose(references[[0, -1]], [first, last], atol=0.1)
    assert (np.diff(references) * (last - first) > 0).all()
