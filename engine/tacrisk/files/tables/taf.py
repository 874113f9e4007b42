"""Reads when each survey takes place, as the data folders of the ICES TAF record it."""

import re

from tacrisk.files.account import Account
from tacrisk.files.inputs import AbundanceIndex, InputTable, season_timing
from tacrisk.files.languages import phrase, words
from tacrisk.files.quantities import Q
from tacrisk.files.tables.labels import shown
from tacrisk.files.tables.sheets import Cell, Sheet
from tacrisk.files.text import at, is_missing

Seasons = dict[str, tuple[float, float]]


def is_survey_times(title: str) -> bool:
    """Tells whether this is the name of the table of survey times."""
    return bool(re.fullmatch(r"surveys?tim(e|es|ing)", "".join(words(title))))


def read_seasons(sheet: Sheet) -> Seasons:
    """Returns the start and the end of each survey.

    The TAF writes a column for each survey, with one time or two. A row for each is read too.
    """
    has_numbers = [any(isinstance(cell, float) for cell in row.cells) for row in sheet.rows]
    start = has_numbers.index(True) if any(has_numbers) else 0
    if start == 0:
        detail = "Expected the surveys' names, and under each its start and end."
        raise at(sheet.source, sheet.rows[0].line, detail)
    above = [row for row in sheet.rows[:start] if not all(is_missing(shown(c)) for c in row.cells)]
    header, rows = (above or sheet.rows)[-1], sheet.rows[start:]
    times: dict[str, list[Cell]]
    if re.search(r"\b(start|time|timing)\b", phrase(header.text())) and isinstance(rows[0][0], str):
        times = {shown(row[0]): row.cells[1:] for row in rows}
    else:
        times = {shown(name): [row[j] for row in rows] for j, name in enumerate(header.cells)}
    seasons = {}
    for name, cells in times.items():
        ends = [cell for cell in cells if isinstance(cell, float)]
        if not name or not ends:
            continue  # This is a column of row numbers or of remarks.
        is_whole = len(ends) == len(cells) <= 2
        if not is_whole or not 0 <= ends[0] <= ends[-1] <= 1:
            detail = f"Expected the time of {name}, or its start and end, between 0 and 1."
            raise at(sheet.source, header.line, detail)
        seasons[name] = (ends[0], ends[-1])
    return seasons


def apply_seasons(tables: list[InputTable], seasons: Seasons, account: Account) -> None:
    """Makes an index, with its season, of each table that is named for a survey."""
    absent = []
    for name, season in seasons.items():
        matches = [table for table in tables if _bare(table.title) == _bare(name)]
        indices = [table for table in tables if table.quantity is Q.INDEX]
        if not matches and len(seasons) == len(indices) == 1:
            matches = indices
        if not matches:
            absent.append(name)
        for table in matches:
            if table.quantity is None and len(matches) == 1:
                table.quantity = Q.INDEX
            if table.quantity is Q.INDEX and table.grid:
                index_name = table.index.name if table.index else table.title
                timing = season_timing(*season)
                table.index = AbundanceIndex(index_name, table.grid, timing, season=season)
    if not absent:
        return
    text = f"There are survey times, but no table, for {', '.join(absent)}."
    account.assume(text, matters=True)
    for table in tables:
        if table.quantity is Q.INDEX and table.index and table.index.timing is None:
            guess = season_timing(*seasons[absent[0]])
            account.ask(table.key, "timing", f"{text} When is this survey made?", guess)


def _bare(name: str) -> str:
    """Returns a survey's name without the word "survey", which its file's name may add."""
    return "".join(word for word in words(name) if word != "survey")
