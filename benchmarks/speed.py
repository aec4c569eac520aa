"""CPU time, memory and output of three heavy requests, beside an earlier commit's.

python benchmarks/speed.py [--against COMMIT] [--cases syc ising clifford-t]

The earlier commit is taken from this checkout's git history. Each run is a fresh process.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

import cirq
import numpy as np
from oracle_zoo import ising, sycamore

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "71b3e21"
FOLDERS = ("estimators", "hardware", "passes", "compiler")
CASES = {
    "syc": ("compile", lambda: sycamore(3, 4, 8), {"device": "willow"}),
    "ising": ("resources", lambda: ising(30, 10), {"strategy": "fused"}),
    "clifford-t": ("compile", lambda: 1 / np.arange(1, 1001), {"stage": "clifford-t"}),
}
# How many times quicker each case should be, and its files smaller.
TARGETS = {"syc": (4, 5), "ising": (3, 0)}
# Runs under either commit, so it uses only the public interface.
REQUEST = """
import json, pathlib, resource, signal, sys, time
import cirq, cirq_google, qladder

folder = pathlib.Path(sys.argv[2])
source, options = cirq.read_json(folder / "source.json"), json.loads(sys.argv[3])
assert pathlib.Path(qladder.__file__).is_relative_to(sys.argv[5])
if sys.argv[1] == "compile":
    options["out"] = folder / "out"
starts, result = {}, {}
options["progress"] = lambda task, _: starts.setdefault(task, time.process_time())

def stop(*_):
    raise TimeoutError

signal.signal(signal.SIGPROF, stop)
signal.setitimer(signal.ITIMER_PROF, float(sys.argv[4]))
start = time.process_time()
try:
    found = getattr(qladder, sys.argv[1])(source, **options)
    levels = found.manifest["levels"] if "out" in options else [found.to_json()]
    for key in ("two_qubit_gates", "depth"):
        result[key] = sum(level.get(key, 0) for level in levels)
except TimeoutError:
    pass
print(json.dumps({
    **result,
    "seconds": time.process_time() - start,
    "planning": starts["compiling the blocks"] - starts["planning the levels"],
    "memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    "megabytes": sum(path.stat().st_size for path in folder.glob("out/*")) / 1e6,
}))
"""


def as_package(tree: Path, site: Path) -> Path:
    """Links a checkout's folders into the layout that installing gives them."""
    (site / "qladder").mkdir(parents=True)
    for path in (*(tree / "frontend").iterdir(), *(tree / name for name in FOLDERS)):
        (site / "qladder" / path.name).symlink_to(path)
    return site


def checked_out(commit: str, tree: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(tree, filter="data")
    return tree


def measure(site: Path, case: str, limit: float) -> dict[str, Any]:
    verb, source, options = CASES[case]
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"], "1")
    with tempfile.TemporaryDirectory() as folder:
        cirq.to_json(source(), Path(folder) / "source.json")
        arguments = [verb, folder, json.dumps(options), str(limit), str(site)]
        run = subprocess.run(
            [sys.executable, "-c", REQUEST, *arguments],
            env=os.environ | threads | {"PYTHONPATH": str(site)},
            cwd=folder,
            check=True,
            stdout=subprocess.PIPE,
        )
    result: dict[str, Any] = json.loads(run.stdout)
    return result


def row(case: str, version: str, run: dict[str, Any]) -> None:
    seconds = f"{run['seconds']:.1f}" if "depth" in run else f"stopped at {run['seconds']:.0f}"
    figures = [run["memory"], run["megabytes"], run.get("two_qubit_gates"), run.get("depth")]
    cells = [f"{figure:,.{int(figure < 100)}f}" if figure else "" for figure in figures]
    print(
        f"| {case} | {version} | {seconds} | {run['planning']:.1f} |",
        " | ".join(cells),
        "|",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default=RELEASE)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--limit", type=float, default=120, help="CPU seconds for each run")
    options = parser.parse_args()
    print("| Case | Version | CPU s | Planning s | Peak MB | Files MB | Two-qubit gates | Depth |")
    print("|---|---|" + "--:|" * 6)
    verdicts = []
    with tempfile.TemporaryDirectory() as scratch:
        old = as_package(checked_out(options.against, Path(scratch, "tree")), Path(scratch, "old"))
        new = as_package(ROOT, Path(scratch, "new"))
        for case in options.cases:
            before, after = (measure(site, case, options.limit) for site in (old, new))
            row(case, options.against, before)
            row(case, "this", after)
            if case in TARGETS and "depth" in before and "depth" in after:
                speed = before["seconds"] / after["seconds"]
                size = before["megabytes"] / (after["megabytes"] or 1)
                holds = speed >= TARGETS[case][0] and size >= TARGETS[case][1]
                holds &= all(after[key] <= before[key] for key in ("two_qubit_gates", "depth"))
                smaller = f", {size:.1f} times smaller" * bool(size)
                rest = [run["seconds"] - run["planning"] for run in (before, after)]
                smaller += f" ({rest[0] / rest[1]:.1f} times quicker apart from planning)"
                verdicts.append(
                    f"{case}: {speed:.1f} times quicker{smaller}: {'met' if holds else 'MISSED'}"
                )
    print("", *verdicts, sep="\n")


if __name__ == "__main__":
    main()
