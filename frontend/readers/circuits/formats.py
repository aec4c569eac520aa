"""Recognises circuit and fermion files by their content, without importing Cirq."""

import re

from qladder.readers.text import HDF5_SIGNATURE

# A table may have a column called "qubit" or "gate", so a whole statement must match.
_QASM_START = re.compile(
    r"""(?: [\s\ufeff]++ | //[^\n]*+ | /\*.*?\*/ )*+
    (?: (?i:OPENQASM) \s+ \d
      | include \s* ["'] [^\n"']*+ ["'] \s* ;
      | [qc]reg \s+ \w++ \s* \[
      | (?:qu)?bit \s* \[ [^\]\n]*+ \] \s* \w++ \s* ;
      | (?:qu)?bit [ ]+ \w++ ; [ \t\r]* (?: \n | // | \w++ [ (\[] [^\n;]*+ ; )
      | gate \s+ \w [^{;\n]*+ \s* \{
      | (?:const|input) \s+ (?:u?int|float|angle) \b
      | [a-zU]\w*+ (?: \( [^\n;$]*+ | [ ]++ ) \$\d++ (?: , [ ]* \$\d++ )*+ ;
    )""",
    re.VERBOSE | re.DOTALL,
)
_JSON_START = re.compile(r"[\s\ufeff]*+[{\[]")
_CIRQ_TYPE = re.compile(r'"cirq_type"\s*:\s*"')
_CIRQ_DATA = re.compile(r'"cirq_type"\s*:\s*"(?:[\w.]*Result(?:Dict)?|pandas\.DataFrame)"')
_FERMION_KIND = re.compile(rb'"fermions"\s*:\s*"[A-Za-z]')


def looks_like_qasm(text: str) -> bool:
    """Whether the first statement is OpenQASM."""
    return bool(_QASM_START.match(text))


def looks_like_cirq_json(text: str) -> bool:
    """Whether this is JSON that holds a Cirq object, other than a result or its data."""
    return bool(_JSON_START.match(text) and _CIRQ_TYPE.search(text)) and not _CIRQ_DATA.search(text)


def looks_like_fcidump(data: bytes) -> bool:
    return _start(data)[:4].upper() in (b"&FCI", b"$FCI")


def looks_like_fermions(data: bytes) -> bool:
    """Whether this is HDF5, FCIDUMP, or a JSON object whose "fermions" key names a kind."""
    if data.startswith(HDF5_SIGNATURE) or looks_like_fcidump(data):
        return True
    return _start(data).startswith(b"{") and bool(_FERMION_KIND.search(data.replace(b"\0", b"")))


def _start(data: bytes) -> bytes:
    """Without byte-order marks and zero bytes, UTF-16 and UTF-32 keywords read as ASCII."""
    return data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
