"""One request, checked and planned: what every verb starts from."""

from __future__ import annotations

from functools import cached_property

from qladder.choices import check_choice
from qladder.compiler.costs.counting import Counter
from qladder.compiler.oracles.oracle import (
    MAX_PREPARED_OUTCOMES,
    CircuitOracle,
    WeightsOracle,
)
from qladder.compiler.pipeline import Compilation, program_width
from qladder.estimators.arrays import Floats
from qladder.estimators.errors import QladderError
from qladder.estimators.plan import Plan
from qladder.estimators.problem import Problem
from qladder.estimators.strategies import STRATEGIES
from qladder.hardware.devices import Device, load_device
from qladder.jobs.arguments import DeviceSpec, Excluded, Progress, whole_number
from qladder.jobs.subject import Subject
from qladder.spelling import option


class Job:
    """Refuses at once what cannot work. Planning and compiling wait until they are needed."""

    def __init__(
        self,
        subject: Subject,
        problem: Problem,
        strategy: str,
        device: DeviceSpec | Device = None,
        exclude: Excluded = (),
        *,
        max_grover_power: int | None = None,
        seed: int = 0,
        reuse_ancillas: bool = True,
        phase_qubits: int = 0,
        progress: Progress | None = None,
    ) -> None:
        check_choice("strategy", strategy, STRATEGIES)
        if device is None and exclude:
            raise QladderError(
                f"{option('exclude')} names qubits of a device; give {option('device')} too"
            )
        if max_grover_power is not None:
            max_grover_power = whole_number("the largest Grover power", max_grover_power)
        self.subject, self.problem, self.strategy = subject, problem, STRATEGIES[strategy]
        self.oracle = subject.oracle
        self.goal = problem.goal(self.oracle.outcomes, max_grover_power)
        self.device = None if device is None else load_device(device, exclude)
        self.seed, self.reuse_ancillas = whole_number("the seed", seed), reuse_ancillas
        self.phase_qubits = phase_qubits
        self.progress: Progress = progress or (lambda task, share: None)
        self.width = program_width(self.oracle, self.strategy, reuse_ancillas)
        if self.device is not None and self.width + phase_qubits > len(self.device.graph):
            fused = program_width(self.oracle, STRATEGIES["fused"])
            cure = f"{option('strategy', 'fused')}, which needs {fused}, " * (
                fused <= len(self.device.graph)
            )
            raise QladderError(
                f"the program needs {self.width + phase_qubits} qubits and {self.device.name} has "
                f"{len(self.device.graph)}; try {cure}a larger device or fewer outcomes"
            )

    @cached_property
    def plan(self) -> Plan:
        self.progress("planning the levels", None)
        return self.strategy.plan(self.goal)

    @cached_property
    def compilation(self) -> Compilation:
        plan = self.plan
        self.progress("compiling the blocks", None)
        return Compilation(
            plan,
            self.oracle,
            self.device,
            seed=self.seed,
            reuse_ancillas=self.reuse_ancillas,
            phase_qubits=self.phase_qubits,
        )

    @cached_property
    def counter(self) -> Counter:
        return Counter(self.compilation)

    @property
    def probabilities(self) -> Floats:
        """For simulators and for the exact value. The planner never gets them."""
        assert isinstance(self.oracle, WeightsOracle | CircuitOracle)
        return self.oracle.probabilities

    @property
    def offset(self) -> float:
        """With `weights`, in the units that the circuits measure."""
        return self.problem.shift + self.problem.scale * self.plan.offset

    @property
    def weights(self) -> list[float]:
        return [self.problem.scale * float(level.weight) for level in self.plan.levels]

    def require_phases(self) -> None:
        if self.plan.modelled:
            degree = max(walk.degree for level in self.plan.levels for walk in level.walks)
            cures = {"paper": f"{option('strategy', 'tuned')} or fused, or ", "fused": ""}
            cure = cures.get(self.strategy.name, f"{option('strategy', 'fused')}, or ")
            raise QladderError(
                f"the {self.strategy.name} strategy needs polynomials too large or too precise to "
                f"build (degree {degree:.3g}, error {self.goal.tolerance:.1g}); try {cure}"
                "a larger epsilon. `resources` can still model the cost"
            )

    def require_gates(self) -> None:
        if self.oracle.too_large:
            raise QladderError(
                f"more than {MAX_PREPARED_OUTCOMES:,} outcomes occur, too many to prepare gate by "
                "gate; `resources` and the spectral backend need no such circuit, or give your own "
                "oracle as a circuit"
            )
