"""Reads a file or sheet that holds one number, which serves for every year and age."""

import numpy as np

from tacrisk.files.inputs import Grid, InputTable
from tacrisk.files.quantities import Q, name_rank, named
from tacrisk.files.tables.sheets import Sheet

_CAN_BE_ONE_NUMBER = (Q.NATURAL_MORTALITY, Q.F_BEFORE_SPAWNING, Q.M_BEFORE_SPAWNING)


def single_value(file: str, sheet: Sheet, title: str) -> InputTable | None:
    """Returns that number as a table, if the title or the words by it say what it is."""
    if not 0 < len(sheet.rows) <= 3:
        return None
    *above, last = sheet.rows
    # R numbers the one row, under an empty corner.
    cells = last.cells[1:] if above and above[-1][0] == "" and last[0] == 1 else last.cells
    cells = [cell for row in above for cell in row.cells] + cells
    numbers = [cell for cell in cells if isinstance(cell, float)]
    if len(numbers) != 1 or numbers[0] not in last.cells:
        return None
    words = [cell for cell in cells if isinstance(cell, str) and cell]
    quantities = {named(text) for text in [title, *words]} - {None}
    # A label such as "age 1" limits the number to a part of the stock.
    if len(quantities) != 1 or any(letter.isdigit() for letter in last.text()):
        return None
    if (quantity := quantities.pop()) not in _CAN_BE_ONE_NUMBER:
        return None
    grid = Grid(sheet.source, np.array([[sheet.number(last.line, numbers[0])]]), None, None)
    rank = name_rank(title) if named(title) else 0
    return InputTable(file, sheet.source, quantity, grid, title=title, name_rank=rank)
