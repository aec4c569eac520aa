import csv
import itertools
import json
import socket
import subprocess
import sys
from dataclasses import replace

import pytest
from click.testing import CliRunner

import qladder
from qladder import QladderError
from qladder.cli import main
from qladder.estimators.classical.baseline import classical_cost
from qladder.estimators.problem import pose
from qladder.sweeps.curves import crossovers, finding
from qladder.sweeps.local import Death
from qladder.sweeps.values import numbers

SMALL = {"outcomes": [2, 4], "epsilon": 0.25, "strategy": "fused"}


@pytest.fixture(autouse=True)
def ran(monkeypatch, tmp_path):
    """Runs tasks in this process, last first, and lists their points. Drawing is slow, so off."""
    points = []

    def run(tasks, workers):
        for index in reversed(range(len(tasks))):
            points.append(tasks[index].point)
            yield index, tasks[index]()

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("qladder.api.sweep.run_locally", run)
    monkeypatch.setattr("qladder.api.sweep._plot_beside", lambda out: None)
    return points


def records(name="sweep.csv"):
    with open(name, encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize(
    ("text", "kind", "values"),
    [
        ("2^20, 1e3,7,7", {"whole": True}, [1048576, 1000, 7]),
        ("2^2..2^5", {"whole": True}, [4, 8, 16, 32]),
        ("3..20", {"whole": True}, [3, 6, 12, 20]),
        ("2^4..2^40:4", {"whole": True}, [2**4, 2**16, 2**28, 2**40]),
        ("0.1..0.001:5", {}, [0.1, 0.03162, 0.01, 0.003162, 0.001]),
        ("0.4..0.1", {}, [0.4, 0.2, 0.1]),
        ("0.5..2:4", {"linear": True}, [0.5, 1, 1.5, 2]),
        ("1..1.0002:3", {"linear": True}, [1, 1.0001, 1.0002]),
    ],
)
def test_lists_and_ranges(text, kind, values):
    assert numbers("axis", text, **kind) == values


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ({"outcomes": "4,0"}, "from 1 to 2"),
        ({"outcomes": "2.5"}, "from 1 to 2"),
        ({"outcomes": "2^41"}, "from 1 to 2"),
        ({"outcomes": "1,024"}, "thousands"),
        ({"outcomes": "4,"}, "takes numbers"),
        ({"outcomes": "99^999"}, "takes numbers"),
        ({"outcomes": []}, "at least one"),
        ({"outcomes": [[2, 4]]}, "flat list"),
        ({"outcomes": itertools.count(1)}, "at most 10,000"),
        ({"outcomes": "2..9:999999999999"}, "at most 10,000"),
        ({"outcomes": range(1, 200), "epsilon": "0.1..0.2:99"}, "at most 10,000"),
        ({"epsilon": "nan"}, "takes numbers"),
        ({"epsilon": "0.1..0"}, "above 0"),
        ({"epsilon": [0.1, -1]}, "above 0"),
        ({"epsilon": [0.1, 50]}, "more than this quantity"),
        ({"order": [1, 2]}, "choose tsallis"),
        ({"entropy": "renyi", "order": "1..2"}, "number of values"),
        ({"strategy": "fused,fast"}, "unknown strategy"),
        ({"device": "none,nowhere"}, "Unknown device"),
        ({"oracle_cost": [1, 2]}, "three numbers"),
        ({"against": "order"}, "no order"),
        ({"workers": 0}, "workers="),
        ({"workers": 1, "scheduler": "unused"}, "leave it out"),
        ({"scheduler": ""}, "needs an address"),
        ({"plot": "plot.txt"}, "must end in"),
        ({"out": "same.png", "plot": "same.png"}, "different files"),
        ({"out": "missing/sweep.csv"}, "folder does not exist"),
    ],
)
def test_bad_values_are_refused_before_any_work(bad, cause, ran, tmp_path):
    with pytest.raises(QladderError, match=cause):
        qladder.sweep(**{**SMALL, "out": "sweep.csv", **bad})
    assert not ran and not list(tmp_path.iterdir())


def test_rows_equal_resources_and_the_classical_cost():
    arguments = "sweep --outcomes 2..4 --epsilon 0.25 --strategy fused --json"
    summary = json.loads(CliRunner().invoke(main, arguments.split()).stdout)
    result = qladder.resources(outcomes=4, epsilon=0.25, strategy="fused")
    expected = {key: getattr(result, key) for key in ("queries", "two_qubit_gates", "depth")}
    expected |= {"outcomes": 4, "qubits": result.qubits.total, "t_count": result.t_count}
    expected["classical_samples"] = classical_cost(pose(epsilon=0.25).goal(4)).samples
    assert {key: int(records()[1][key]) for key in expected} == expected
    assert {key: summary["rows"][1][key] for key in expected} == expected
    assert records()[1]["modelled"] == "t_count classical_samples"
    assert summary["crossovers"] == [] and "no crossover in range" in summary["findings"][0]


def test_a_wider_rerun_adds_only_the_missing_points(ran, tmp_path):
    qladder.sweep(**SMALL, out="sweep.csv")
    before = (tmp_path / "sweep.csv").read_bytes()
    shares = []
    wider = {**SMALL, "outcomes": "2,3,4", "progress": lambda task, share: shares.append(share)}
    result = qladder.sweep(**wider, out="sweep.csv")
    assert [point.outcomes for point in ran] == [4, 2, 3] and shares == [2 / 3, 1]
    assert result.computed == 1 and [row.outcomes for row in result.rows] == [2, 3, 4]
    assert (tmp_path / "sweep.csv").read_bytes().startswith(before) and len(records()) == 3
    assert qladder.sweep(**SMALL, confidence=0.9, out="sweep.csv").computed == 2
    assert [path.name for path in tmp_path.iterdir()] == ["sweep.csv"]


