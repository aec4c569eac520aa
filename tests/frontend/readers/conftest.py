import json
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def saved():
    """The folder of files that other libraries wrote; `make.py` there says how."""
    return Path(__file__).parent / "saved"


@pytest.fixture(scope="session")
def expected(saved):
    """What those libraries say that their files hold."""
    return json.loads((saved / "expected.json").read_text())
