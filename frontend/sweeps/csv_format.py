"""The CSV format of docs/sweeps.md: one line a row, each with a checksum of its values."""

import codecs
import csv
import io
import re
import zlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from typing import Any

from qladder.estimators.errors import QladderError
from qladder.spelling import option
from qladder.sweeps.rows import Row

FORMAT_VERSION = 1
COLUMNS = ("format_version", *(field.name for field in fields(Row)), "checksum")
_HEADER = ",".join(COLUMNS).encode()
_CURE = "It was left as it is; restore it, or choose another file"


@dataclass(frozen=True)
class Contents:
    """The whole lines of a file, with their ends, and the row on each line that holds one."""

    lines: list[bytes]
    rows: dict[int, Row]
    newline: bytes


def line_of(row: Row) -> bytes:
    """Without its line end."""
    cells = [str(FORMAT_VERSION), *(_cell(getattr(row, field.name)) for field in fields(Row))]
    body = _line(cells)
    return body + b",crc-%08x" % zlib.crc32(body)


def parse(data: bytes, name: str) -> Contents:
    """Reads a sweep's file. A torn last line is left out, and any other damage is refused."""
    # A power cut can leave zeros in place of the last bytes written.
    data = data.rstrip(b"\0") or data
    if _HEADER.startswith(data):
        return Contents([_HEADER + b"\n"], {}, b"\n")
    lines = data.splitlines(keepends=True)
    _check_header(lines, name)
    newline = lines[0][len(lines[0].rstrip(b"\r\n")) :] or b"\n"
    if _is_torn(lines[-1]):
        lines.pop()
    elif not lines[-1].endswith((b"\n", b"\r")):
        lines[-1] += newline
    rows = {}
    for place, line in enumerate(lines[1:], 1):
        if (row := _row(line)) is not None:
            rows[place] = row
        elif line.strip(b", \r\n"):
            _check_version(line, name)
            raise QladderError(
                f"line {place + 1} of {name} has changed since the sweep wrote it, as happens when "
                f"a spreadsheet rounds numbers. {_CURE}"
            )
    return Contents(lines, rows, newline)


def _check_header(lines: list[bytes], name: str) -> None:
    header = lines[0].removeprefix(codecs.BOM_UTF8).replace(b'"', b"").strip()
    if header == _HEADER:
        return
    # Without its zeros, UTF-16 shows the same names.
    if b"classical_samples" not in header.replace(b"\0", b""):
        raise QladderError(
            f"{name} exists and is not a sweep's file; choose another {option('out')}"
        )
    if header.startswith(b"format_version,") and len(lines) > 1:
        _check_version(lines[1], name)
    raise QladderError(
        f"the columns, separator or encoding of {name} have changed since the sweep wrote it, as "
        f"happens in a spreadsheet. {_CURE}"
    )


def _check_version(line: bytes, name: str) -> None:
    version = re.match(rb"(\d{1,9}),", line)
    if version is not None and int(version[1]) > FORMAT_VERSION:
        raise QladderError(
            f"{name} has format version {int(version[1])}, and this qladder reads "
            f"{FORMAT_VERSION}; upgrade qladder"
        )


def _is_torn(line: bytes) -> bool:
    """Whether this unended line is the start of a row, and not a whole row that was edited."""
    starts_well = re.match(rb"%d(,([a-z]|$)|$)" % FORMAT_VERSION, line) is not None
    ended = line.endswith((b"\n", b"\r")) or re.search(rb"crc-[0-9a-f]{8}", line) is not None
    return starts_well and not ended


def _row(line: bytes) -> Row | None:
    """The row, if its values are those that its checksum was made from."""
    try:
        version, *cells, checksum = next(csv.reader([line.decode().rstrip("\r\n")]))
        pairs = zip(fields(Row), cells, strict=True)
        row = Row(**{field.name: _READERS[field.type](cell) for field, cell in pairs})
    except (ValueError, csv.Error):
        return None
    intact = line_of(row).rpartition(b",")[2] == checksum.encode()
    return row if intact and version == str(FORMAT_VERSION) else None


def _line(cells: Iterable[str]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="").writerow(cells)
    return stream.getvalue().encode()


def _cell(value: object) -> str:
    text = " ".join(value) if isinstance(value, tuple) else "" if value is None else str(value)
    # A spreadsheet takes a cell that starts with an apostrophe as text, never as a formula.
    return f"'{text}" if text and not text[0].isalnum() else text


def _text(cell: str) -> str:
    return cell.removeprefix("'")


def _whole(cell: str) -> int:
    # pandas writes 16.0 in a column that has gaps.
    return int(cell.removesuffix(".0"))


def _optional(read: Callable[[str], object]) -> Callable[[str], object]:
    return lambda cell: read(cell) if cell else None


_READERS: dict[object, Callable[[str], Any]] = {
    str: _text,
    int: _whole,
    float: float,
    str | None: _optional(_text),
    int | None: _optional(_whole),
    float | None: _optional(float),
    tuple[str, ...]: lambda cell: tuple(cell.split()),
}
