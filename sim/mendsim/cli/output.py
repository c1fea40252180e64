"""What commands print. Results go to standard output, all else to standard error."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mendsim.wording import printable

if TYPE_CHECKING:
    from rich.console import Console

AsJson = Annotated[bool, typer.Option("--json", help="Print the results as JSON.")]
Plot = Annotated[
    Path | None,
    typer.Option("--plot", metavar="FILE", help="Draw the result in a .png, .svg or .pdf file."),
]


def console(*, stderr: bool = False) -> "Console":
    """A console that reads no markup, so that a name like `[red]` stays text."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(text: str = "") -> None:
    """Print prose, wrapped to the terminal."""
    out = console()
    out.print(printable(text), soft_wrap=not out.is_terminal)


def note(text: str) -> None:
    """Print a line that is no result."""
    console(stderr=True).print(printable(text), soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(f"warning: {warning}")


def print_json(data: Any) -> None:
    print(json.dumps(data, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """Print a table whose first `left` columns are words and whose others are numbers."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, title in enumerate(header):
        justify: Any = "left" if place < left else "right"
        table.add_column(printable(title), justify=justify, overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    out = console()
    if not out.is_terminal:
        # A file or a pipe has no width to fold numbers to.
        out.width = 200
    out.print(table)
