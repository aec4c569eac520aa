"""One summary for each kind of result. Importing this package registers them with `parts`."""

from qladder.display.notebook import notebook_html
from qladder.display.summaries import (
    compiled,
    devices,
    estimate,
    plan,
    resources,
    sweep,
    verification,
)
from qladder.display.text import plain_text

__all__ = [
    "compiled",
    "devices",
    "estimate",
    "notebook_html",
    "plain_text",
    "plan",
    "resources",
    "sweep",
    "verification",
]
