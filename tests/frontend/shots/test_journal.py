import json
import signal
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import cirq
import pytest
from click.testing import CliRunner

import qladder
from qladder.cli import main
from qladder.shots.journal import Journal
from qladder.shots.sources import VirtualShots

VERSION_1 = (Path(__file__).parent / "journal_v1.jsonl").read_bytes()
FINGERPRINT = json.loads(VERSION_1.splitlines()[0])["fingerprint"]
RUN = {"strategy": "fused", "backend": "qvm"}


@pytest.fixture(autouse=True)
def state(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    return tmp_path / "qladder"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "shots.jsonl"


def opened(path, fingerprint=FINGERPRINT, seed=None):
    return closing(Journal(path, fingerprint, ["q(4, 10)"], seed, drawn_seed=99))


def saved_shots(path):
    return sum(
        sum(json.loads(line)["counts"].values()) for line in path.read_text().splitlines()[1:]
    )


def test_version_1_stays_readable(path):
    path.write_bytes(VERSION_1)
    with opened(path) as journal:
        assert journal.seed == 7
        assert journal.reuse("level 1, readout 0", 441) is None
        batches = [journal.reuse("level 1, readout 0", 500) for _ in range(3)]
    assert batches == [{"0": 440, "1": 2}, {"0": 64}, None]
    assert path.read_bytes() == VERSION_1


def test_a_file_cut_anywhere_keeps_its_whole_batches(path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    for end in [0, *range(30, len(VERSION_1))]:
        path.write_bytes(VERSION_1[:end])
        with opened(path) as journal:
            journal.record("next", {"1": 5})
        with opened(path) as journal:
            assert journal.batches == VERSION_1[:end].count(b"}}") + 1
            assert journal.reuse("next", 5) == {"1": 5}


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (VERSION_1, {"fingerprint": "other"}, "another run"),
        (VERSION_1 + b'{"circ', {"seed": 8}, "with seed 7"),
        (VERSION_1.replace(b'version": 1', b'version": 2'), {}, "format version 2"),
        (VERSION_1.replace(b"440", b"-1"), {}, "damaged at line 2"),
        (VERSION_1.replace(b'"1": 58', b'"11": 58'), {}, "damaged at line 3"),
        (b"a,3\nb,1\n", {}, "not a qladder journal"),
        (b'{"a": 3, "b": 1}', {}, "not a qladder journal"),
        (b"\xff" * 99, {}, "not a qladder journal"),
        (b"[" * 10**5, {}, "not a qladder journal"),
    ],
    ids=range(9),
)
def test_other_files_are_refused_and_left_untouched(path, content, options, message):
    path.write_bytes(content)
    with pytest.raises(qladder.QladderError, match=message):
        opened(path, **options)
    assert path.read_bytes() == content


def test_a_journal_in_use_or_out_of_reach_is_refused(path):
    with opened(path), pytest.raises(qladder.QladderError, match="in use"):
        opened(path)
    with pytest.raises(qladder.QladderError, match="not a regular file"):
        opened(path.parent)
    with pytest.raises(qladder.QladderError, match="cannot be opened"):
        opened(path.parent / "missing" / "shots.jsonl")


def test_a_killed_run_resumes_to_the_unbroken_result(path):
    script = f"""
import itertools, os, signal, qladder
calls = itertools.count()
def progress(task, share):
    if next(calls) == 30:
        os.kill(os.getpid(), signal.SIGKILL)
qladder.estimate([9, 1], journal={str(path)!r}, progress=progress, **{RUN})
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    before = saved_shots(path)
    with path.open("a") as file:
        file.write('{"circuit": "level 1, pow')
    resumed = qladder.estimate([9, 1], journal=path, **RUN)
    assert 0 < before < resumed.shots == saved_shots(path)
    assert f"{before:,} shots came from the journal" in resumed.notes[-1]
    unbroken = qladder.estimate([9, 1], seed=resumed.seed, **RUN)
    assert replace(resumed, notes=resumed.notes[:-1]) == unbroken


@pytest.mark.parametrize(
    "change", [{"source": [8, 2]}, {"epsilon": 0.11}, {"device": "weber"}, {"mitigation": True}]
)
def test_the_fingerprint_tells_runs_apart(path, change):
    run = RUN | {"source": [9, 1], "journal": path, "mitigation": False}
    qladder.estimate(**run)
    with pytest.raises(qladder.QladderError, match="another run"):
        qladder.estimate(**run | change)


def test_ctrl_c_without_a_journal_resumes_from_the_state_folder(state, monkeypatch):
    taken, take = [], VirtualShots.take

    def interrupted(self, name, build, shots, seed):
        taken.append(shots)
        if len(taken) == 10:
            signal.raise_signal(signal.SIGINT)
        return take(self, name, build, shots, seed)

    monkeypatch.setattr(VirtualShots, "take", interrupted)
    command = ["estimate", "-", "--backend", "qvm", "--strategy", "fused", "--json"]
    first = CliRunner().invoke(main, command, input="[9, 1]")
    (file,) = state.iterdir()
    assert first.exit_code == 1 and f"Finished shots are in {file}" in first.stderr
    second = CliRunner().invoke(main, command, input="[9, 1]")
    assert json.loads(second.stdout)["shots"] == sum(taken) - taken[9]
    assert not list(state.iterdir())


def test_a_failed_sampler_keeps_its_shots_but_never_resumes_unasked(state):
    class Failing(cirq.Simulator):
        calls = 0

        def run_sweep(self, *arguments, **options):
            self.calls += 1
            if self.calls == 5:
                raise TimeoutError
            return super().run_sweep(*arguments, **options)

    with pytest.raises(TimeoutError, match="Run again with journal="):
        qladder.estimate([9, 1], strategy="fused", sampler=Failing())
    (file,) = state.iterdir()
    with pytest.warns(UserWarning, match="unfinished run"), pytest.raises(TimeoutError):
        qladder.estimate([9, 1], strategy="fused", sampler=Failing())
    result = qladder.estimate([9, 1], strategy="fused", sampler=cirq.Simulator(), journal=file)
    assert "Resumed" in result.notes[-1] and saved_shots(file) == result.shots


def test_an_unusable_state_folder_does_not_stop_the_run(state):
    state.write_text("not a folder")
    result = qladder.estimate([9, 1], mitigation=False, **RUN)
    assert "no shots were saved" in result.notes[-1]
