"""Cirq's JSON, with every object that repeats written once.

`cirq.to_json` does that only for sub-circuits, but `cirq.read_json` follows such references
wherever they stand. A level repeats its qubits, gates and moments thousands of times.
"""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, lru_cache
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
        self._scalar = lru_cache(maxsize=None, typed=True)(json.dumps)
        self._cirq_type: Callable[[type], str] = cache(cirq.json_cirq_type)
        self._as_plain_data = CirqEncoder().default

    def text(self, value: Any) -> str:
        if known := self._seen.get(id(value)):
            return known[1]
        kind = type(value)
        if kind is list or kind is tuple:
            return f"[{','.join(map(self.text, value))}]"
        if kind is cirq.Moment and not value.tags:
            # Most objects are moments, so they skip the general way.
            text = f'{{"cirq_type":"Moment","operations":{self.text(value.operations)}}}'
        elif hasattr(value, "_json_dict_"):
            text = self._members({"cirq_type": self._cirq_type(kind), **value._json_dict_()})
        elif isinstance(value, dict):
            return self._members(value)
        elif isinstance(value, float):
            return float.__repr__(value)
        elif value is None or isinstance(value, str | int):
            return self._scalar(value)
        elif isinstance(plain := self._as_plain_data(value), dict):
            text = self._members(plain)
        else:
            return self.text(plain)
        key = self.keys.setdefault(text, len(self.keys))
        reference = f'{{"cirq_type":"REF","key":{key}}}'
        self._seen[id(value)] = value, reference
        return reference

    def _members(self, fields: dict[str, Any]) -> str:
        pairs = [f"{self._scalar(name)}:{self.text(value)}" for name, value in fields.items()]
        return f"{{{','.join(pairs)}}}"
