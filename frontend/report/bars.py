"""Costs as bars on a logarithmic axis."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator

from qladder.display.charts import chart_style
from qladder.display.text import times

# Past this many powers of ten, the marks between them would run together.
_MOST_MARKED = 8
_ROW_INCHES = 0.3
_AXIS_INCHES = 0.65


class Bar(NamedTuple):
    name: str
    value: float
    colour: str
    text: str


def bar_chart(groups: Mapping[str, Sequence[Bar]]) -> Figure:
    """One panel for each group, under the name of its axis. A bar gives its ratio to the least."""
    heights = [_AXIS_INCHES + _ROW_INCHES * len(bars) for bars in groups.values()]
    with chart_style():
        figure = Figure(figsize=(7.5, sum(heights)))
        ratios = [len(bars) for bars in groups.values()]
        panels = figure.subplots(len(groups), squeeze=False, height_ratios=ratios)[:, 0]
        for axes, (label, bars) in zip(panels, groups.items(), strict=True):
            _draw(axes, bars)
            axes.set_xlabel(f"{label}, on a logarithmic scale")
    return figure


def _draw(axes: Axes, bars: Sequence[Bar]) -> None:
    """Exponents are drawn on a linear axis, as a count can pass the range of a double."""
    exponents = [math.log10(bar.value) for bar in bars if bar.value] or [0.0]
    start = math.floor(min(exponents) - 0.1)
    end = start + math.ceil(1.3 * (max(exponents) - start))
    lengths = [math.log10(bar.value) - start if bar.value else 0 for bar in bars]
    places = range(len(bars))
    drawn = axes.barh(places, lengths, 0.65, start, color=[bar.colour for bar in bars])
    least = min(bar.value for bar in bars)
    texts = [
        bar.text
        + (f", {times(bar.value, least)}\N{MULTIPLICATION SIGN}" if bar.value > least > 0 else "")
        for bar in bars
    ]
    axes.bar_label(drawn, texts, padding=4, fontsize=9)
    axes.set_yticks(places, [bar.name for bar in bars])
    axes.set(xlim=(start, end), ylim=(len(bars) - 0.5, -0.5))
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda power, _: f"$10^{{{power:.0f}}}$"))
    if end - start <= _MOST_MARKED:
        marks = [power + math.log10(digit) for power in range(start, end) for digit in range(2, 10)]
        axes.xaxis.set_minor_locator(FixedLocator(marks))
    axes.grid(axis="y", visible=False)
    axes.tick_params(axis="y", length=0)
