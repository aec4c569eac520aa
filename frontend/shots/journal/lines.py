"""A locked file of JSON lines, to which a line is added whole and synced, or not at all."""

import json
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO


class LineFile:
    """Raises `BlockingIOError` if another process has it, and otherwise what the system raises."""

    def __init__(self, path: Path) -> None:
        self._path = Path(os.path.realpath(path))
        self._created = not self._path.exists()
        self._file = _locked(self._path)

    def reader(self) -> BinaryIO:
        self._file.seek(0)
        return open(self._file.fileno(), "rb", closefd=False)

    def append(self, end: int, entries: Iterable[Mapping[str, Any]]) -> int:
        """Writes after the first `end` bytes, in place of any torn line. Returns the new end."""
        self._file.truncate(end)
        self._file.seek(max(0, end - 1))
        unfinished = self._file.read(1) not in (b"", b"\n")
        try:
            return end + _write(self._file, b"\n" * unfinished + _encoded(entries))
        except OSError:
            with suppress(OSError):
                self._file.truncate(end)
            raise

    def rewrite(self, entries: Iterable[Mapping[str, Any]]) -> int:
        """Replaces the whole file in one step. Returns the new end."""
        scratch = self._path.with_name(f".qladder-{secrets.token_hex(6)}.tmp")
        file = _locked(scratch)
        try:
            end = _write(file, _encoded(entries))
            shutil.copymode(self._path, scratch)
            os.replace(scratch, self._path)
        except BaseException:
            file.close()
            scratch.unlink(missing_ok=True)
            raise
        self._file.close()
        self._file = file
        return end

    def close(self) -> None:
        """A file that was made for a run that never began is removed."""
        with suppress(OSError, ValueError), self._file:
            if self._created and not os.fstat(self._file.fileno()).st_size:
                self._path.unlink()


def parsed(line: bytes) -> dict[str, Any]:
    """Empty unless the line is a JSON object."""
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}


def _encoded(entries: Iterable[Mapping[str, Any]]) -> bytes:
    return b"".join(json.dumps(entry).encode() + b"\n" for entry in entries)


def _write(file: BinaryIO, data: bytes) -> int:
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]
    os.fsync(file.fileno())
    return len(data)


def _locked(path: Path) -> BinaryIO:
    # Unbuffered, so that closing never tries a failed write again.
    file = path.open("a+b", buffering=0)
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            file.close()
            raise
    return file
