"""What a request is about: an oracle, read from a source or assumed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from qladder.choices import check_choice
from qladder.compiler.oracles.oracle import (
    AssumedOracle,
    CircuitOracle,
    GeneralOracle,
    Oracle,
    OracleCost,
    WeightsOracle,
)
from qladder.estimators.errors import QladderError
from qladder.estimators.problem import check_outcomes
from qladder.estimators.strategies import STRATEGIES
from qladder.jobs.arguments import whole_number
from qladder.readers.dispatch import given_options, read_source
from qladder.readers.sources import WeightSource
from qladder.spelling import option

# With no source to respect, a general oracle is compiled only while that takes a few seconds.
MAX_GENERAL_OUTCOMES = 256


@dataclass(frozen=True)
class Subject:
    """An oracle, with a line on where it came from. `read` is what an assumed one stands for."""

    oracle: Oracle
    description: str
    notes: tuple[str, ...] = ()
    read: Oracle | None = None


def read_subject(source: object, options: Mapping[str, Any]) -> Subject:
    read = read_source(source, options)
    if isinstance(read, WeightSource):
        return Subject(WeightsOracle(read.weights), read.description, read.notes)
    return Subject(CircuitOracle(read.circuit, read.index), read.description, read.notes)


def costed_subject(
    source: object,
    outcomes: int | None,
    oracle_cost: Sequence[int] | None,
    strategy: str,
    reading: Mapping[str, Any],
) -> Subject:
    """The source's own oracle, a general one, or one that only has a cost."""
    check_choice("strategy", strategy, STRATEGIES)
    if (source is None) == (outcomes is None):
        raise QladderError(f"give either a source or {option('outcomes')}, and not both")
    if outcomes is None:
        subject = read_subject(source, reading)
        size, purifier = subject.oracle.outcomes, subject.oracle.purifying_qubits
        if oracle_cost is None and not subject.oracle.too_large:
            return subject
    else:
        given_options(reading, (), option("outcomes"))
        size, purifier = check_outcomes(outcomes), 0
        description = f"any distribution on {size:,} outcomes"
        if oracle_cost is None and size <= MAX_GENERAL_OUTCOMES:
            return Subject(GeneralOracle(size), description)
        subject = Subject(AssumedOracle(size, OracleCost(0, 0, 0)), description)
    if oracle_cost is None:
        cost = OracleCost.of_dense_state(subject.oracle.index_qubits, STRATEGIES[strategy].ladder)
    elif isinstance(oracle_cost, Sequence) and len(oracle_cost) == 3:
        cost = OracleCost(*(whole_number("an oracle cost", figure) for figure in oracle_cost))
    else:
        raise QladderError("the oracle's cost is three numbers: two-qubit gates, T gates, depth")
    read = subject.oracle if outcomes is None else None
    return replace(subject, oracle=AssumedOracle(size, cost, purifier), read=read)
