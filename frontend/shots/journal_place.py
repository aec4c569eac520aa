"""Where a run's journal lives: the user's file, or the state folder until the run succeeds."""

import os
import secrets
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from qladder.estimators.errors import QladderError
from qladder.shots.journal import Journal


@contextmanager
def journal_for(
    path: Path | None, fingerprint: str, qubits: Sequence[str], seed: int | None, *, virtual: bool
) -> Iterator[Journal]:
    """An exception that passes through is told where the finished shots are."""

    def opened(file: Path | None) -> Journal:
        return Journal(file, fingerprint, qubits, seed, secrets.randbits(32))

    if path is not None:
        journal = opened(path)
    else:
        try:
            journal = opened(_default_path(fingerprint, seed, virtual))
        except (QladderError, OSError, RuntimeError):
            # A run should not fail over a file that nobody asked for.
            journal = opened(None)
    keep = path is not None
    try:
        yield journal
    except BaseException as error:
        if journal.path is not None and journal.batches:
            again = "" if keep or virtual else f" with journal={str(journal.path)!r}"
            error.add_note(f"Finished shots are in {journal.path}. Run again{again} to resume.")
            keep = True
        raise
    finally:
        journal.close()
        if journal.path is not None and not keep:
            journal.path.unlink(missing_ok=True)


def _default_path(fingerprint: str, seed: int | None, virtual: bool) -> Path:
    folder = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "qladder"
    folder.mkdir(parents=True, exist_ok=True)
    stem = fingerprint[:16]
    if virtual:
        return folder / f"{stem}-{'drawn' if seed is None else seed}.jsonl"
    # Nothing says that this sampler is the one that took earlier shots, so the user must.
    for earlier in sorted(folder.glob(f"{stem}-*.jsonl")):
        warnings.warn(
            f"An unfinished run of these circuits left shots in {earlier}. Starting afresh; to "
            f"resume it on the same sampler, pass journal={str(earlier)!r}.",
            stacklevel=1,
        )
    return folder / f"{stem}-{secrets.token_hex(4)}.jsonl"
