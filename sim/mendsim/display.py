"""Tables in words, and a result as a notebook shows it."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple

from mendsim.wording import printable

_ROWS_IN_A_NOTEBOOK = 60


class Section(NamedTuple):
    """A table in words and rounded numbers, whose first `left` columns are words."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: int = 1


def as_html(finding: str, sections: Iterable[Section], warnings: Iterable[str], source: str) -> str:
    parts = [f"<p>{tagged('strong', finding)}</p>", *map(table_html, sections)]
    parts += [tagged("p", f"Warning: {warning}") for warning in warnings]
    return in_notebook([*parts, f"<p>{tagged('small', source)}</p>"])


def in_notebook(parts: Iterable[str]) -> str:
    # These classes stop Jupyter reading what lies between two `$` as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def tagged(tag: str, text: str) -> str:
    return f"<{tag}>{_text(text)}</{tag}>"


def _text(text: str) -> str:
    return escape(printable(text))


def table_html(section: Section) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        # A part of a total is set in by its leading spaces.
        words, numbers = "text-align:left;white-space:pre-wrap", "text-align:right"
        written = (
            f'<{tag} style="{words if at < section.left else numbers}">{_text(cell)}</{tag}>'
            for at, cell in enumerate(cells)
        )
        return f"<tr>{''.join(written)}</tr>"

    body = "".join(row(cells, "td") for cells in section.rows[:_ROWS_IN_A_NOTEBOOK])
    rest = len(section.rows) - _ROWS_IN_A_NOTEBOOK
    title = tagged("p", section.title) if section.title else ""
    more = f"<p>and {rest:,} more</p>" if rest > 0 else ""
    return f"{title}<table><thead>{row(section.header, 'th')}</thead>{body}</table>{more}"
