"""The log-log plot of a sweep: queries beside classical samples, and gates on each device."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, NullFormatter, StrMethodFormatter

from qladder.display.charts import FAINT, GREY, INK, STRATEGY_COLOURS, chart_style
from qladder.readers.text import printable
from qladder.sweeps.curves import (
    SYMBOLS,
    Fixed,
    by_strategy,
    crossovers,
    describe,
    panels,
    rough,
)
from qladder.sweeps.rows import Row

# Marks a picture as ours, so that only such a one is replaced without being named.
SIGNATURE = "qladder sweep"
# More panels than this cannot be read on one screen.
_MOST_PANELS = 9
# A longer list would hide the curves. Every crossover is still ringed.
_MOST_LISTED = 6
# A line of text, as a share of the height of a lone panel.
_LINE_HEIGHT = 0.048
_BELOW_CLASSICAL = "#e8f1f8"
_LINE_COLOURS = {**STRATEGY_COLOURS, "classical": INK}
# The most that a logarithmic axis can hold, with its margins and ticks, in double precision.
_LARGEST = 10**250
_MARKERS = {"paper": "D", "tuned": "^", "fused": "o", "single": "s"}
_DASHES: tuple[Any, ...] = ("-", "--", ":", "-.", (0, (6, 2, 1, 2, 1, 2)), (0, (8, 3)))
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": SIGNATURE},
    "svg": {"Creator": SIGNATURE, "Date": None},
    "pdf": {"Creator": SIGNATURE, "CreationDate": None},
}
FORMATS = tuple(_METADATA)


class Chart(NamedTuple):
    """What a plot needs of a sweep."""

    quantity: str
    unit: str
    against: str
    rows: Sequence[Row]


def picture(figure: Figure, format: str) -> bytes:
    stream = io.BytesIO()
    with chart_style():
        figure.savefig(stream, format=format, dpi=150, metadata=_METADATA[format])
    return stream.getvalue()


def draw(sweep: Chart) -> Figure:
    groups = list(panels(sweep.rows, sweep.against).items())
    count = min(len(groups), _MOST_PANELS)
    shown = [groups[round(at * (len(groups) - 1) / max(count - 1, 1))] for at in range(count)]
    kinds = 2 if any(row.device for row in sweep.rows) else 1
    across = 2 if kinds == 2 or count == 4 else min(count, 3)
    down = math.ceil(count * kinds / across)
    size = (8.0, 5.0) if across == 1 else (5.2 * across, 3.9 * down + 1)
    with chart_style():
        figure = Figure(figsize=size)
        for at, (fixed, rows) in enumerate(shown):
            _queries(_axes(figure, (down, across, at * kinds + 1), sweep, rows), sweep, fixed, rows)
            if kinds == 2:
                _gates(_axes(figure, (down, across, at * kinds + 2), sweep, rows), sweep, rows)
        some = f" ({count} of {len(groups)} panels)" * (count < len(groups))
        figure.suptitle(
            f"{sweep.quantity} at {100 * sweep.rows[0].confidence:.10g}% confidence, on the worst "
            f"distribution{some}",
            x=0.01,
            ha="left",
            fontsize=12,
            fontweight="bold",
        )
        _legend(figure, sweep.rows)
    return figure


def _axes(figure: Figure, place: tuple[int, int, int], sweep: Chart, rows: Sequence[Row]) -> Axes:
    axes = figure.add_subplot(*place)
    axes.set(xscale="log", yscale="log")
    values = sorted({getattr(row, sweep.against) for row in rows})
    margin = max(values[-1] / values[0], 2) ** 0.03
    ends = (values[0] / margin, values[-1] * margin)
    axes.set_xlim(ends[::-1] if sweep.against == "epsilon" else ends)
    # Under two decades, powers of ten would leave the axis nearly bare.
    if values[-1] < 100 * values[0]:
        axes.xaxis.set_major_locator(FixedLocator(values, nbins=7))
        whole = sweep.against == "outcomes" and values[-1] < 10**7
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}" if whole else "{x:.4g}"))
        axes.xaxis.set_minor_locator(FixedLocator([]))
    axes.xaxis.set_minor_formatter(NullFormatter())
    unit = f" ({sweep.unit})" * bool(sweep.unit)
    labels = {
        "outcomes": "outcomes n",
        "epsilon": f"error allowed, epsilon{unit}",
        "order": "order",
    }
    axes.set_xlabel(labels[sweep.against])
    return axes


def _queries(axes: Axes, sweep: Chart, fixed: Fixed, rows: Sequence[Row]) -> None:
    axis = sweep.against
    axes.set_ylabel("oracle queries, or samples")
    classical = {getattr(row, axis): row.classical_samples for row in rows if row.classical_samples}
    places, samples = list(classical), [float(count) for count in classical.values()]
    lone = "_" if len(samples) == 1 else ""
    axes.plot(places, samples, "--", color=INK, lw=1.8, marker=lone, ms=14, label="classical")
    curves = by_strategy(rows, axis)
    found = []
    for curve in curves.values():
        _curve(axes, curve, axis, "queries", "-")
        found += crossovers(curve, axis, fixed)
    if not samples and not any(row.queries for row in rows):
        axes.set_ylim(1, 10)
    floor, _ = axes.set_ylim(axes.get_ylim())
    axes.fill_between(places, floor, samples, color=_BELOW_CLASSICAL, lw=0, zorder=0)
    rings = [
        axes.plot(
            each.at,
            each.queries,
            "o",
            color=STRATEGY_COLOURS[each.strategy],
            markerfacecolor="none",
            markersize=12,
            markeredgewidth=1.8,
            zorder=5,
            label=f"{each.strategy}: {SYMBOLS[axis]} \N{ALMOST EQUAL TO} {rough(each.at)}",
        )[0]
        for each in sorted(found, key=lambda each: each.at, reverse=axis == "epsilon")
    ]
    if 0 < len(rings) <= _MOST_LISTED:
        axes.legend(
            handles=rings,
            title="crossover with sampling",
            loc="lower right",
            alignment="left",
            markerscale=0.75,
            frameon=True,
            edgecolor=FAINT,
        )
    verdict = "" if found else ": no crossover in range"
    axes.set_title(describe(fixed) + (verdict if any(curves.values()) else ": no answers"))


def _name_the_ends(axes: Axes) -> None:
    """Names each line in the margin, beside its last point."""
    low, high = map(math.log, axes.get_ylim())
    ends = [
        ((math.log(points[-1][1]) - low) / (high - low), str(line.get_label()))
        for line in axes.lines
        if line.get_label() in _LINE_COLOURS and (points := np.asarray(line.get_xydata()).tolist())
    ]
    height = -math.inf
    for wanted, name in sorted(ends):
        height = max(wanted, height + _LINE_HEIGHT)
        style: dict[str, Any] = {"color": _LINE_COLOURS[name], "va": "center", "weight": "bold"}
        axes.text(1.0, height, name, transform=axes.transAxes, **style)


def _gates(axes: Axes, sweep: Chart, rows: Sequence[Row]) -> None:
    axes.set(ylabel="two-qubit gates", title="on each device")
    devices = list(dict.fromkeys((row.device, row.device_digest) for row in sweep.rows))
    lines = []
    for (name, digest), dashes in zip(devices, cycle(_DASHES)):
        own = (row for row in rows if (row.device, row.device_digest) == (name, digest))
        for curve in by_strategy(own, sweep.against).values():
            _curve(axes, curve, sweep.against, "two_qubit_gates", dashes)
        twin = sum(other == name for other, _ in devices) > 1
        label = f"on {printable(name, 30)}" + f" ({digest})" * twin if name else "all connected"
        lines.append(Line2D([], [], color=GREY, linestyle=dashes, label=label))
    for text in axes.legend(handles=lines, handlelength=3).get_texts():
        text.set_parse_math(False)
    if not any(row.two_qubit_gates for row in rows):
        axes.set_ylim(1, 10)


def _curve(axes: Axes, curve: Sequence[Row], axis: str, column: str, dashes: object) -> None:
    """Hollow markers are modelled figures."""
    drawn = [row for row in curve if 0 < getattr(row, column) < _LARGEST]
    if not drawn:
        return
    strategy = drawn[0].strategy
    colour = STRATEGY_COLOURS[strategy]
    x, y = ([float(getattr(row, name)) for row in drawn] for name in (axis, column))
    # `single` often equals `fused`, so it is drawn wider and underneath.
    under = strategy == "single"
    layer = 2 if under else 3
    axes.plot(x, y, color=colour, linestyle=dashes, linewidth=1.8, zorder=layer, label=strategy)
    axes.scatter(
        x,
        y,
        s=44 if under else 26,
        marker=_MARKERS[strategy],
        edgecolors=colour,
        facecolors=["white" if column in row.modelled else colour for row in drawn],
        linewidths=1.2,
        zorder=layer + 0.5,
    )


def _legend(figure: Figure, rows: Sequence[Row]) -> None:
    keys: list[Artist] = []
    if len(figure.axes) == 1:
        _name_the_ends(figure.axes[0])
    else:
        keys += [
            Line2D([], [], color=STRATEGY_COLOURS[name], marker=_MARKERS[name], ms=5, label=name)
            for name in dict.fromkeys(row.strategy for row in rows)
        ]
    keys.append(Line2D([], [], color=INK, linestyle="--", label="classical sampling (modelled)"))
    keys.append(Patch(color=_BELOW_CLASSICAL, label="fewer queries than samples"))
    columns = {"queries", *["two_qubit_gates"] * any(row.device for row in rows)}
    if any(columns.intersection(row.modelled) for row in rows):
        keys.append(
            Line2D([], [], color=GREY, marker="o", mfc="white", ms=5, ls="", label="modelled point")
        )
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), columnspacing=1.4)
