"""What a request is about: an oracle, read from a source or assumed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qladder.choices import check_choice
from qladder.compiler.oracles.oracle import (
    AssumedOracle,
    GeneralOracle,
    GeneralState,
    Oracle,
    OracleCost,
    WeightsOracle,
)
from qladder.estimators.errors import QladderError
from qladder.estimators.problem import check_outcomes
from qladder.estimators.strategies import STRATEGIES, Strategy
from qladder.jobs.arguments import whole_number
from qladder.jobs.parts import PART_OPTIONS, Parts, choose_parts, promised_rank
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
    parts: Parts = field(default_factory=Parts)


def read_subject(source: object, options: Mapping[str, Any]) -> Subject:
    asked = [key for key in PART_OPTIONS if options.get(key) is not None]
    for rival in ("index", "orbitals"):
        if "subsystem" in asked and options.get(rival) is not None:
            raise QladderError(
                f"{option(rival)} asks about measured outcomes and {option('subsystem')} about a "
                "density matrix; give only one"
            )
    read = read_source(source, _reading(options))
    if not isinstance(read, WeightSource):
        oracle, parts, description, notes = choose_parts(read, options)
        return Subject(oracle, description, notes, parts=parts)
    if asked:
        raise QladderError(
            f"{option(asked[0])} needs a circuit or a fermionic state; a table of counts has no "
            "parts, and no entanglement"
        )
    return Subject(WeightsOracle(read.weights), read.description, read.notes)


def costed_subject(
    source: object,
    outcomes: int | None,
    oracle_cost: Sequence[int] | None,
    strategy: str | None,
    reading: Mapping[str, Any],
    density: bool = False,
) -> Subject:
    """The source's own oracle, a general one, or one that only has a cost.

    With no source, a `rank` in `reading` asks for a density matrix, as `density` does.
    """
    if source is not None and outcomes is not None:
        raise QladderError(f"give either a source or {option('outcomes')}, and not both")
    if source is None:
        subject = _any_subject(outcomes, reading, density)
        small = isinstance(subject.oracle, GeneralOracle | GeneralState)
        small &= 1 << subject.oracle.width <= MAX_GENERAL_OUTCOMES
    else:
        subject = read_subject(source, reading)
        small = not subject.oracle.too_large
    if oracle_cost is None and small:
        return subject
    oracle = subject.oracle
    if oracle_cost is None:
        # Complex amplitudes double a preparation's cost, as a control does.
        doubled = oracle.density or choose_strategy(strategy, oracle).ladder
        cost = OracleCost.of_dense_state(oracle.width, doubled)
    elif isinstance(oracle_cost, Sequence) and len(oracle_cost) == 3:
        cost = OracleCost(*(whole_number("an oracle cost", figure) for figure in oracle_cost))
    else:
        raise QladderError("the oracle's cost is three numbers: two-qubit gates, T gates, depth")
    read = None if source is None else oracle
    return replace(subject, oracle=AssumedOracle.in_place_of(oracle, cost), read=read)


def choose_strategy(name: str | None, oracle: Oracle) -> Strategy:
    """By default `tuned`; but only fused levels serve a density matrix."""
    name = ("fused" if oracle.density else "tuned") if name is None else name
    check_choice("strategy", name, STRATEGIES)
    if oracle.density and STRATEGIES[name].ladder:
        raise QladderError(
            f"the {name} strategy needs the basis of the outcomes, which a density matrix does not "
            f"come with; use {option('strategy', 'fused')}, the default here"
        )
    return STRATEGIES[name]


def _reading(options: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key not in PART_OPTIONS}


def _any_subject(outcomes: int | None, options: Mapping[str, Any], density: bool) -> Subject:
    rank = promised_rank(options)
    if outcomes is None and rank is None:
        raise QladderError(f"give either a source or {option('outcomes')}, and not both")
    given_options(_reading(options), (), option("outcomes"))
    for key in ("subsystem", "mutual_with"):
        if options.get(key) is not None:
            raise QladderError(f"{option(key)} names qubits of a source; give one, or leave it out")
    size = check_outcomes(rank if outcomes is None else outcomes)
    if density or rank is not None:
        bound = min(size, rank or size)
        description = f"any density matrix of rank {bound:,}" + f" in {size:,} dimensions" * (
            bound < size
        )
        return Subject(GeneralState(size, bound), description, parts=Parts(rank=bound))
    small = size <= MAX_GENERAL_OUTCOMES
    oracle = GeneralOracle(size) if small else AssumedOracle(size, OracleCost(0, 0, 0))
    return Subject(oracle, f"any distribution on {size:,} outcomes")
