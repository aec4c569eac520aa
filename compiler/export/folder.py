"""A compiled folder: `manifest.json` and one file a level, written whole or not at all."""

import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from qladder.estimators.errors import QladderError

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
# A manifest takes a few kilobytes.
_MAX_MANIFEST_BYTES = 1 << 24
_LEVEL_FILE = re.compile(r"level-\d{1,6}\.(json|qasm)")


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        if not path.is_file() or path.stat().st_size > _MAX_MANIFEST_BYTES:
            raise QladderError(f"{folder} holds no manifest from `qladder compile`")
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        version = manifest["format_version"]
        if version != FORMAT_VERSION:
            raise QladderError(
                f"{path} has format version {version!r}, and this qladder reads {FORMAT_VERSION}; "
                "upgrade qladder"
            )
        sound = "qladder" in manifest["versions"] and all(
            _LEVEL_FILE.fullmatch(level["file"]) and isinstance(level["sha256"], str)
            for level in manifest["levels"]
        )
    except QladderError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        sound = False
    if not sound:
        raise QladderError(f"{path} is damaged, or was not written by qladder")
    return manifest


def is_unchanged(folder: Path, level: Mapping[str, Any]) -> bool:
    """Whether a level's file is still the one that the manifest lists."""
    path = folder / level["file"]
    return path.is_file() and not path.is_symlink() and _digest(path) == level["sha256"]


def replaceable_files(folder: Path, names: Iterable[str]) -> list[str]:
    """The files of an earlier compile in `folder`. Refuses if one of `names` is anyone else's."""
    blocker = next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder)
    if not blocker.is_dir():
        raise QladderError(f"{blocker} exists and is not a folder; choose another folder")
    try:
        levels = read_manifest(folder)["levels"]
        ours = [MANIFEST, *(level["file"] for level in levels if is_unchanged(folder, level))]
    except QladderError:
        ours = []
    for name in names:
        if name not in ours and os.path.lexists(folder / name):
            raise QladderError(
                f"{folder / name} exists, and qladder did not write it or it was edited since; "
                "move it, or choose another folder"
            )
    return ours


def write_folder(
    folder: Path, manifest: Mapping[str, Any], texts: Iterable[Iterable[str]]
) -> dict[str, Any]:
    """Writes one text for each of the manifest's levels, and returns it with their checksums."""
    names = [level["file"] for level in manifest["levels"]]
    try:
        replaceable_files(folder, [MANIFEST, *names])
        # Staging beside the nearest folder that exists makes the last step a rename.
        nearest = next(
            path for path in (folder.absolute(), *folder.absolute().parents) if path.is_dir()
        )
        with tempfile.TemporaryDirectory(prefix=".qladder-", dir=nearest) as scratch:
            staged = Path(scratch) / "new"
            staged.mkdir()
            levels = []
            for level, text in zip(manifest["levels"], texts, strict=True):
                with open(staged / level["file"], "w", encoding="utf-8", newline="\n") as stream:
                    stream.writelines(text)
                levels.append({**level, "sha256": _digest(staged / level["file"])})
            written = {**manifest, "levels": levels}
            (staged / MANIFEST).write_text(json.dumps(written, indent=2) + "\n", encoding="utf-8")
            if folder.is_dir():
                _swap(folder, staged, Path(scratch), [*names, MANIFEST])
            else:
                folder.parent.mkdir(parents=True, exist_ok=True)
                shutil.move(staged, folder)
    except OSError as error:
        raise QladderError(f"cannot write {folder}: {error.strerror or error}") from None
    return written


def _swap(folder: Path, staged: Path, aside: Path, names: list[str]) -> None:
    """The old manifest leaves first and the new one comes last, so none lists the wrong files."""
    moves = [(folder / name, aside / name) for name in replaceable_files(folder, names)]
    moves += [(staged / name, folder / name) for name in names]
    done = []
    try:
        for source, target in moves:
            os.replace(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            os.replace(target, source)
        raise


def _digest(path: Path) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
