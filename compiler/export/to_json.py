"""Cirq's JSON, with every object that repeats written once.

`cirq.to_json` does that only for sub-circuits, but `cirq.read_json` follows such references
wherever they stand. A level repeats its qubits, gates and moments thousands of times.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import Any

import cirq
from cirq.protocols.json_serialization import CirqEncoder

# Quotes inside a JSON string are escaped, so no name can look like this.
_REFERENCE = re.compile(r'\{"cirq_type":"REF","key":(\d+)\}')


def json_text(circuit: cirq.Circuit) -> Iterator[str]:
    """In pieces, to be joined or written one after another."""
    table = _Table()
    table.text(circuit)
    *texts, root = table.keys
    uses = Counter(int(key) for text in table.keys for key in _REFERENCE.findall(text))
    written: set[int] = set()

    def expanded(match: re.Match[str]) -> str:
        key = int(match[1])
        if key in written:
            return match[0]
        written.add(key)
        text = _REFERENCE.sub(expanded, texts[key])
        return text if uses[key] == 1 else f'{{"cirq_type":"VAL","key":{key},"val":{text}}}'

    end = 0
    for match in _REFERENCE.finditer(root):
        yield root[end : match.start()] + expanded(match)
        end = match.end()
    yield root[end:]


class _Table:
    """Numbers each distinct object by its text, in which the objects inside are references."""

    def __init__(self) -> None:
        self.keys: dict[str, int] = {}
        # Holding each object keeps its id from being reused.
        self._seen: dict[int, tuple[object, str]] = {}
        self._quoted = cache(json.dumps)
        self._cirq_type = cache(cirq.json_cirq_type)
        self._as_plain_data = CirqEncoder().default

    def text(self, value: Any) -> str:
        if known := self._seen.get(id(value)):
            return known[1]
        if isinstance(value, list | tuple):
            return f"[{','.join(map(self.text, value))}]"
        if isinstance(value, str):
            return self._quoted(value)
        if isinstance(value, dict):
            return (
                f"{{{','.join([f'{self._quoted(k)}:{self.text(v)}' for k, v in value.items()])}}}"
            )
        if value is None or isinstance(value, int | float):
            return float.__repr__(value) if isinstance(value, float) else json.dumps(value)
        if hasattr(value, "_json_dict_"):
            fields: Any = {"cirq_type": self._cirq_type(type(value)), **value._json_dict_()}
        elif not isinstance(fields := self._as_plain_data(value), dict):
            return self.text(fields)
        key = self.keys.setdefault(self.text(fields), len(self.keys))
        reference = f'{{"cirq_type":"REF","key":{key}}}'
        self._seen[id(value)] = value, reference
        return reference
