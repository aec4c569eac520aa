"""The four strategies: who plans their levels, and the qubits that their circuits add."""

from __future__ import annotations

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qladder.estimators.plan import Goal, Plan


@dataclass(frozen=True)
class Strategy:
    """A `ladder` is Algorithm 2: it walks on the Hermitian dilation, which controls the oracle.

    A `certified` strategy chooses its parameters by cost, for any estimator and kind of error.
    `cheaper` names those to try when it cannot serve.
    `planner` is named and not imported, as the command line lists strategies before scipy loads.
    """

    name: str
    planner: str
    ladder: bool
    certified: bool = True
    cheaper: tuple[str, ...] = ()

    def plan(self, goal: Goal) -> Plan:
        plan: Plan = resolve_name(f"qladder.estimators.{self.planner}")(goal)
        return plan

    def extra_qubits(self, shared: bool = True) -> int:
        """A ladder's a, b, c and d; or, unless wires are `shared`, each subroutine's own."""
        return (4 if shared else 7) if self.ladder else 1

    @property
    def dilation_qubits(self) -> int:
        return int(self.ladder)

    @property
    def halving_qubits(self) -> int:
        return int(self.ladder)


STRATEGIES = {
    strategy.name: strategy
    for strategy in (
        Strategy(
            "paper",
            "paper.planner:plan_paper",
            ladder=True,
            certified=False,
            cheaper=("tuned", "fused"),
        ),
        Strategy("tuned", "tuned.planner:plan_tuned", ladder=True, cheaper=("fused",)),
        Strategy("fused", "fused.planner:plan_fused", ladder=False),
        Strategy("single", "fused.planner:plan_single", ladder=False, cheaper=("fused",)),
    )
}
