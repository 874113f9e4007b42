"""Reads when each survey takes place, as the data folders of the ICES TAF record it."""

import re

from tacrisk.files.inputs import AbundanceIndex, InputTable, season_timing
from tacrisk.files.languages import words
from tacrisk.files.quantities import Q
from tacrisk.files.tables.labels import shown
from tacrisk.files.tables.sheets import Sheet
from tacrisk.files.text import at

Seasons = dict[str, tuple[float, float]]


def is_survey_times(title: str) -> bool:
    """Tells whether this is the name of the table of survey times."""
    return bool(re.fullmatch(r"surveys?tim(e|es|ing)", "".join(words(title))))


def read_seasons(sheet: Sheet) -> Seasons:
    """Returns the start and the end of each survey.

    The TAF writes a column for each survey, with one time or two. A row for each is read too.
    """
    header, *rows = sheet.rows
    by_row = all(isinstance(row[0], str) for row in rows) and re.search(
        r"\b(start|time|timing)\b", " ".join(words(header.text()))
    )
    if by_row:
        times = {shown(row[0]): row.cells[1:] for row in rows}
    else:
        times = {shown(name): [row[j] for row in rows] for j, name in enumerate(header.cells)}
        times.pop("", None)
    seasons = {}
    for name, cells in times.items():
        ends = [cell for cell in cells if isinstance(cell, float)]
        if len(ends) not in (1, 2) or not 0 <= ends[0] <= ends[-1] <= 1:
            detail = f"Expected the time of {name}, or its start and end, between 0 and 1."
            raise at(sheet.source, header.line, detail)
        seasons[name] = (ends[0], ends[-1])
    return seasons


def apply_seasons(tables: list[InputTable], seasons: Seasons) -> list[str]:
    """Makes an index of each table that is named for a survey. Returns the surveys with none."""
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
    return absent


def _bare(name: str) -> str:
    """Returns a survey's name without the word "survey", which its file's name may add."""
    return "".join(word for word in words(name) if word != "survey")
