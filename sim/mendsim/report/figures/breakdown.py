"""Totals split into their parts, as bars with confidence intervals."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

from mendsim.report.figures.style import PALETTE, label, new_figure
from mendsim.wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Interval(Protocol):
    @property
    def mean(self) -> float | None: ...

    @property
    def low(self) -> float | None: ...

    @property
    def high(self) -> float | None: ...


def breakdown_figure(*panels: tuple[str, Mapping[str, Interval]]) -> "Figure":
    """A panel for each (axis label, parts), one above another."""
    heights = [0.9 + 0.28 * max(1, len(parts)) for _, parts in panels]
    figure, all_axes = new_figure(len(panels), height=sum(heights))
    grid = all_axes[0].get_gridspec()
    if grid is not None:
        grid.set_height_ratios([max(1, len(parts)) for _, parts in panels])
    for axes, (title, parts), colour in zip(all_axes, panels, PALETTE, strict=False):
        _draw(axes, title, parts, colour)
    return figure


def _draw(axes: "Axes", title: str, parts: Mapping[str, Interval], colour: str) -> None:
    for row, part in enumerate(parts.values()):
        axes.barh(row, part.mean or 0.0, color=colour, height=0.7)
        if part.low is not None and part.high is not None:
            axes.plot([part.low, part.high], [row, row], color="black", marker="|", linewidth=1)
    if not parts:
        axes.text(0.5, 0.5, "none", ha="center", va="center", transform=axes.transAxes)
    axes.set_yticks(range(len(parts)), [label(name) for name in parts])
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.locator_params(axis="x", nbins=5)
    axes.xaxis.set_major_formatter(lambda value, _: number(value))
    axes.set_xlabel(label(f"{title}, with 95% intervals"))
