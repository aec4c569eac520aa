"""The oracle behind a public gate."""

from collections.abc import Mapping
from typing import Any

from qladder.compiler.oracles.oracle import MAX_PREPARED_OUTCOMES, Oracle
from qladder.estimators.errors import QladderError
from qladder.jobs.subject import read_subject


def read_oracle(source: object, reading: Mapping[str, Any]) -> Oracle:
    oracle = read_subject(source, reading).oracle
    if oracle.too_large:
        raise QladderError(
            f"more than {MAX_PREPARED_OUTCOMES:,} outcomes occur, too many to prepare gate by "
            "gate; give your own oracle as a circuit"
        )
    return oracle
