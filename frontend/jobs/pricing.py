"""How counts are turned into T gates, and into a fault-tolerant machine."""

from collections.abc import Mapping
from dataclasses import dataclass

from qladder.choices import check_choice
from qladder.compiler.costs.physical import Hardware, estimator_library
from qladder.compiler.costs.rotation_models import ANCILLA_FREE, ROTATION_MODELS, RotationModel


@dataclass(frozen=True)
class Pricing:
    """`hardware` is None unless physical costs are wanted."""

    rotations: RotationModel = ANCILLA_FREE
    hardware: Hardware | None = None

    @staticmethod
    def of(
        rotation_model: str, physical: bool, hardware: str | Mapping[str, float] | None
    ) -> "Pricing":
        """From a verb's arguments. Assumptions about the hardware ask for its cost."""
        check_choice("rotation model", rotation_model, ROTATION_MODELS)
        if not physical and hardware is None:
            return Pricing(ROTATION_MODELS[rotation_model])
        assumed = Hardware() if hardware is None else Hardware.of(hardware)
        estimator_library()
        return Pricing(ROTATION_MODELS[rotation_model], assumed)


DEFAULT_PRICING = Pricing()
