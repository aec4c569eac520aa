"""The level windows and the approximation error, from the actual phases."""

from collections.abc import Iterator, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qladder.display.charts import BLUE, GREY, INK, ORANGE, RED, chart_style, inline_svg
from qladder.display.markup import Html, table, tag
from qladder.display.text import figure
from qladder.estimators.arrays import Floats
from qladder.estimators.qsp.response import response
from qladder.jobs.job import Job
from qladder.report.style import aside
from qladder.results import Resources

# About two for each pixel of a chart's width.
_POINTS = 900
# Errors below this share of the largest are zero crossings, which would stretch the axis.
_ERROR_RANGE = 1e-7
# A window that moves by less than this share of its height looks flat.
_VISIBLE = 0.01
# More levels than this are told apart by a colour bar, not a legend.
_MOST_IN_LEGEND = 6


class Curves:
    """A built plan's approximation G of g, in the units of the planned functional."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.responses = [response(level) for level in job.plan.levels]
        degree = max(walk.degree for level in job.plan.levels for walk in level.walks)
        # A polynomial of degree d is flat well below p = 1 / d^2.
        p = np.geomspace(min(1e-3, 0.03 / max(degree, 1) ** 2), 1, _POINTS)
        # Sharp thresholds are flat for decades more. The charts start a decade before any change.
        windows = np.array([chance(p) for chance in self.responses])
        moved = np.abs(windows - windows[:, :1]) > _VISIBLE * windows.max(axis=1, keepdims=True)
        start = max(p[0], p[moved.any(axis=0).argmax()] / 10)
        self.p: Floats = np.geomspace(start, 1, _POINTS)

    def approximation(self, p: Floats) -> Floats:
        plan = self._job.plan
        pairs = zip(plan.levels, self.responses, strict=True)
        parts: Floats = np.sum([level.weight * chance(p) for level, chance in pairs], axis=0)
        return plan.offset + parts

    def bias(self) -> Floats:
        """In the quantity asked for, when all outcomes that can have p do, and one has the rest."""
        problem, outcomes = self._job.problem, self._job.goal.outcomes
        copies = np.minimum(outcomes - 1, np.floor(1 / self.p))
        rest = np.maximum(1 - copies * self.p, 0)
        true = copies * problem.functional.f(self.p) + problem.functional.f(rest)
        mean = copies * self.p * self.approximation(self.p) + rest * self.approximation(rest)
        finish = np.vectorize(lambda planned: problem.finish(float(planned), outcomes))
        return np.asarray(finish(mean) - finish(true), dtype=np.float64)


def levels_section(job: Job, result: Resources) -> Iterator[Html]:
    measured = "power sum" if job.problem.measures_power_sum else "quantity"
    yield tag(
        "p",
        f"The {measured} is the sum of p g(p) over the outcomes. The circuits replace g by G, an "
        f"offset of {job.offset:.4g} plus each level's weight times its window.",
    )
    if job.plan.modelled:
        yield tag(
            "p",
            "This plan is modelled: it has degrees and weights but no phases, so there are no "
            "windows or errors to draw. A larger epsilon or fewer outcomes gives a built plan.",
        )
    else:
        with chart_style():
            charts = list(_charts(job, result))
        yield tag("div", *charts, class_="charts")
    degrees = [sum(walk.degree for walk in level.walks) for level in job.plan.levels]
    rows = (
        [
            str(number),
            figure(degree),
            f"{level.weight:.3g}",
            f"{budget.ceiling:.3g}",
            figure(level.shots),
            figure(level.grover_power),
        ]
        for number, (degree, level, budget) in enumerate(
            zip(degrees, result.levels, job.plan.budgets, strict=True), 1
        )
    )
    headings = ["level", "degree", "weight", "Pr[good] at most", "shots", "Grover power"]
    yield table(headings, rows, "rrrrrr")
    yield aside(
        "The degree counts the steps of all of a level's walks."
        + " Every figure in this table is modelled." * job.plan.modelled
    )


def _charts(job: Job, result: Resources) -> Iterator[Html]:
    curves, problem = Curves(job), job.problem
    p = curves.p
    target = problem.shift + problem.scale * problem.functional.g(p)
    approximation = problem.shift + problem.scale * curves.approximation(p)

    def chart(label: str) -> Axes:
        axes = Figure(figsize=(4.6, 3.0)).subplots()
        axes.set(xscale="log", xlim=(p[0], 1), xlabel="probability p of an outcome", ylabel=label)
        if p[0] < 1 / result.outcomes < 1:
            axes.axvline(1 / result.outcomes, color=GREY, linewidth=0.8, linestyle=":")
            place = axes.get_xaxis_transform()
            axes.text(1 / result.outcomes, 1.01, "1/n", transform=place, ha="center", color=GREY)
        return axes

    axes = chart("chance of a good outcome")
    _draw_windows(axes, p, [chance(p) for chance in curves.responses])
    yield _captioned(axes, "Level windows", "The chance that each level calls an outcome good.")

    axes = chart("value for each unit of probability")
    axes.plot(p, target, color=INK, linestyle="--", linewidth=1.2, label="target g", zorder=3)
    axes.plot(p, approximation, color=ORANGE, linewidth=2.2, label="circuits' G")
    axes.legend()
    caption = "G need not follow g at small p, where n outcomes can hold little probability."
    yield _captioned(axes, "Approximation", caption)

    axes = chart("|G(p) - g(p)|")
    error = np.abs(approximation - target)
    axes.plot(p, error, color=BLUE, linewidth=1)
    if error.max() > 0:
        axes.set_yscale("log")
        axes.set_ylim(max(error.min(), _ERROR_RANGE * error.max()) / 2, 2 * error.max())
    yield _captioned(axes, "Approximation error", "An outcome adds p times this to the bias.")

    axes = chart("bias" + f" ({result.unit})" * bool(result.unit))
    axes.plot(p, curves.bias(), color=BLUE, linewidth=1)
    axes.axhline(result.bias_bound, color=RED, linestyle="--", linewidth=1, label="certified bound")
    axes.axhline(-result.bias_bound, color=RED, linestyle="--", linewidth=1)
    axes.margins(y=0.2)
    axes.legend(loc="upper left", borderaxespad=0)
    caption = (
        "As many outcomes as possible have probability p, and one has the rest. The bound holds "
        "for every distribution."
    )
    yield _captioned(axes, "Resulting bias", caption)


def _draw_windows(axes: Axes, p: Floats, windows: Sequence[Floats]) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize
    from matplotlib.ticker import MaxNLocator

    colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.85, len(windows)))
    for number, (window, colour) in enumerate(zip(windows, colours, strict=True), 1):
        axes.plot(p, window, color=colour, linewidth=1.5, label=str(number))
    if len(windows) <= _MOST_IN_LEGEND:
        axes.legend(title="level", loc="upper left", bbox_to_anchor=(1, 1), handlelength=1)
    else:
        key = ScalarMappable(Normalize(0.5, len(windows) + 0.5), ListedColormap(colours))
        axes.figure.colorbar(key, ax=axes, label="level", ticks=MaxNLocator(integer=True))


def _captioned(axes: Axes, title: str, caption: str) -> Html:
    assert isinstance(axes.figure, Figure)
    picture = inline_svg(axes.figure, title.lower().replace(" ", "-"), f"{title} against p")
    return tag("figure", tag("h3", title), picture, tag("figcaption", caption))
