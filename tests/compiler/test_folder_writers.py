"""A compiled folder stays whole when writers race, or are killed."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import qladder
from qladder.compiler.export.folder import FORMAT_VERSION, is_unchanged, read_manifest, write_folder

# Writes three levels, and kills itself at the given call of os.replace or, for 0, mid-file.
KILLED = """
import itertools, os, pathlib, signal, sys
from qladder.compiler.export.folder import write_folder

def die():
    os.kill(os.getpid(), signal.SIGKILL)

moment, calls, replace = int(sys.argv[2]), itertools.count(1), os.replace
os.replace = lambda *paths: die() if next(calls) == moment else replace(*paths)
levels = [{"file": f"level-{n}.json"} for n in (1, 2, 3)]
manifest = {"format_version": 1, "versions": {"qladder": ""}, "levels": levels}
write_folder(pathlib.Path(sys.argv[1]), manifest, (["new"] if moment else die() for _ in levels))
"""


def write(folder, text, levels=2, texts=None):
    files = [{"file": f"level-{number + 1}.json"} for number in range(levels)]
    manifest = {"format_version": FORMAT_VERSION, "versions": {"qladder": ""}, "levels": files}
    return write_folder(folder, manifest, texts or [[text]] * levels)


def assert_whole(folder):
    levels = read_manifest(folder)["levels"]
    assert all(is_unchanged(folder, level) for level in levels)
    assert set(os.listdir(folder)) == {"manifest.json", *(level["file"] for level in levels)}
    assert os.listdir(folder.parent) == [folder.name]


@pytest.mark.parametrize("exists", [False, True])
def test_a_second_writer_is_refused_while_the_first_is_at_work(tmp_path, exists):
    folder = tmp_path / "out"
    if exists:
        write(folder, "old")

    def interrupted():
        with pytest.raises(qladder.QladderError, match="another compile"):
            write(folder, "second", levels=3)
        yield "first"

    written = write(folder, "", levels=1, texts=[interrupted()])
    assert read_manifest(folder) == written
    assert_whole(folder)


def test_writers_that_start_together_leave_one_whole_folder(tmp_path):
    def race(folder, start, number):
        start.wait()
        try:
            return write(folder, str(number), levels=number)
        except qladder.QladderError as error:
            return str(error)

    with ThreadPoolExecutor(3) as pool:
        for attempt in range(20):
            folder, start = tmp_path / str(attempt) / "out", threading.Barrier(3)
            results = list(pool.map(race, [folder] * 3, [start] * 3, (1, 2, 3)))
            assert not [
                each for each in results if isinstance(each, str) and "another compile" not in each
            ]
            assert read_manifest(folder) in results
            assert_whole(folder)


@pytest.mark.parametrize("moment", [0, 2, 5, 7])
def test_the_next_compile_undoes_what_a_killed_one_left(tmp_path, moment):
    folder = tmp_path / "out"
    before = write(folder, "old")
    killed = subprocess.run([sys.executable, "-c", KILLED, str(folder), str(moment)])
    assert killed.returncode == -signal.SIGKILL
    assert any(name.startswith(".") for name in os.listdir(folder))
    with pytest.raises(qladder.QladderError, match="missing"):
        qladder.compile(tmp_path / "missing.csv", out=folder)
    assert read_manifest(folder) == before
    assert_whole(folder)


def test_a_terminated_command_leaves_nothing(run, tmp_path, monkeypatch):
    def terminated(circuit):
        yield "{"
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr("qladder.api.compile.json_text", terminated)
    result = run("compile", "-", "--out", tmp_path / "a" / "b", "--strategy=single", input="[3, 1]")
    assert result.exit_code == 128 + signal.SIGTERM
    assert not os.listdir(tmp_path)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
