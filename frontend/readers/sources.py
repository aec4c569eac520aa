"""What every reader returns."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import cirq

    from qladder.estimators.arrays import Floats


@dataclass(frozen=True, eq=False)
class WeightSource:
    """Finite, non-negative weights with a positive total, one an outcome, zeros included.

    `description` says in one line what was read, and `notes` what was done about oddities.
    `labels` name the outcomes, if the source did.
    """

    weights: Floats
    description: str
    notes: tuple[str, ...] = ()
    labels: Sequence[Hashable] | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class CircuitSource:
    """A unitary circuit whose `index` qubits, most significant first, carry the distribution.

    Its other qubits purify. `description` and `notes` are as in `WeightSource`.
    """

    circuit: cirq.Circuit
    index: tuple[cirq.Qid, ...]
    description: str
    notes: tuple[str, ...] = ()
