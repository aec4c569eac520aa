"""What is asked of a source of shots, and how a sampler's work is gathered into jobs."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import cirq
import numpy as np
from numpy.typing import ArrayLike

from qladder.estimators.errors import QladderError
from qladder.estimators.mitigation.readings import Tally
from qladder.hardware.samplers.engine import MAX_GATES
from qladder.hardware.samplers.retries import retried

# A job is the most that a failure can lose: about ten seconds of a real processor's time.
JOB_SHOTS = 100_000
JOB_CIRCUITS = 64


class Request(NamedTuple):
    """Shots of a circuit that ends by measuring every qubit. Only the `kept` bits are counted.

    `number` counts the requests of a run, so that each can have a random stream of its own.
    """

    name: str
    circuit: Callable[[], cirq.Circuit]
    kept: tuple[int, ...]
    shots: int
    number: int


class ShotSource(ABC):
    most_shots = 10_000
    """In one request."""

    def check(self, circuit: cirq.Circuit) -> None:  # noqa: B027
        """Refuses a circuit that does not suit the chip behind the source, if that is known."""

    @abstractmethod
    def take(self, requests: Sequence[Request], seed: int) -> Iterator[tuple[Request, Tally]]:
        """Each request with its counts, as soon as they are known."""


class SamplerSource(ShotSource):
    """Sends circuits in jobs, and sends a job again after a passing failure."""

    most_circuits = JOB_CIRCUITS

    def take(self, requests: Sequence[Request], seed: int) -> Iterator[tuple[Request, Tally]]:
        waiting = deque(sorted(requests, key=lambda request: -request.shots))
        while waiting:
            for tally in retried(partial(self._next_job, waiting)):
                yield waiting.popleft(), tally

    @abstractmethod
    def run(self, circuits: list[cirq.Circuit], shots: int, number: int) -> Sequence[ArrayLike]:
        """For each circuit, a row of bits a shot. `number` is that of the job's first request."""

    def _next_job(self, waiting: deque[Request]) -> list[Tally]:
        """Some services need the circuits of a job to have equal shots, so they always do."""
        first, gates = waiting[0], 0
        circuits: list[cirq.Circuit] = []
        for request in waiting:
            full = len(circuits) == min(self.most_circuits, JOB_SHOTS // first.shots)
            if full or request.shots != first.shots:
                break
            circuit = request.circuit()
            gates += sum(map(len, circuit))
            if circuits and gates > MAX_GATES:
                break
            circuits.append(circuit)
        results = self.run(circuits, first.shots, first.number)
        if len(results) != len(circuits):
            raise QladderError(
                f"the sampler was given {len(circuits)} circuits, and gave back {len(results)} "
                "results"
            )
        return list(map(_tally, waiting, circuits, results))


def _tally(request: Request, circuit: cirq.Circuit, rows: ArrayLike) -> Tally:
    """Every shot is counted, so their order, which qsim sorts, cannot matter."""
    bits, width = np.asarray(rows), len(circuit[-1].qubits)
    if bits.shape != (request.shots, width) or not np.isin(bits, (0, 1)).all():
        raise QladderError(
            f"the sampler was asked for {request.shots} shots of {width} bits under the key "
            f"'outcome', and gave back something else, of shape {bits.shape}"
        )
    outcomes, counts = np.unique(bits[:, request.kept].astype(int), axis=0, return_counts=True)
    return {"".join(map(str, row)): int(n) for row, n in zip(outcomes, counts, strict=True)}
