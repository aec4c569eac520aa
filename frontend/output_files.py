"""Files that a verb writes: checked before the work starts, and replaced whole or not at all."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qladder.estimators.errors import QladderError

PathLike = str | os.PathLike[str]

_SIGNED_BYTES = 1 << 16


def writable_path(given: PathLike, option: str, inputs: Iterable[object] = ()) -> Path:
    """The file behind any links, unless it cannot be written or is one of `inputs`."""
    if not isinstance(given, str | os.PathLike):
        raise QladderError(f"{option} must be the path of a file, not {given!r:.60}")
    name = os.fspath(given)
    if name == "-" or not os.path.basename(name) or "\0" in name:
        raise QladderError(f"{option} needs the name of a file, not {name!r}")
    with writing(name):
        path = Path(os.path.realpath(os.path.expanduser(name)))
        with suppress(FileNotFoundError):
            status = path.stat()
            if not stat.S_ISREG(status.st_mode):
                raise QladderError(f"{name} is not an ordinary file; choose another {option}")
            if any(_is_same(status, each) for each in inputs):
                raise QladderError(f"{name} is an input of this run; choose another {option}")
            if not os.access(path, os.W_OK):
                raise QladderError(f"{name} is read-only; choose another {option}")
        if not path.parent.is_dir():
            raise QladderError(f"cannot write {name}: its folder does not exist; create it first")
        probe = _scratch_beside(path)
        probe.touch()
        probe.unlink()
    return path


def write_atomically(path: Path, data: bytes) -> None:
    scratch = _scratch_beside(path)
    with writing(path):
        try:
            with open(scratch, "xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            with suppress(FileNotFoundError):
                shutil.copymode(path, scratch)
            os.replace(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)


def is_signed(path: Path, signature: str) -> bool:
    """Whether a picture names its maker so, near its start or, as a PDF does, near its end."""
    with writing(path), path.open("rb") as stream:
        start = stream.read(_SIGNED_BYTES)
        stream.seek(max(0, path.stat().st_size - _SIGNED_BYTES))
        return signature.encode() in start + stream.read()


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turns the system's refusal into ours."""
    try:
        yield
    except OSError as error:
        raise QladderError(f"cannot write {path}: {error.strerror or error}") from None


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".qladder-{secrets.token_hex(6)}.tmp")


def _is_same(status: os.stat_result, source: object) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    try:
        # Standard input may have been redirected from the very file.
        return os.path.samestat(status, os.fstat(0) if source == "-" else os.stat(source))
    except (OSError, ValueError):
        return False
