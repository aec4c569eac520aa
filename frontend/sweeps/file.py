"""A sweep's CSV on disk: locked, added to a row at a time, and whole after any interruption."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from qladder.estimators.errors import QladderError
from qladder.output_files import write_atomically, writing
from qladder.spelling import option
from qladder.sweeps.csv_format import line_of, parse
from qladder.sweeps.rows import Row

# About 200,000 rows, or twenty of the largest sweeps.
MAX_FILE_BYTES = 64 << 20


class SweepFile:
    """The lines that were there before keep their place and their bytes.

    A file in an older format is the exception: it is upgraded, whole, when a row is first added.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._stamp = self._current_stamp()
        data = b""
        if self._stamp is not None:
            with writing(path), path.open("rb") as stream:
                data = stream.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise QladderError(
                f"{path} is over {MAX_FILE_BYTES >> 20} MiB, too large for a sweep's file; choose "
                f"another {option('out')}"
            )
        contents = parse(data, str(path))
        self.rows = {row.key: row for row in contents.rows.values()}
        self._old = contents.upgraded_lines()
        self._outdated = self._old != contents.lines
        self._places = {row.key: place for place, row in contents.rows.items()}
        self._added: dict[tuple[object, ...], bytes] = {}
        self._newline = contents.newline
        if b"".join(contents.lines) != data:
            self._rewrite()

    def add(self, row: Row) -> None:
        """Appends the row, or puts it in the place of an earlier attempt at its point."""
        line = line_of(row) + self._newline
        if row.key in self._places:
            self._old[self._places[row.key]] = line
            self._rewrite()
            return
        if self._outdated:
            self._rewrite()
        self._check_unchanged()
        with writing(self._path), self._path.open("ab") as stream:
            stream.write(line)
            stream.flush()
            os.fsync(stream.fileno())
        self._added[row.key] = line
        self._stamp = self._current_stamp()

    def sort_added(self, keys: Sequence[tuple[object, ...]]) -> None:
        """Rows arrive as workers finish them. This makes the file the same for any workers."""
        ordered = {key: self._added[key] for key in keys if key in self._added}
        if list(ordered) != list(self._added):
            self._added = ordered
            self._rewrite()

    def _rewrite(self) -> None:
        self._check_unchanged()
        write_atomically(self._path, b"".join([*self._old, *self._added.values()]))
        self._outdated = False
        self._stamp = self._current_stamp()

    def _check_unchanged(self) -> None:
        if self._current_stamp() != self._stamp:
            raise QladderError(
                f"another program changed {self._path} during the sweep, which has stopped so as "
                "not to write over that; close the file there, and run the sweep again"
            )

    def _current_stamp(self) -> tuple[int, int] | None:
        try:
            status = self._path.stat()
        except FileNotFoundError:
            return None
        return status.st_size, status.st_mtime_ns


@contextmanager
def open_sweep_file(path: Path) -> Iterator[SweepFile]:
    """Holds the system's lock on a file beside it, which a killed process gives up by itself."""
    lock_path = path.with_name(f".{path.name}.lock")
    lock = FileLock(lock_path, timeout=0)
    with writing(path):
        try:
            lock.acquire()
        except Timeout:
            raise QladderError(
                f"another sweep is writing {path}; wait for it, or choose another {option('out')}"
            ) from None
    try:
        yield SweepFile(path)
    finally:
        with suppress(OSError):
            lock_path.unlink()
        lock.release()
