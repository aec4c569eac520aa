"""Time and memory of the table readers at 1e5 and 1e6 rows, and their refusals past each limit.

Each case runs in a process of its own with a capped address space, so this needs Linux.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from qladder.estimators.errors import QladderError
from qladder.readers import limits
from qladder.readers.tables.reader import TableOptions, read_table
from qladder.readers.text import read_bytes

SMALL, LARGE = 10**5, 10**6
MEMORY_CAP = 2**30

# Smaller readings are mostly noise, so ratios are taken from at least these.
SECONDS_FLOOR, MEBIBYTES_FLOOR = 0.01, 2

Writer = Callable[[Path, int], None]


def count(index: int) -> int:
    return index * 7919 % 10007


def text(line: Callable[[int], str], first: str = "", last: str = "") -> Writer:
    def write(path: Path, rows: int) -> None:
        with path.open("w", encoding="utf-8") as stream:
            stream.write(first)
            stream.writelines(map(line, range(rows)))
            stream.write(last)

    return write


def write_npy(path: Path, rows: int) -> None:
    with path.open("wb") as stream:
        np.save(stream, np.arange(rows) * 7919 % 10007)


def write_xlsx(path: Path, rows: int) -> None:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for index in range(rows):
        sheet.append([f"w{index}", count(index)])
    book.save(path)


FORMATS: dict[str, Writer] = {
    "CSV": text(lambda i: f"w{i},{count(i)}\n", "name,count\n"),
    "quoted, semicolons, decimal commas": text(lambda i: f'"w{i}";{count(i)},0\n', "name;weight\n"),
    "whitespace": text(lambda i: f"w{i} {count(i)}\n"),
    "uniq -c": text(lambda i: f"{count(i) + 1:7} word {i}\n"),
    "one row": text(lambda i: f"{count(i)},"),
    "JSON counts": text(lambda i: f'{"," * bool(i)}"{i:020b}": {count(i)}', "{", "}"),
    "printed dictionary": text(lambda i: f"{', ' * bool(i)}'{i:020b}': {count(i)}", "{", "}"),
    "IBM's shots": text(
        lambda i: f'{"," * bool(i)}"{i:#x}"', '{"num_bits": 20, "samples": [', "]}"
    ),
    ".npy": write_npy,
    ".xlsx": write_xlsx,
}


def write_pieces(path: Path, pieces: Iterable[bytes]) -> None:
    with path.open("wb") as stream:
        stream.writelines(pieces)


def write_oversized(path: Path) -> None:
    with path.open("wb") as stream:
        stream.truncate(limits.MAX_FILE_BYTES + 1)


def write_padded_zip(path: Path) -> None:
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as entry,
    ):
        for _ in range(limits.MAX_XLSX_EXPANDED_BYTES // limits.MEBIBYTE + 1):
            entry.write(b" " * limits.MEBIBYTE)


PAST = limits.MAX_OUTCOMES + 1
WIDE_ROWS = limits.MAX_CELLS // 1000 + 1
TOO_LARGE: dict[str, Callable[[Path], None]] = {
    "file size": write_oversized,
    "file size, piped": write_oversized,
    "outcomes, CSV": lambda path: FORMATS["CSV"](path, PAST),
    "outcomes, uniq -c": lambda path: FORMATS["uniq -c"](path, PAST),
    "outcomes, one row": lambda path: FORMATS["one row"](path, PAST),
    "outcomes, JSON": lambda path: FORMATS["JSON counts"](path, PAST),
    "outcomes, .npy": lambda path: write_npy(path, PAST),
    "rows": lambda path: write_pieces(path, [b"7\n" * (limits.MAX_FILE_BYTES // 2)]),
    "cells": lambda path: write_pieces(path, [b"17," * 999 + b"17\n"] * WIDE_ROWS),
    "JSON nesting": lambda path: write_pieces(path, [b"[" * 10**7, b"]" * 10**7]),
    "unzipped .xlsx": write_padded_zip,
}


def peak_mebibytes() -> float:
    # getrusage would report the parent's peak, which a child inherits.
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def read_under_cap(path: str) -> None:
    """Runs in the child process, and prints what one reading cost."""
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    before, start = peak_mebibytes(), time.process_time()
    result: dict[str, object]
    try:
        result = {"outcomes": len(read_table(read_bytes(path), path, TableOptions()).weights)}
    except (QladderError, MemoryError) as error:
        result = {"error": repr(error)}
    result |= {"seconds": time.process_time() - start, "memory": peak_mebibytes() - before}
    print(json.dumps(result))


def measure(path: Path, piped: bool = False) -> Any:
    done = subprocess.run(
        [sys.executable, __file__, "-" if piped else str(path)],
        input=path.read_bytes() if piped else b"",
        stdout=subprocess.PIPE,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        check=True,
    )
    return json.loads(done.stdout)


def report_growth(path: Path) -> None:
    print("| Format | s, 1e5 | s, 1e6 | Ratio | MiB, 1e5 | MiB, 1e6 | Ratio |\n" + "|---" * 7 + "|")
    for name, write in FORMATS.items():
        runs = []
        for rows in SMALL, LARGE:
            write(path, rows)
            runs.append(measure(path))
            if runs[-1].get("outcomes") != rows:
                sys.exit(f"{name} was misread at {rows:,} rows: {runs[-1]}")
        small, large = runs
        slower = large["seconds"] / max(small["seconds"], SECONDS_FLOOR)
        larger = large["memory"] / max(small["memory"], MEBIBYTES_FLOOR)
        print(
            f"| {name} | {small['seconds']:.2f} | {large['seconds']:.2f} | {slower:.1f} "
            f"| {small['memory']:.0f} | {large['memory']:.0f} | {larger:.1f} |",
            flush=True,
        )


def report_refusals(path: Path) -> None:
    print("\n| Just past the limit of | s | MiB |\n|---|---|---|")
    for name, write in TOO_LARGE.items():
        write(path)
        run = measure(path, piped=name.endswith("piped"))
        if "limit of" not in run.get("error", ""):
            sys.exit(f"{name} was not refused by its limit: {run}")
        print(f"| {name} | {run['seconds']:.2f} | {run['memory']:.0f} |")


if __name__ == "__main__":
    if sys.argv[1:]:
        read_under_cap(sys.argv[1])
    else:
        with tempfile.TemporaryDirectory() as folder:
            report_growth(Path(folder, "counts"))
            report_refusals(Path(folder, "counts"))
