"""Takes the shots that a blueprint calls for. Only measured outcomes enter the estimates."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import cirq

from qladder.estimators.amplitude.iterative import AmplitudeEstimate
from qladder.estimators.amplitude.sampling import run_on_angles, run_on_shots
from qladder.estimators.errors import QladderError
from qladder.estimators.mitigation.levels import estimate_levels
from qladder.estimators.mitigation.readings import SCALES, Loss, Tally, good_shots, read_mitigated
from qladder.hardware.samplers.source import Request, ShotSource
from qladder.shots.blueprint import Blueprint, LevelBlueprint
from qladder.shots.circuits import ShotCircuits
from qladder.shots.journal.file import Journal
from qladder.shots.limits import MAX_SHOTS
from qladder.shots.noisy_job import NoisyJob

_Build = Callable[[], cirq.Circuit]


class _Group(NamedTuple):
    """Circuits that do the same, by their names in a journal, and the shots that they share."""

    circuits: Mapping[str, _Build]
    shots: int


class Experiment:
    def __init__(
        self, job: NoisyJob, blueprint: Blueprint, source: ShotSource, journal: Journal
    ) -> None:
        self.blueprint, self.circuits = blueprint, ShotCircuits(blueprint, job.device)
        self._job, self._source, self._journal = job, source, journal
        self._requests = self._shots = 0
        # A circuit's requests come one after another, so only the last one built is worth keeping.
        self._built = lru_cache(maxsize=1)(lambda build: build())

    def run(self) -> Sequence[AmplitudeEstimate]:
        plan, cap = self._job.plan, self.blueprint.max_grover_power
        benches = [_Bench(self, index) for index in range(len(plan.levels))]
        if self._job.windowed:
            return run_on_angles(plan, self._angles()).levels
        if self._job.mitigation:
            return estimate_levels(plan, [partial(read_mitigated, bench) for bench in benches], cap)
        return run_on_shots(plan, [bench.good for bench in benches]).levels

    def _angles(self) -> list[float | None]:
        """One shot of each level that has a window, all in one job."""
        levels, kept = self.blueprint.levels, self.blueprint.kept
        groups = [
            _Group({f"level {index + 1}, window": partial(self.circuits.plain, index, 0)}, 1)
            for index, level in enumerate(levels)
            if level.budget.window
        ]
        tallies = iter(self.take("the windows", groups))

        def angle(level: LevelBlueprint) -> float | None:
            if (window := level.budget.window) is None:
                return None
            (outcome,) = next(tallies)
            reading = "".join(outcome[kept.index(wire)] for wire in level.bits)
            return window.angle(int(reading, 2), level.dither)

        return list(map(angle, levels))

    def take(self, task: str, groups: Sequence[_Group]) -> list[Tally]:
        """At least each group's shots: from the journal if it has them, and otherwise into it."""
        tallies: list[Counter[str]] = [Counter() for _ in groups]
        tally_of: dict[str, Counter[str]] = {}
        requests = []
        for (circuits, shots), tally in zip(groups, tallies, strict=True):
            each = -(-shots // len(circuits))
            self._count(each * len(circuits))
            for name, build in circuits.items():
                tally_of[name] = tally
                requests += self._missing(name, build, each, tally)
        self._job.progress(f"running {task}", 0)
        taken = self._source.take(requests, self._journal.seed)
        for done, (request, batch) in enumerate(taken, 1):
            self._journal.record(request.name, batch)
            tally_of[request.name].update(batch)
            self._job.progress(f"running {task}", done / len(requests))
        return list(tallies)

    def _missing(self, name: str, build: _Build, shots: int, tally: Counter[str]) -> list[Request]:
        """Adds the journal's shots of a circuit to the tally, and asks for the rest."""
        requests, circuit = [], partial(self._built, build)
        for start in range(0, shots, self._source.most_shots):
            wanted = min(self._source.most_shots, shots - start)
            saved = self._journal.reuse(name, wanted)
            tally.update(saved)
            if left := wanted - saved.total():
                requests.append(Request(name, circuit, self.blueprint.kept, left, self._requests))
            self._requests += 1
        return requests

    def _count(self, shots: int) -> None:
        self._shots += shots
        if self._shots > MAX_SHOTS:
            raise QladderError(
                f"this run needs over {MAX_SHOTS:.0e} shots, which is the limit, as "
                "its readout is poorer than was planned for"
            )


class _Bench:
    """One level's circuits, under the names that they have in a journal."""

    def __init__(self, experiment: Experiment, index: int) -> None:
        self._experiment, self._circuits, self._index = experiment, experiment.circuits, index
        self._name = f"level {index + 1}"
        self.patterns: Sequence[str] = experiment.blueprint.patterns(index)

    def loss(self, power: int) -> Loss:
        return self._experiment.blueprint.levels[self._index].loss_at(power)

    def good(self, power: int, shots: int) -> int:
        name = f"{self._name}, power {power}"
        group = _Group({name: partial(self._circuits.plain, self._index, power)}, shots)
        (tally,) = self._experiment.take(name, [group])
        return good_shots(tally, self.patterns)

    def folded(self, power: int, shots: Sequence[int]) -> list[Tally]:
        name, groups = f"{self._name}, power {power}", []
        for scale, share in zip(SCALES, shots, strict=True):
            build = partial(self._circuits.folded, self._index, power, scale)
            variants = range(self._circuits.variants(self._index, power, share))
            circuits = {
                f"{name}, scale {scale}, variant {v + 1}": partial(build, v) for v in variants
            }
            groups.append(_Group(circuits, share))
        return self._experiment.take(name, groups)

    def readout(self, shots: int) -> list[Tally]:
        name = f"{self._name}, readout"
        groups = [
            _Group({f"{name} {bit}": partial(self._circuits.readout, bit)}, shots) for bit in (0, 1)
        ]
        return self._experiment.take(name, groups)
