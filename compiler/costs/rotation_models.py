"""What one Z rotation is taken to cost in T gates, under each way of synthesising it."""

import math
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class RotationModel:
    """slope * log2(1 / precision) + offset T gates, rounded as the formula's source does."""

    name: str
    slope: float
    offset: float
    rounding: Callable[[float], int]
    synthesis: str

    def t_gates(self, precision: float) -> int:
        return self.rounding(self.offset - self.slope * math.log2(precision))

    def __str__(self) -> str:
        return (
            f"each rotation is priced at {self.slope:g} log2(1/precision) + {self.offset:g} T "
            f"gates, {self.synthesis}"
        )


_ASSISTED = "synthesis, whose ancillas and measurements are not counted"
ANCILLA_FREE = RotationModel("ancilla-free", 2.99, 3, round, "with no ancilla")
ROTATION_MODELS = {
    model.name: model
    for model in (
        ANCILLA_FREE,
        RotationModel(
            "repeat-until-success", 1.149, 9.2, math.ceil, f"by repeat-until-success {_ASSISTED}"
        ),
        RotationModel("mixed-fallback", 0.53, 4.86, math.ceil, f"by mixed-fallback {_ASSISTED}"),
    )
}
