"""Shots from any `cirq.Sampler`."""

from collections.abc import Sequence

import cirq
from numpy.typing import ArrayLike

from qladder.estimators.errors import QladderError
from qladder.hardware.samplers.engine import device_argument, engine_processor
from qladder.hardware.samplers.source import JOB_CIRCUITS, SamplerSource


class CirqSource(SamplerSource):
    def __init__(self, sampler: cirq.Sampler) -> None:
        self._sampler, self._batches = sampler, _gains_from_batches(sampler)
        self.most_circuits = JOB_CIRCUITS if self._batches else 1

    def check(self, circuit: cirq.Circuit) -> None:
        if (processor := engine_processor(self._sampler)) is None:
            return
        try:
            processor.get_device().validate_circuit(circuit)
        except ValueError as error:
            raise QladderError(
                f"the sampler's processor cannot run this device's circuits ({error!s:.200}); "
                f"give device={device_argument(processor)}"
            ) from None

    def run(self, circuits: list[cirq.Circuit], shots: int, number: int) -> Sequence[ArrayLike]:
        if self._batches:
            results = self._batch(circuits, shots)
        else:
            results = [self._sampler.run(circuit, repetitions=shots) for circuit in circuits]
        key = cirq.measurement_key_name(circuits[0][-1])
        return [result.measurements.get(key, []) for result in results]

    def _batch(self, circuits: list[cirq.Circuit], shots: int) -> list[cirq.Result]:
        # One failed circuit loses its whole batch, so batches shrink while the service is unsteady.
        try:
            sweeps = self._sampler.run_batch(circuits, repetitions=shots)
        except Exception:
            self.most_circuits = max(1, len(circuits) // 4)
            raise
        self.most_circuits = min(JOB_CIRCUITS, 2 * self.most_circuits)
        return [result for sweep in sweeps for result in sweep]


def _gains_from_batches(sampler: cirq.Sampler) -> bool:
    """Cirq's own `run_batch` on a plain sampler is only a loop, whose failure would lose it all."""
    own = (
        getattr(getattr(sampler, name), "__func__", None) is not getattr(cirq.Sampler, name)
        for name in ("run_batch", "run_batch_async")
    )
    # Cirq wraps `run_sweep` where a sampler has no asynchronous method of its own.
    return any(own) or not hasattr(sampler.run_sweep_async, "_abstract_alternatives_")
