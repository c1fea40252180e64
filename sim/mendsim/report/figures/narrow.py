"""Refitting any figure to the width of a phone, with its text at full size."""

import re
import textwrap
from typing import TYPE_CHECKING

from mendsim.report.figures.style import SMALL

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# In characters, and in inches for a line of text.
_ROW_NAME, _AXIS_LABEL, _LEGEND_LINE, _LINE = 20, 34, 46, 0.15


def narrow(figure: "Figure") -> None:
    """Wrap long names and labels, and add the height that this takes."""
    extra = sum(map(_wrap_axes, figure.axes)) + _stack_legends(figure)
    figure.set_size_inches(SMALL, figure.get_figheight() + extra)


def wrapped(text: str, width: int) -> str:
    """Broken at spaces, or else after the dots of a path."""
    # textwrap would count an escaped `$` as two characters, and might part them.
    lines = [""]
    for piece in re.findall(r"\S+?(?:\.(?!\d)|\s+|$)\s*", text.replace(r"\$", "$")):
        if len(lines[-1]) + len(piece.rstrip()) > width:
            lines += textwrap.wrap(piece, width, drop_whitespace=False)
        else:
            lines[-1] += piece
    return "\n".join(filter(None, map(str.strip, lines))).replace("$", r"\$")


def _wrap_axes(axes: "Axes") -> float:
    from matplotlib.ticker import FixedLocator

    names = [text.get_text() for text in axes.get_yticklabels()]
    named = isinstance(axes.yaxis.get_major_locator(), FixedLocator)
    lines = 0.0
    if named and max(map(len, names), default=0) > _ROW_NAME:
        names = [wrapped(name, _ROW_NAME) for name in names]
        axes.set_yticklabels(names, linespacing=1.0)
        lines = len(names) * max(0.0, max(name.count("\n") for name in names) - 0.4)
    wide_names = named and max(map(len, names), default=0) > _ROW_NAME // 2
    title = wrapped(axes.get_xlabel(), _AXIS_LABEL - 8 * wide_names)
    lines += title.count("\n") - axes.get_xlabel().count("\n")
    axes.set_xlabel(title)
    if len(axes.get_xticklabels()) > 4 and not isinstance(
        axes.xaxis.get_major_locator(), FixedLocator
    ):
        _thin_ticks(axes)
    return _LINE * lines


def _thin_ticks(axes: "Axes") -> None:
    from matplotlib.ticker import MaxNLocator

    if isinstance(locator := axes.xaxis.get_major_locator(), MaxNLocator):
        longest = max(len(text.get_text()) for text in axes.get_xticklabels())
        locator.set_params(nbins=3 if longest > 5 else 5)


def _stack_legends(figure: "Figure") -> float:
    """Set each legend above the figure again, in as many columns as there is room for."""
    lines = 0
    for legend in list(figure.legends):
        names = [wrapped(text.get_text(), _LEGEND_LINE) for text in legend.get_texts()]
        columns = max(1, min(len(names), _LEGEND_LINE // (max(map(len, names), default=0) + 5)))
        legend.remove()
        figure.legend(
            [handle for handle in legend.legend_handles if handle is not None],
            [f" {name}" for name in names],
            frameon=False,
            fontsize="small",
            loc="outside upper center",
            ncols=columns,
        )
        lines += -(-len(names) // columns) - 1 + sum(name.count("\n") for name in names)
    return 1.3 * _LINE * lines
