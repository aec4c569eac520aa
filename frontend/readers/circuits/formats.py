"""Recognises circuit and fermion files by their content, without importing Cirq."""

import re

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"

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
_FERMION_KIND = re.compile(rb'"fermions"\s*:\s*"[A-Za-z]')


def looks_like_qasm(text: str) -> bool:
    """Whether the first statement is OpenQASM."""
    return bool(_QASM_START.match(text))


def looks_like_cirq_json(text: str) -> bool:
    """Whether this is JSON that holds a Cirq object."""
    return bool(_JSON_START.match(text) and _CIRQ_TYPE.search(text))


def looks_like_fermions(data: bytes) -> bool:
    """Whether this is an HDF5 file, or a JSON object whose "fermions" key names a kind."""
    if data.startswith(HDF5_SIGNATURE):
        return True
    # Without byte-order marks and zero bytes, UTF-16 and UTF-32 keys read as ASCII.
    if not data[:4096].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
        return False
    return bool(_FERMION_KIND.search(data.replace(b"\0", b"")))
