"""Finding the header among a table's first rows, and gathering the rows under it."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from mendsim.errors import InputError
from mendsim.records.tables.cells import Grid, Row, clean, key

HEAD_ROWS = 200
MOST_COLUMNS = 2_000

_BLOCK_ROWS = 2_000
_FIGURE = re.compile(r"[-+]?[.,]?\d[\d\s.,:/TeE+-]*")
_TOTAL = re.compile(r"(grand )?totals?:?|sum:?|summe:?|gesamt:?|итого:?|всего:?")


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip()


def is_figure(cell: str) -> bool:
    """Whether a cell looks like a number or a date, as no column's name does."""
    return _FIGURE.fullmatch(clean(cell)) is not None


def matches(cells: Sequence[str], expected: Collection[str]) -> int:
    """How many of the expected names are in a row."""
    return len({key(cell) for cell in cells[:MOST_COLUMNS]} & {key(name) for name in expected})


def find_header(head: Sequence[Row], expected: Collection[str]) -> int:
    """The header's place in `head`, which holds a table's first rows that are not blank."""
    filled = [sum(bool(cell.strip()) for cell in cells) for _, cells in head]
    usual = Counter(reversed(filled[len(filled) // 2 :])).most_common(1)[0][0]
    wordy = [not any(map(is_figure, cells[:MOST_COLUMNS])) for _, cells in head]

    def merit(place: int) -> tuple[int, bool, bool, int]:
        found = matches(head[place][1], expected)
        # A title may happen to be a column's name, but it does not span the table.
        return found, wordy[place] and filled[place] >= usual, wordy[place] and found > 0, -place

    return max(range(len(head)), key=merit)


def some_lines(lines: Sequence[int]) -> str:
    """Such as "line 4" or "lines 4, 9, 12 and 30 more"."""
    more = f" and {len(lines) - 3:,} more" if len(lines) > 3 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:3]))}{more}"


def gather(name: str, head: Sequence[Row], rows: Iterable[Row], *, delimited: bool) -> Grid:
    """The `rows` under a header, which is the last row of `head`."""
    header = [" ".join(clean(cell).split()) for cell in head[-1][1]]
    while header and not header[-1]:
        header.pop()
    if len(header) > MOST_COLUMNS:
        raise InputError(f"{name}: the table is past the limit of {MOST_COLUMNS:,} columns.")
    grid, width = Grid(header), len(header)
    block: list[list[str]] = []
    short: list[int] = []
    long: list[int] = []
    last: list[str] = []
    for line, cells in rows:
        if len(cells) < width:
            short.append(line)
            cells += [""] * (width - len(cells))
        elif len(cells) > width:
            if not is_blank(cells[width:]):
                long.append(line)
                if delimited:
                    grid.faults[len(grid.lines)] = _too_long(len(cells), width)
            del cells[width:]
        grid.lines.append(line)
        block.append(last := cells)
        if len(block) == _BLOCK_ROWS:
            grid.add_block(zip(*block, strict=True))
            block.clear()
    grid.add_block(zip(*block, strict=True))
    if _TOTAL.fullmatch(next((key(cell) for cell in last if cell.strip()), "")):
        grid.faults[len(grid.lines) - 1] = "this is a row of totals, not a record"
    if len(head) > 1:
        grid.notes.append(f"the header is on line {head[-1][0]}; what is above it was not read.")
    if short and delimited:
        grid.notes.append(f"cells missing at the end of {some_lines(short)} were taken as empty.")
    if long and not delimited:
        grid.notes.append(f"cells under no column name were not read, on {some_lines(long)}.")
    return grid


def _too_long(count: int, width: int) -> str:
    return f"{count} cells under {width} column names; quote a cell that holds the separator"