def test_a_failing_point_is_recorded_and_a_device_name_stays_text(tmp_path):
    device = tmp_path / "=SUM(1,2)+$\\x$.txt"
    device.write_text("0 1\n1 2\n")
    result = qladder.sweep(**SMALL, device=str(device), out="sweep.csv", plot="plot.svg")
    fits, wide = records()
    assert (fits["status"], wide["status"], wide["queries"]) == ("ok", "refused", "")
    assert "needs 5 qubits" in wide["error"] and wide["classical_samples"]
    assert fits["device"] == f"'{device.name}" and result.rows[0].device == device.name
    assert result.failed == 1 and "needs 5 qubits" in str(result) and "<th" in result._repr_html_()
    assert f"on {device.name}" in (tmp_path / "plot.svg").read_text(encoding="utf-8")
    assert qladder.sweep(**SMALL, device=device, out="sweep.csv").rows == result.rows
    device.write_text("0 1\n1 2\n2 0\n")
    assert qladder.sweep(**SMALL, device=device, out="sweep.csv").computed == 2


def test_a_crashed_point_is_recorded_and_replaced_by_the_next_run(monkeypatch):
    def crash(tasks, workers):
        yield 0, Death("signal 9")
        yield 1, tasks[1]()

    with monkeypatch.context() as patch:
        patch.setattr("qladder.api.sweep.run_locally", crash)
        patch.setattr("qladder.sweeps.grid.count", lambda job: 1 / 0)
        result = qladder.sweep(**SMALL, out="sweep.csv")
    died, raised = (record["error"] for record in records())
    assert "worker died (signal 9)" in died and "ZeroDivisionError" in raised
    assert "no answers" in result.figure().axes[0].get_title("left")
    qladder.sweep(**SMALL, out="sweep.csv")
    assert [(each["outcomes"], each["status"]) for each in records()] == [("2", "ok"), ("4", "ok")]


def test_crossovers_are_interpolated_on_log_axes():
    row = qladder.sweep(**SMALL).rows[0]
    # 100 sqrt(n) meets n at n = 10,000.
    curve = [
        replace(row, outcomes=n, queries=100 * round(n**0.5), classical_samples=n)
        for n in (4, 100, 9_000_000)
    ]
    (found,) = crossovers(curve, "outcomes", ())
    assert (found.at, found.queries) == pytest.approx((10_000, 10_000))
    assert (found.between, found.cheaper_beyond) == ((100, 9_000_000), "quantum")
    assert "near n = 10,000, above which fused is cheaper" in finding(curve, "outcomes")
    assert "no crossover in range; fused is cheaper" in finding(curve[2:], "outcomes")
    axes = replace(qladder.sweep(**SMALL), rows=tuple(curve)).figure().axes[0]
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    assert any(line.get_xydata().tolist() == [[found.at, found.queries]] for line in axes.lines)


def test_the_default_plot_replaces_only_its_own_kind(monkeypatch, tmp_path):
    monkeypatch.undo()
    monkeypatch.setattr("qladder.api.sweep.run_locally", lambda tasks, workers: dead(tasks))

    def dead(tasks):
        yield from enumerate(Death("signal 9") for _ in tasks)

    for _ in range(2):
        assert qladder.sweep(**SMALL, out=tmp_path / "a.csv").plot == str(tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    (tmp_path / "b.png").write_bytes(b"a photograph")
    with pytest.raises(QladderError, match="no sweep drew it"):
        qladder.sweep(**SMALL, out=tmp_path / "b.csv")


def test_a_killed_sweep_resumes_to_the_same_file(ran, tmp_path):
    grid = {**SMALL, "outcomes": [2, 3, 4]}
    (tmp_path / "no_main_guard.py").write_text(
        "import time, qladder\n"
        "def pause(task, share):\n"
        "    if share:\n"
        "        print(flush=True)\n"
        "        time.sleep(600)\n"
        f"qladder.sweep(**{grid}, out='sweep.csv', workers=1, progress=pause)\n"
    )
    with subprocess.Popen([sys.executable, "no_main_guard.py"], stdout=subprocess.PIPE) as script:
        try:
            assert script.stdout.readline()
            with pytest.raises(QladderError, match="another sweep is writing"):
                qladder.sweep(**grid, out="sweep.csv")
        finally:
            script.kill()
    assert script.returncode == -9 and len(records()) == 1
    with open("sweep.csv", "a") as stream:
        stream.write("1,shannon,,e,3,0.2")
    assert qladder.sweep(**grid, out="sweep.csv").computed == 2
    qladder.sweep(**grid, out="straight.csv")
    assert (tmp_path / "sweep.csv").read_bytes() == (tmp_path / "straight.csv").read_bytes()


def test_a_dask_cluster_gives_the_same_rows(ran):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        remote = qladder.sweep(**SMALL, scheduler=cluster.scheduler_address, out="sweep.csv")
        again = qladder.sweep(**SMALL, scheduler=cluster.scheduler_address, out="sweep.csv")
    assert not ran and again.computed == 0
    assert remote.rows == qladder.sweep(**SMALL).rows


def test_a_missing_or_unreachable_dask_is_explained(monkeypatch, tmp_path):
    monkeypatch.setattr("qladder.sweeps.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(QladderError, match="cannot reach a Dask scheduler"):
            qladder.sweep(**SMALL, scheduler=address, out="sweep.csv")
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(QladderError, match="`dask` extra"):
            qladder.sweep(**SMALL, scheduler=address, out="sweep.csv")
    assert not list(tmp_path.iterdir())
