"""Prints tables that are laid out as the report's are, such as those for councils."""

from rich import box
from rich.console import Console
from rich.table import Table

from tacrisk.report.blocks import Gallery, Grid, Pair
from tacrisk.report.management import management_sections
from tacrisk.result.analysis import Result

_TEXT_WIDTH = 26
"""A row's name is wrapped if it is longer than this, and the terminal is too narrow for it."""

_GAP = 2
"""The table leaves this many spaces between two columns."""


def print_management(out: Console, result: Result) -> None:
    """Prints the catch scenarios and the forecast's tables, if the request asked for any."""
    sections = management_sections(result, Gallery({}))
    # Every section opens with the same paragraph, which a terminal needs to show only once.
    said = set()
    for block in (block for section in sections for block in section.blocks):
        if isinstance(block, str) and block not in said:
            said.add(block)
            out.print(f"\n{block}")
        elif isinstance(block, Grid) and block.rows:
            print_grid(out, block)


def print_grid(out: Console, grid: Grid) -> None:
    """Prints a table with its title and note. No word or number in it is ever broken."""
    out.print(f"\n{grid.title}", style="bold")
    out.print(_table(grid, out.width), crop=False)
    if grid.note:
        out.print(grid.note)


def _table(grid: Grid, width: int) -> Table:
    """Returns a table whose headings and row names wrap, and whose numbers never do."""
    rows = [
        [f"{c.main} ({c.aside})" if isinstance(c, Pair) else c for c in row] for row in grid.rows
    ]
    table = Table(
        box=box.SIMPLE_HEAD,
        show_header=bool(grid.header),
        collapse_padding=True,
        show_edge=False,
        pad_edge=False,
    )
    needed = -_GAP
    for number, title in enumerate(grid.header or ("", "")):
        longest_word = max(map(len, title.split()), default=0)
        cells = max(len(row[number]) for row in rows)
        is_text = number == 0 or grid.prose
        least = max(longest_word, min(cells, _TEXT_WIDTH) if is_text else cells)
        table.add_column(title, justify="left" if is_text else "right", min_width=least)
        needed += least + _GAP
    if needed > width:
        table.width = needed
    for row in rows:
        table.add_row(*row)
    return table
