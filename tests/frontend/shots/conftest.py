import pytest


@pytest.fixture(autouse=True)
def state(tmp_path, monkeypatch):
    """The folder of journals that nobody named."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    return tmp_path / "qladder"


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds that retries would have slept."""
    slept = []
    monkeypatch.setattr("qladder.hardware.samplers.retries.sleep", slept.append)
    return slept
