"""Where real shots come from: Google's virtual processors, or any Cirq sampler."""

from collections.abc import Callable, Sequence
from typing import Protocol

import cirq
import numpy as np

from qladder.compiler.export.to_cirq import MEASUREMENT_KEY
from qladder.estimators.arrays import Floats
from qladder.estimators.errors import QladderError
from qladder.estimators.mitigation.readings import Tally
from qladder.hardware.virtual_machine import VirtualMachine


class ShotSource(Protocol):
    def take(
        self, name: str, build: Callable[[], cirq.Circuit], shots: int, seed: Sequence[int]
    ) -> Tally:
        """Shots of the circuit that `build` makes and that goes by `name`."""


class VirtualShots:
    """Evolves each circuit's density matrix once, and draws all of its shots from that."""

    def __init__(self, processor_id: str, qubits: Sequence[cirq.Qid], kept: Sequence[int]) -> None:
        self._machine = VirtualMachine(processor_id, qubits)
        self._ignored = tuple(wire for wire in range(len(qubits)) if wire not in kept)
        self._width = len(kept)
        self._chances: dict[str, Floats] = {}

    def take(
        self, name: str, build: Callable[[], cirq.Circuit], shots: int, seed: Sequence[int]
    ) -> Tally:
        if name not in self._chances:
            self._chances[name] = self._machine.distribution(build()).sum(self._ignored).ravel()
        chances = self._chances[name]
        counts = np.random.default_rng(seed).multinomial(shots, chances / chances.sum())
        return {f"{at:0{self._width}b}": int(counts[at]) for at in np.flatnonzero(counts)}


class SamplerShots:
    """Every shot of a batch is counted, so their order, which qsim sorts, cannot matter."""

    def __init__(self, sampler: cirq.Sampler, width: int, kept: Sequence[int]) -> None:
        self._sampler, self._width, self._kept = sampler, width, list(kept)

    def take(
        self, name: str, build: Callable[[], cirq.Circuit], shots: int, seed: Sequence[int]
    ) -> Tally:
        result = self._sampler.run(build(), repetitions=shots)
        bits = np.asarray(result.measurements.get(MEASUREMENT_KEY, []))
        if bits.shape != (shots, self._width) or not np.isin(bits, (0, 1)).all():
            raise QladderError(
                f"the sampler was asked for {shots} shots of {self._width} bits under the key "
                f"{MEASUREMENT_KEY!r}, and gave back something else, of shape {bits.shape}"
            )
        rows, counts = np.unique(bits[:, self._kept].astype(int), axis=0, return_counts=True)
        return {"".join(map(str, row)): int(n) for row, n in zip(rows, counts, strict=True)}
