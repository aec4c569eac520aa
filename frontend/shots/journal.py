"""A file of finished shots, from which an interrupted run resumes.

The format is promised to stay readable, and is described in docs/noisy-devices.md.
"""

import json
import os
import sys
from collections import defaultdict, deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

from qladder.estimators.errors import QladderError
from qladder.estimators.mitigation.readings import Tally

FORMAT_VERSION = 1
_FORMAT = "qladder-journal"
_OPENING = json.dumps({"format": _FORMAT})[:-1].encode()
# Far above any header, so that a large file of another kind is refused without being read.
_LONGEST_HEADER = 2**16


class Journal:
    """Opens, checks and locks the file. It is changed only once it is known to be this run's.

    Without a path it keeps nothing. `seed` is the one asked for, and `drawn_seed` the one to use
    if neither the caller nor the file has one.
    """

    def __init__(
        self,
        path: Path | None,
        fingerprint: str,
        qubits: Sequence[str],
        seed: int | None,
        drawn_seed: int,
    ) -> None:
        self.path, self.seed = path, drawn_seed if seed is None else seed
        self.batches = self.reused_shots = 0
        self._saved: dict[str, deque[Tally]] = defaultdict(deque)
        self._file: BinaryIO | None = None
        if path is None:
            return
        try:
            if path.exists() and not path.is_file():
                raise self._refusal("is not a regular file")
            self._file = path.open("a+b")
            self._lock(self._file)
            if not self._load(self._file, fingerprint, len(qubits), seed):
                header = {"format": _FORMAT, "format_version": FORMAT_VERSION}
                self._append(
                    header | {"fingerprint": fingerprint, "seed": self.seed, "qubits": [*qubits]}
                )
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):
                raise self._refusal(f"cannot be opened ({error.strerror})") from None
            raise

    def reuse(self, circuit: str, most: int) -> Tally | None:
        """The circuit's next saved batch, if it has one of at most that many shots."""
        saved = self._saved[circuit]
        if not saved or sum(saved[0].values()) > most:
            return None
        self.reused_shots += sum(saved[0].values())
        return saved.popleft()

    def record(self, circuit: str, counts: Tally) -> None:
        """Returns once the batch is on the disk."""
        self._append({"circuit": circuit, "counts": dict(sorted(counts.items()))})
        self.batches += 1

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _append(self, entry: dict[str, Any]) -> None:
        if self._file is None:
            return
        try:
            self._file.write(json.dumps(entry).encode() + b"\n")
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            raise QladderError(
                f"cannot write to the journal {self.path} ({error.strerror}); make room and run "
                "again to resume"
            ) from None

    def _load(self, file: BinaryIO, fingerprint: str, width: int, seed: int | None) -> bool:
        """Reads the saved batches and cuts off a torn last line. False if there is no header."""
        file.seek(0)
        line = file.readline(_LONGEST_HEADER)
        header = _parsed(line)
        torn = line.startswith(_OPENING) and not line.endswith(b"\n") and not file.read(1)
        if not line or (torn and not header):
            file.truncate(0)
            return False
        self._check(header, fingerprint, seed)
        end, whole = len(line), line
        for number, line in enumerate(file, 2):
            entry = _parsed(line)
            if _is_batch(entry, width):
                self._saved[entry["circuit"]].append(entry["counts"])
                self.batches += 1
                end, whole = end + len(line), line
            elif file.read(1):
                raise self._refusal(f"is damaged at line {number}", "delete that line, or ")
        file.truncate(end)
        if not whole.endswith(b"\n"):
            file.write(b"\n")
        return True

    def _check(self, header: dict[str, Any], fingerprint: str, seed: int | None) -> None:
        if header.get("format") != _FORMAT or not _is_count(header.get("seed")):
            raise self._refusal("is not a qladder journal")
        if (version := header.get("format_version")) != FORMAT_VERSION:
            raise self._refusal(f"has format version {version!r:.20}", "upgrade qladder, or ")
        if header.get("fingerprint") != fingerprint:
            raise self._refusal(
                "belongs to another run: the problem, the circuits or the device differ",
                "repeat that run's source and options, or ",
            )
        if seed not in (None, header["seed"]):
            raise self._refusal(
                f"belongs to another run, with seed {header['seed']}", "leave out the seed, or "
            )
        self.seed = header["seed"]

    def _lock(self, file: BinaryIO) -> None:
        if sys.platform == "win32":
            return
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise self._refusal("is in use by a run that is still going", "wait, or ") from None

    def _refusal(self, fault: str, cure: str = "") -> QladderError:
        return QladderError(
            f"the journal {self.path} {fault}. Nothing was changed; {cure}name another file"
        )


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}


def _is_count(value: object) -> bool:
    return type(value) is int and value >= 0


def _is_batch(entry: dict[str, Any], width: int) -> bool:
    counts = entry.get("counts")
    return (
        isinstance(entry.get("circuit"), str)
        and isinstance(counts, dict)
        and all(len(bits) == width and not bits.strip("01") for bits in counts)
        and all(map(_is_count, counts.values()))
        and sum(counts.values()) > 0
    )
