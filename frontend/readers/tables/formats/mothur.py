"""mothur's shared files, and its compressed count tables."""

from __future__ import annotations

import re

from qladder.estimators.errors import QladderError
from qladder.readers import limits
from qladder.readers.tables.grid import Sample, Table
from qladder.readers.tables.number_cells import is_number
from qladder.readers.tables.options import (
    TableOptions,
    numbered,
    offer,
    pick,
    quoted,
    spelled_choices,
)

_SHARED_HEADER = re.compile(r"(?:label\t)?group\tnum[a-z]+", re.I)
_COMPRESSED = "#Compressed Format: groupIndex,abundance"
_ENTRY = re.compile(r"([1-9][0-9]{0,8}),(\S+)")


def shared_sample(table: Table, options: TableOptions) -> Sample | None:
    """One group of a shared file: a label, the group, the number of OTUs, then their counts."""
    names = table.names or ()
    # R and pandas put their own index in front, and some users drop the label.
    first = next((j for j in (2, 3, 4) if _is_shared_header(names[:j])), None)
    if first is None or options.column is not None or options.labels is not None:
        return None
    groups = table.column(first - 2)
    if options.row is None and len(groups) > 1:
        choices = spelled_choices("row", range(len(groups)), groups)
        raise QladderError(
            f"The mothur table holds {len(groups):,} samples. {offer(choices, len(groups))}"
        )
    row = 0 if options.row is None else pick(options.row, groups, len(groups), "row")
    cells = table.rows[row]
    stated, counts = cells[first - 1], list(cells[first:])
    # A coarser label has fewer OTUs than the header names, and users add remarks.
    while counts and not is_number(counts[-1]) and str(len(counts)) != stated:
        counts.pop()
    notes = list(table.notes)
    if str(len(counts)) != stated:
        notes.append(f"{names[first - 1]} is {quoted(stated)}, but the row has {len(counts):,}.")
    if len(counts) != (int(stated) if stated.isdecimal() and len(stated) < 10 else 0):
        table.check_row(row)
    return Sample(
        counts,
        f"mothur group {numbered(row, groups)}",
        lambda index: table.place(row, first + index, groups),
        names[first : first + len(counts)],
        delimiter=table.delimiter,
        notes=notes,
    )


def _is_shared_header(names: tuple[str, ...]) -> bool:
    return bool(_SHARED_HEADER.fullmatch("\t".join(names).lstrip("\t")))


def compressed_count_table(lines: list[str]) -> Table | None:
    """The full table, from rows that list only the groups that occur, as in "2,17"."""
    if not lines[0].startswith(_COMPRESSED):
        return None
    filled = [
        (n, line.split()) for n, line in enumerate(lines, 1) if line.strip() and line[0] != "#"
    ]
    if len(filled) < 2:
        raise QladderError("The mothur count table has no rows.")
    (_, names), *body = filled
    limits.check_table_size(len(body), len(body) * len(names))
    rows = []
    for number, words in body:
        row = [*words[:2], *["0"] * (len(names) - len(words[:2]))]
        for word in words[2:]:
            entry = _ENTRY.fullmatch(word)
            if not entry or int(entry[1]) > len(names) - 2:
                raise QladderError(f"Line {number} has {quoted(word)}, not a group and its count.")
            row[1 + int(entry[1])] = entry[2]
        rows.append(tuple(row))
    return Table(rows, tuple(names), lines=[number for number, _ in body], delimiter="\t")
