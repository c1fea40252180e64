"""A result as people read it, the same on a terminal and in a notebook."""

from html import escape
from typing import NamedTuple

from mendsim.wording import printable


class Columns(NamedTuple):
    """A table whose first `left` columns are words and whose others are numbers."""

    header: list[str]
    rows: list[list[str]]
    left: int = 1


class Code(str):
    """Lines to paste, which must not be wrapped."""


Block = str | Columns


class Readable:
    """Gives a result its text and HTML from one list of paragraphs and tables."""

    warnings: tuple[str, ...]

    def _blocks(self) -> list[Block]:
        raise NotImplementedError

    def _with_warnings(self) -> list[Block]:
        return [*self._blocks(), *(f"Warning: {warning}" for warning in self.warnings)]

    def __repr__(self) -> str:
        return printable("\n\n".join(map(_as_text, self._with_warnings())))

    def _repr_html_(self) -> str:
        return "\n".join(map(_as_html, self._with_warnings()))


def blocks_of(result: Readable) -> list[Block]:
    """What a command prints of a result."""
    return result._blocks()


def _as_text(block: Block) -> str:
    if isinstance(block, str):
        return block
    rows = [block.header, *block.rows]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if place < block.left else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def _as_html(block: Block) -> str:
    if isinstance(block, str):
        tag = "pre" if isinstance(block, Code) else "p"
        return f"<{tag}>{escape(printable(block))}</{tag}>"
    rows = [("th", block.header), *(("td", row) for row in block.rows)]
    lines = (
        "".join(f"<{tag}>{escape(printable(cell))}</{tag}>" for cell in row) for tag, row in rows
    )
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"
