"""Parses JSON that holds counts, with the checks that a table of them needs."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from qladder.estimators.errors import QladderError
from qladder.readers import limits
from qladder.readers.tables.options import quoted
from qladder.readers.text import measure_json, parse_json

_SUFFIXES = (".json", ".jsonl", ".ndjson")
_CODE_FENCE = re.compile(r"\A```\w*\n|\n```\Z")
_PRINTED_COUNTER = re.compile(r"Counter\((\{.*\})\)", re.DOTALL)
_BARE_KEY = re.compile(r"(?<=[{,]) *(-?[0-9]+):")
# How JSON begins, so that a file cut short is not read as a table. [0,1) and [0,1] are labels.
_OPENING = re.compile(r'\{\s*"|\[\s*(?:["{\[]|[-+.0-9eE]+,[^\])\n]*(?:\n|\Z))')
_NEXT_RECORD = re.compile(r"\}[ \t]*\n\s*\{")


def is_json(text: str, suffix: str) -> bool:
    """Whether a text is JSON, by its brackets or else by its name."""
    body = _unwrapped(text)
    if body[:1] + body[-1:] in ("{}", "[]") or _OPENING.match(body):
        return True
    return suffix in _SUFFIXES and body.startswith(("{", "[", "/"))


def load_json(text: str, observations: bool) -> object:
    """The value in JSON, in JSON Lines, or in a dictionary as Python prints it."""
    body = _unwrapped(text) if text.lstrip().startswith(("```", "Counter")) else text
    if '"' not in body:
        body = body.replace("'", '"') if "'" in body else _BARE_KEY.sub(r'"\1":', body)
    # Valid JSON has a comma between two objects, and no line break inside a string.
    body, records = _NEXT_RECORD.subn("},\n{", body) if _has_json_lines(body) else (body, 0)
    containers, commas = measure_json(body)
    limits.check_table_size(containers, commas)
    if containers == 1 and not observations:
        limits.check_outcomes(commas + 1)
    return parse_json(f"[{body}]" if records else body, _unique_keys)


def _has_json_lines(body: str) -> bool:
    first_line = body.lstrip().partition("\n")[0].rstrip()
    return first_line.startswith("{") and first_line.endswith("}")


def _unwrapped(text: str) -> str:
    body = text.strip()
    if counter := _PRINTED_COUNTER.fullmatch(body):
        return counter[1]
    return _CODE_FENCE.sub("", body).strip() if body.startswith("```") else body


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise QladderError(
            f"The JSON key {quoted(key)} is repeated, and its values could add up or replace "
            "each other. Keep one entry for it."
        )
    return mapping
