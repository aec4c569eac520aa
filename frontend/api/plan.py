"""`qladder.plan`."""

from typing import Any

from qladder.estimators.amplitude.sampling import level_effort, worst_queries
from qladder.estimators.certificate.bounds import certify_plan
from qladder.estimators.functionals import Functional
from qladder.estimators.plan import LadderLevel, Level, Threshold, Walk
from qladder.estimators.problem import pose
from qladder.jobs.arguments import Progress
from qladder.jobs.job import Job
from qladder.jobs.setting import setting
from qladder.jobs.subject import costed_subject
from qladder.planned import BiasRange, Plan, PlannedLevel, PlannedTerm

_FORMULA = "the degrees come from a formula, as they are too large to build"


def plan(
    source: object = None,
    *,
    outcomes: int | None = None,
    entropy: str | None = None,
    order: float | None = None,
    epsilon: float = 0.1,
    confidence: float = 0.95,
    base: str | float = "e",
    functional: Functional | None = None,
    strategy: str | None = None,
    estimator: str = "iterative",
    max_grover_power: int | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Plan:
    """The levels, weights and phases that the other verbs would use, with no circuit compiled.

    The planner never sees the probabilities, so a source gives only its number of outcomes.

    Args:
        source: Any source that `estimate` takes.
        outcomes: In place of a source, the number of outcomes.
        entropy: "shannon" (the default), "von-neumann" (the default for a subsystem), "tsallis",
            "renyi" or "power-sum".
        order: The order q of all but Shannon's.
        epsilon: The error allowed, in the units of `base`.
        confidence: The chance of staying within it.
        base: "e", 2 or 10.
        functional: A `qladder.Functional` to plan for in place of an entropy.
        strategy: "tuned", "fused", "single" or "paper". By default "tuned", or for a density
            matrix "fused".
        estimator: "iterative", which needs no phase qubits, or "window", which takes one coherent
            shot a level and about a tenth of the queries.
        max_grover_power: A cap on Grover steps in one circuit; 0 is plain sampling.
        progress: Called with a task's name and its finished share, or None.
        **reading: How to read the source: `row`, `column`, `observations`, `index`, and so on.
            `subsystem` names qubits or spin orbitals whose density matrix to take, `rank` promises
            a bound on its rank, and `mutual_with` names a second part, for mutual information.

    Returns:
        The plan. One too large to build is modelled, and has no phases or certificate.

    Raises:
        QladderError: The input is bad, or no plan meets it.

    Example:
        >>> plan = qladder.plan(outcomes=4, epsilon=0.2, strategy="fused")
        >>> p = [0.25] * 4
        >>> mean = plan.offset + sum(each.weight * each.response(p) @ p for each in plan.levels)
        >>> bool(plan.certificate.lowest <= mean - 1.3862943611 <= plan.certificate.highest)
        True
    """
    problem = pose(entropy, order, epsilon, confidence, base, functional)
    job = Job(
        costed_subject(source, outcomes, None, strategy, reading, problem.density),
        problem,
        strategy,
        estimator=estimator,
        max_grover_power=max_grover_power,
        progress=progress,
    )
    modelled = job.plan.modelled
    return Plan(
        **setting(job),
        offset=float(job.offset),
        levels=tuple(_level(job, index) for index in range(len(job.plan.levels))),
        terms=tuple(PlannedTerm(*part.term) for part in job.oracle.parts),
        relative=job.goal.relative,
        certificate=None if modelled else _certificate(job),
        queries=worst_queries(job.plan),
        modelled=dict.fromkeys(("bias_bound", "queries", "levels"), _FORMULA) if modelled else {},
        _problem=job.problem,
        _plan=job.plan,
    )


def _level(job: Job, index: int) -> PlannedLevel:
    level, budget = job.plan.levels[index], job.plan.budgets[index]
    walks = _named_walks(level)
    phases = {name: tuple(w.phases.tolist()) for name, w in walks.items() if w.phases is not None}
    return PlannedLevel(
        number=index + 1,
        term=job.plan.owners[index] + 1,
        weight=job.weights[index],
        degrees={name: int(walk.degree) for name, walk in walks.items()},
        phases=None if job.plan.modelled else phases,
        hadamards=tuple(name for name, each in _thresholds(level).items() if each.hadamards),
        queries=level.queries,
        calls=level_effort(job.plan, index).calls,
        window=budget.window,
        error=float(budget.error),
        failure=float(budget.failure),
        ceiling=float(budget.ceiling),
        _plan=job.plan,
    )


def _named_walks(level: Level) -> dict[str, Walk]:
    if not isinstance(level, LadderLevel):
        return dict(zip(["transform"], level.walks, strict=False))
    flags = {name: threshold.walk for name, threshold in _thresholds(level).items()}
    return {"marking": level.marking, **flags, "transform": level.transform}


def _thresholds(level: Level) -> dict[str, Threshold]:
    named = {"upper": level.upper, "lower": level.lower} if isinstance(level, LadderLevel) else {}
    return {name: threshold for name, threshold in named.items() if threshold is not None}


def _certificate(job: Job) -> BiasRange:
    job.progress("recomputing the certificate", None)
    found = certify_plan(job.plan)
    return BiasRange(*sorted(job.problem.scale * end for end in (found.lowest, found.highest)))
