"""One request, checked and planned: what every verb starts from."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from qladder.choices import ESTIMATORS, check_choice
from qladder.compiler.costs.counting import Counter
from qladder.compiler.oracles.oracle import MAX_PREPARED_OUTCOMES
from qladder.compiler.pipeline import Compilation, program_width
from qladder.compiler.simulation import spectral_probabilities
from qladder.estimators.amplitude.sampling import level_effort, phase_qubits
from qladder.estimators.amplitude.window.law import Window
from qladder.estimators.errors import QladderError
from qladder.estimators.plan import Goal, Plan
from qladder.estimators.problem import Problem
from qladder.estimators.strategies import STRATEGIES, Strategy
from qladder.hardware.devices import Device, load_device
from qladder.jobs.arguments import DeviceSpec, Excluded, Progress, whole_number
from qladder.jobs.subject import Subject, choose_strategy
from qladder.spelling import option


class Job:
    """Refuses at once what cannot work. Planning and compiling wait until they are needed."""

    def __init__(
        self,
        subject: Subject,
        problem: Problem,
        strategy: str | None,
        device: DeviceSpec | Device = None,
        exclude: Excluded = (),
        *,
        estimator: str = "iterative",
        max_grover_power: int | None = None,
        seed: int = 0,
        reuse_ancillas: bool = True,
        phase_qubits: int = 0,
        progress: Progress | None = None,
    ) -> None:
        self.subject, self.oracle = subject, subject.oracle
        self.strategy = choose_strategy(strategy, self.oracle)
        if device is None and exclude:
            raise QladderError(
                f"{option('exclude')} names qubits of a device; give {option('device')} too"
            )
        if max_grover_power is not None:
            max_grover_power = whole_number("the largest Grover power", max_grover_power)
        self.problem, self.max_grover_power = _fitted(problem, subject), max_grover_power
        self.goal = self.goal_for(self.strategy, estimator)
        self.device = None if device is None else load_device(device, exclude)
        self.seed, self.reuse_ancillas = whole_number("the seed", seed), reuse_ancillas
        self.phase_qubits = phase_qubits
        self.progress: Progress = progress or (lambda task, share: None)
        self.width = program_width(self.oracle, self.strategy, reuse_ancillas)
        if self.device is not None and self.width + phase_qubits > len(self.device.graph):
            fused = program_width(self.oracle, STRATEGIES["fused"])
            cure = f"{option('strategy', 'fused')}, which needs {fused}, " * (
                fused + phase_qubits <= len(self.device.graph)
            )
            raise QladderError(
                f"the program needs {self.width + phase_qubits} qubits and {self.device.name} has "
                f"{len(self.device.graph)}; try {cure}a larger device or fewer outcomes"
            )

    def goal_for(self, strategy: Strategy, estimator: str) -> Goal:
        """This request, as another strategy or estimator would be asked it."""
        check_choice("estimator", estimator, ESTIMATORS)
        window = estimator == "window"
        if window and not strategy.certified:
            raise QladderError(
                "the paper strategy has the paper's own amplitude estimation; leave "
                f"{option('estimator')} out, or choose {option('strategy', 'tuned')} or fused"
            )
        return self.problem.goal(
            self.oracle.outcomes,
            # A window cannot be cut short, so its plan is checked against the cap afterwards.
            None if window else self.max_grover_power,
            estimator="window" if window else "iterative",
            relative=strategy.certified,
            terms=self.oracle.terms,
        )

    @cached_property
    def plan(self) -> Plan:
        self.progress("planning the levels", None)
        try:
            plan = self.strategy.plan(self.goal)
        except QladderError as error:
            if other := self._other_strategy(built=False):
                raise QladderError(f"{str(error).rstrip('.')}. {other} can plan this") from None
            raise
        self.check_window(plan)
        return plan

    def check_window(self, plan: Plan) -> None:
        """Refuses a window deeper than the cap, or whose register the device cannot hold."""
        if plan.estimator != "window":
            return
        deepest = max(level_effort(plan, index).deepest for index in range(len(plan.levels)))
        iterative = option("estimator", "iterative")
        if self.max_grover_power is not None and deepest > self.max_grover_power:
            raise QladderError(
                f"the window estimator needs {deepest:,} Grover steps in one circuit, and the cap "
                f"is {self.max_grover_power:,}; raise {option('max_grover_power')} to that, or use "
                f"{iterative}, which meets any cap"
            )
        phase = phase_qubits(plan)
        if self.device is not None and self.width + phase > len(self.device.graph):
            raise QladderError(
                f"the program needs {self.width} qubits and {phase} phase qubits, and "
                f"{self.device.name} has {len(self.device.graph)}; use {iterative}, which needs no "
                "phase qubits, or a larger device"
            )

    @cached_property
    def compilation(self) -> Compilation:
        return self.compile()

    @cached_property
    def bare_compilation(self) -> Compilation:
        """The level circuits alone, without a window's register."""
        return self.compile(()) if self.plan.estimator == "window" else self.compilation

    def compile(self, windows: Sequence[Window | None] | None = None) -> Compilation:
        plan = self.plan
        self.progress("compiling the blocks", None)
        return Compilation(
            plan,
            self.oracle,
            self.device,
            seed=self.seed,
            reuse_ancillas=self.reuse_ancillas,
            phase_qubits=self.phase_qubits,
            windows=windows,
        )

    @cached_property
    def counter(self) -> Counter:
        return Counter(self.compilation)

    @property
    def exact(self) -> float:
        """The true value, for showing beside an estimate. The planner never gets the spectra."""
        terms = zip(self.oracle.parts, self.oracle.spectra, strict=True)
        value = sum(part.term.coefficient * self.problem.exact(p) for part, p in terms)
        return max(value, 0.0) if self.problem.mutual else value

    @cached_property
    def level_probabilities(self) -> list[float]:
        """Each level's good probability without noise, from its phases."""
        return spectral_probabilities(self.plan, *self.oracle.spectra)

    def shown_error(self, error: float) -> float:
        """One of the plan's errors, in the units of the result."""
        return float(self.problem.error_from(error, self.goal.outcomes, self.goal.relative))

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
            order = self.problem.order
            nearer = ", an order nearer 1" * (
                order is not None and (order < 1 or self.goal.relative)
            )
            other = self._other_strategy(built=True)
            cure = (
                f"use {other}" if other else f"it takes a larger epsilon{nearer} or fewer outcomes"
            )
            raise QladderError(
                f"for epsilon {self.problem.epsilon:g}, the {self.strategy.name} strategy needs "
                f"polynomials too large or too precise to build (degree {degree:.3g}); {cure}. "
                "`resources` can still model the cost"
            )

    def _other_strategy(self, *, built: bool) -> str | None:
        """One with cheaper levels, which is tried before it is advised."""
        self.progress("looking for a strategy that serves", None)
        for name in self.strategy.cheaper:
            with suppress(QladderError):
                plan = STRATEGIES[name].plan(self.goal_for(STRATEGIES[name], self.goal.estimator))
                if not (built and plan.modelled):
                    return option("strategy", name)
        return None

    def require_gates(self) -> None:
        if self.oracle.too_large:
            raise QladderError(
                f"more than {MAX_PREPARED_OUTCOMES:,} outcomes occur, too many to prepare gate by "
                "gate; `resources` and the spectral backend need no such circuit, or give your own "
                "oracle as a circuit"
            )


def _fitted(problem: Problem, subject: Subject) -> Problem:
    mutual = subject.parts.mutual_with is not None
    if problem.density and not subject.oracle.density:
        raise QladderError(
            "von Neumann entropy is of a part of a quantum state; give a circuit or a fermionic "
            f"state, and name the part with {option('subsystem')}"
        )
    if mutual and problem.entropy not in ("shannon", "von-neumann"):
        raise QladderError(
            f"mutual information is made of Shannon or von Neumann entropies; leave "
            f"{option('entropy')}, {option('order')} and any functional out"
        )
    return problem.about(density=subject.oracle.density, mutual=mutual)
