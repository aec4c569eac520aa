"""An estimate in which every shot is of a real circuit. Only measured outcomes enter it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import cirq

from qladder.estimators.amplitude.iterative import (
    AmplitudeEstimate,
    estimate_amplitude,
    worst_effort,
)
from qladder.estimators.errors import QladderError
from qladder.estimators.mitigation.amplitude import (
    deepest_power,
    estimate_mitigated,
    finest_deviation,
)
from qladder.estimators.mitigation.noise_budget import sampled_levels
from qladder.estimators.mitigation.readings import (
    Loss,
    Tally,
    good_shots,
    planned_shots,
    read_mitigated,
)
from qladder.estimators.plan import Budget
from qladder.shots.circuits import MAX_SHOTS, ShotCircuits
from qladder.shots.journal import Journal
from qladder.shots.journal_place import journal_for
from qladder.shots.noisy_job import NoisyJob
from qladder.shots.sources import SamplerShots, ShotSource, VirtualShots
from qladder.spelling import option

# The most that an interruption can lose.
BATCH_SHOTS = 10_000
# Sampling gets this share of what the bias leaves of epsilon. The rest is for leftover noise.
_SAMPLING_SHARE = 0.5


@dataclass(frozen=True)
class Measured:
    """`journalled` says whether the shots were being saved."""

    levels: tuple[AmplitudeEstimate, ...]
    seed: int
    reused_shots: int
    journalled: bool


class Experiment:
    """A job that has passed every check, ready to run on its virtual processor or on `sampler`."""

    def __init__(self, job: NoisyJob, sampler: cirq.Sampler | None = None) -> None:
        job.require_phases()
        self.job, self.circuits = job, ShotCircuits(job)
        self._sampled = sampled_levels(job.plan)
        self._check()
        qubits, kept = self.circuits.program.qubits, self.circuits.kept
        self.source: ShotSource
        if sampler is not None:
            self.source = SamplerShots(sampler, len(qubits), kept)
        else:
            assert job.device is not None and job.device.processor_id is not None
            self.source = VirtualShots(job.device.processor_id, qubits, kept)

    def run(self, seed: int | None, path: Path | None = None) -> Measured:
        job, circuits = self.job, self.circuits
        names = [str(circuits.program.qubits[wire]) for wire in circuits.kept]
        with journal_for(path, circuits.fingerprint, names, seed, virtual=job.virtual) as journal:
            shots = _Shots(self.source, journal)
            levels = [self._estimate(_Bench(self, at, shots)) for at in range(len(job.plan.levels))]
        return Measured(tuple(levels), journal.seed, journal.reused_shots, journal.path is not None)

    def _estimate(self, bench: "_Bench") -> AmplitudeEstimate:
        job, index = self.job, bench.index
        if job.mitigation and index in self._sampled:
            read = partial(read_mitigated, bench)
            return estimate_mitigated(read, self._mitigated_budget(index), job.max_power)
        return estimate_amplitude(bench.good, job.plan.budgets[index], job.max_power)

    def _mitigated_budget(self, index: int) -> Budget:
        budget = self.job.plan.budgets[index]
        return replace(budget, error=_SAMPLING_SHARE * budget.error)

    def _check(self) -> None:
        job, shots, deepest = self.job, 0, {}
        for index in self._sampled:
            if job.mitigation:
                budget = self._mitigated_budget(index)
                deepest[index] = deepest_power(budget, job.max_power)
                deviation = finest_deviation(budget, job.max_power)
                loss = job.loss(index, deepest[index])
                shots += planned_shots(loss, deviation, len(self.circuits.kept))
            else:
                effort = worst_effort(job.plan.budgets[index], job.max_power)
                deepest[index], shots = effort.deepest, shots + effort.shots
        job.require_hope(deepest)
        _check_shots(shots)
        self.circuits.check_size(deepest)


class _Shots:
    """Takes shots in batches, from the journal where it has them and otherwise into it."""

    def __init__(self, source: ShotSource, journal: Journal) -> None:
        self._source, self._journal = source, journal
        self._batches = self._total = 0

    def take(
        self,
        circuits: dict[str, Callable[[], cirq.Circuit]],
        shots: int,
        report: Callable[[float], None],
    ) -> Tally:
        """At least `shots`, as many from each of the named circuits."""
        each = -(-shots // len(circuits))
        self._total += each * len(circuits)
        _check_shots(self._total)
        tally: Counter[str] = Counter()
        for number, (name, build) in enumerate(circuits.items(), 1):
            built = cache(build)
            while (left := number * each - tally.total()) > 0:
                report(tally.total() / (each * len(circuits)))
                batch = self._journal.reuse(name, left)
                if batch is None:
                    # A stream for each batch lets a resumed run draw what an unbroken one would.
                    seed = (self._batches, self._journal.seed)
                    batch = self._source.take(name, built, min(left, BATCH_SHOTS), seed)
                    self._journal.record(name, batch)
                self._batches += 1
                tally.update(batch)
        return tally


class _Bench:
    """One level's circuits, under the names that they have in a journal."""

    def __init__(self, experiment: Experiment, index: int, shots: _Shots) -> None:
        self._job, self._circuits, self._shots = experiment.job, experiment.circuits, shots
        self.index = index
        self.patterns: Sequence[str] = self._circuits.patterns(index)

    def loss(self, power: int) -> Loss:
        return self._job.loss(self.index, power)

    def good(self, power: int, shots: int) -> int:
        build = partial(self._circuits.plain, self.index, power)
        return good_shots(self._take(f"power {power}", [build], shots), self.patterns)

    def folded(self, power: int, scale: int, shots: int) -> Tally:
        build = partial(self._circuits.folded, self.index, power, scale)
        variants = self._circuits.variants(self.index, power, shots)
        builds = [partial(build, variant) for variant in range(variants)]
        return self._take(f"power {power}, scale {scale}", builds, shots)

    def readout(self, bit: int, shots: int) -> Tally:
        return self._take(f"readout {bit}", [partial(self._circuits.readout, bit)], shots)

    def _take(self, kind: str, builds: Sequence[Callable[[], cirq.Circuit]], shots: int) -> Tally:
        name = f"level {self.index + 1}, {kind}"
        circuits = {
            name + f", variant {number}" * (len(builds) > 1): build
            for number, build in enumerate(builds, 1)
        }
        return self._shots.take(circuits, shots, partial(self._job.progress, f"running {name}"))


def _check_shots(shots: int) -> None:
    if shots > MAX_SHOTS:
        raise QladderError(
            f"this run needs about {shots:.1e} shots, and the limit is {MAX_SHOTS:.0e}; try a "
            f"larger epsilon, a higher {option('max_grover_power')} if the gates are good enough, "
            f"or {option('mitigation', False)}"
        )
