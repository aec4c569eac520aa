"""The `fused` and `single` strategies: one polynomial a level, planned for the fewest queries."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from qladder.estimators.amplitude.sampling import worst_queries
from qladder.estimators.certificate.bounds import certify
from qladder.estimators.errors import QladderError
from qladder.estimators.functionals import Tsallis
from qladder.estimators.fused.build import build_levels
from qladder.estimators.fused.cost import Sizes
from qladder.estimators.fused.design import Design
from qladder.estimators.fused.search import best_design
from qladder.estimators.plan import Budget, FusedLevel, Goal, Plan, Walk, check_tolerance
from qladder.estimators.qsp.phases import solve_probability
from qladder.estimators.qsp.response import response

# Phases and a certificate for this degree take about ten seconds. Beyond it a plan is modelled.
MAX_BUILT_DEGREE = 100_000
# A plan is also modelled if its tolerance is below this share of its weights, since rounding in
# the phases and the certificate would use it up.
FINEST_BUILT_SHARE = 1e-9
# Weights grow as the degree squared and costs faster still; past this nothing is worth counting.
MAX_MODELLED_DEGREE = 10**30
MAX_OUTCOMES = 2**64
# A certificate sharper than this share of the tolerance would save no query.
_RESOLUTION = 1e-5
# A rough function can hide its error from a design's sparse grid. Each retry halves the aim.
_ATTEMPTS = 4
# Building seldom makes a design cheaper, and then by far less than this factor.
_CLOSE_RIVAL = 1.25


@lru_cache(maxsize=128)
def plan_fused(goal: Goal, *, max_levels: int | None = None, max_degree: int | None = None) -> Plan:
    """The cheapest fused levels found for a goal.

    `max_degree` keeps every circuit that shallow, for noisy hardware.
    """
    _check(goal, max_levels, max_degree)
    strategy = "single" if max_levels == 1 else "fused"
    if goal.outcomes == 1:
        return _certain_plan(goal, strategy)
    # Only the Tsallis family can be designed without sampling g at every node.
    limit = MAX_MODELLED_DEGREE if isinstance(goal.functional, Tsallis) else MAX_BUILT_DEGREE
    cap = min(limit, max_degree or limit)
    aim = replace(goal, tolerance=min(goal.tolerance, _loosest_tolerance(goal)))
    plan = _planned(goal, aim, strategy, max_levels, cap, cap == max_degree)
    if max_levels != 1:
        # The search ranks designs by a formula and before building, so one level may yet win.
        rival = replace(best_design(aim, 1, cap).sizes, goal=goal)
        if rival.exact_rank[1] < _CLOSE_RIVAL * worst_queries(plan):
            with suppress(QladderError):
                single = _planned(goal, aim, strategy, 1, cap, False)
                return min(plan, single, key=worst_queries)
    return plan


def plan_single(goal: Goal) -> Plan:
    return plan_fused(goal, max_levels=1)


def _planned(
    goal: Goal, aim: Goal, strategy: str, max_levels: int | None, cap: int, cap_was_given: bool
) -> Plan:
    """A plan that meets `goal`, designed for `aim` or for a finer tolerance if that fails."""
    for _ in range(_ATTEMPTS):
        design = best_design(aim, max_levels, cap)
        sizes = replace(design.sizes, goal=goal)
        if not sizes.fits:
            break
        if not _can_build(aim, sizes):
            return _modelled_plan(goal, strategy, design, sizes)
        offset, levels = build_levels(aim, design)
        offset, sizes = _certified(goal, offset, levels)
        if sizes.fits:
            budgets, notes = sizes.budgets, goal.functional.assumptions
            return Plan(goal, strategy, offset, levels, budgets, sizes.bias, notes=notes)
        aim = replace(aim, tolerance=aim.tolerance / 2)
    raise QladderError(
        f"No polynomial of degree up to {cap:.6g} was found for {goal.outcomes:,} outcomes within "
        f"{goal.tolerance:.3g}: the bias alone is {sizes.bias:.3g}. Loosen epsilon"
        + (", or allow a higher degree." if cap_was_given else ".")
    )


def _check(goal: Goal, max_levels: int | None, max_degree: int | None) -> None:
    for name, count in (
        ("outcomes", goal.outcomes),
        ("levels", max_levels),
        ("degree", max_degree),
    ):
        if count is not None and count < 1:
            raise QladderError(f"A plan needs its {name} to be at least 1, but got {count}.")
    if goal.outcomes > MAX_OUTCOMES:
        raise QladderError("Plans are limited to 2^64 outcomes. Ask for fewer.")
    check_tolerance(goal)


def _loosest_tolerance(goal: Goal) -> float:
    """A tolerance that a constant meets with ease. A looser one would only spoil the answer."""
    p = np.geomspace(1e-6 / goal.outcomes, 1, 512)
    largest = 2 * float(np.max(np.abs(goal.functional.f(p)) / (p + 1 / goal.outcomes)))
    return 8 * largest or 1.0


def _can_build(goal: Goal, sizes: Sizes) -> bool:
    coarse = goal.tolerance >= FINEST_BUILT_SHARE * sizes.weights.sum()
    return bool(coarse and sizes.degrees[-1] <= MAX_BUILT_DEGREE)


def _certified(goal: Goal, offset: float, levels: tuple[FusedLevel, ...]) -> tuple[float, Sizes]:
    """The offset that balances the bias, and the sizes proved for the actual phases."""
    weights = [level.weight for level in levels]
    responses = [response(level) for level in levels]
    check = partial(
        certify, goal.functional, goal.outcomes, resolution=_RESOLUTION * goal.tolerance
    )
    offset += check(offset, weights, responses).centre
    found = check(offset, weights, responses)
    degrees = tuple(level.walk.degree for level in levels)
    masses = np.abs(weights) * found.ceilings
    return float(offset), Sizes(goal, degrees, np.abs(weights), masses, found.bias_bound)


def _modelled_plan(goal: Goal, strategy: str, design: Design, sizes: Sizes) -> Plan:
    levels = tuple(
        FusedLevel(float(weight), Walk(degree))
        for weight, degree in zip(design.signs * sizes.weights, sizes.degrees, strict=True)
    )
    note = (
        f"Modelled: degrees above {MAX_BUILT_DEGREE:,} and tolerances below "
        f"{FINEST_BUILT_SHARE:g} of the weights are not built. The degrees, weights and bias come "
        "from the planner's design on a sparse grid, with no phases and no certificate."
    )
    notes = (note, *goal.functional.assumptions)
    return Plan(goal, strategy, design.offset, levels, sizes.budgets, sizes.bias, notes=notes)


def _certain_plan(goal: Goal, strategy: str) -> Plan:
    """One outcome has p = 1, so the offset is the answer and the level carries no weight."""
    level = FusedLevel(0.0, solve_probability([0.5, 0.25]))
    offset = float(goal.functional.g(np.ones(1))[0])
    return Plan(goal, strategy, offset, (level,), (Budget(1.0, goal.failure, 1.0),), 0.0)
