"""Decides which columns of an index file are indices.

Such files also hold standard errors, bounds, effort and much else, under any name. So a column
that stands beside others is an index only if its own name says so. If its name says that it is
something else, it is not used. Columns with only labels for names are all indices if their numbers
are of one kind. In every other case the user is asked.
"""

import re
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from tacrisk.errors import invalid
from tacrisk.files.inputs import Doubt, InputTable
from tacrisk.files.languages import phrase, words
from tacrisk.files.quantities import Q
from tacrisk.files.tables.index_names import (
    CATCH,
    EFFORT,
    MEASURE,
    OWN_METHOD,
    RATE,
    STATISTIC,
    distinguishing,
    identity,
    is_clear,
    is_something_else,
    may_be_ages,
    names_a_companion,
    names_a_survey,
    says,
    with_limits_spelled_out,
    with_std_spelled_out,
)
from tacrisk.files.tables.index_values import are_peers, follow_cohorts
from tacrisk.files.tables.labels import Table

# A long table's column with such a header names its surveys, whatever they are called.
_NAMES_SURVEYS = r"\b(fleets?|surveys?|index|name|[cq]name|gear|area|region|season|series|source)\b"
_NAMES_STOCKS = r"\b(species|spp|stock|especie|espece|art)\b"
# More unknown series than this are stations or vessels, and are asked about as one file.
_MOST_ASKED = 12


@dataclass(frozen=True)
class Column:
    """A table in a sheet, with what the importer made of it."""

    table: Table
    found: InputTable


def judge_columns(columns: list[Column]) -> None:
    """Marks each supposed index that stands under one header as kept, unused or in doubt."""
    indices = [column for column in columns if column.found.quantity is Q.INDEX]
    if not indices:
        return
    first = indices[0].table
    if not first.group or any(column.table.label != column.table.group for column in columns):
        for group in dict.fromkeys(column.table.group for column in indices):
            peers = [column for column in columns if column.table.group == group]
            _judge({c.table.column or c.table.label: c for c in peers})
    elif not re.search(_NAMES_SURVEYS, phrase(first.grouped_by)):
        _judge({column.table.group: column for column in columns})
    kept = [column for column in indices if column.found.quantity is Q.INDEX]
    if len(kept) > 1 and re.search(_NAMES_STOCKS, phrase(first.grouped_by)):
        _ask(
            kept, f"The column '{first.grouped_by}' names several stocks. Which is this one?", None
        )


def _judge(columns: dict[str, Column]) -> None:
    """Judges the columns that give values for the same years, by their names."""
    columns = {with_std_spelled_out(name, list(columns)): c for name, c in columns.items()}
    columns = {with_limits_spelled_out(name, list(columns)): c for name, c in columns.items()}
    candidates = {name: c for name, c in columns.items() if c.found.quantity is Q.INDEX}
    has_rate = any(says(name, RATE) and not says(name, STATISTIC) for name in candidates)
    for name, column in list(candidates.items()):
        if phrase(name) == "n" and column.table.is_by_year_and_age and not column.table.corner:
            continue  # It is a candidate only if no other column can hold the fish.
        is_idle = len(candidates) > 1 and (not _varies(column) or _counts_rows(column))
        if len(columns) > 1 and name and (is_idle or is_something_else(name, has_rate)):
            column.found.quantity = Q.UNNEEDED
            del candidates[name]
    has_effort = any(says(name, EFFORT) and _varies(c) for name, c in columns.items())
    if has_effort and not has_rate and len(columns) > 1:
        # Beside effort, a catch or a table at age may not have been divided by it yet.
        for name, column in candidates.items():
            if says(name, CATCH):
                detail = "There is effort beside this index. Divide the catch by it, and remove it."
                column.found.error = invalid(column.found.source, detail)
            else:
                text = "There is effort beside it. Has it been divided by the effort already?"
                column.found.doubt = Doubt(text, Q.INDEX)
    elif len(candidates) > 1:
        _judge_several(candidates)
    elif doubted := [column for name, column in candidates.items() if names_a_companion(name)]:
        _ask(
            doubted,
            "Its name suggests that it only describes an index. Is it an index itself?",
            None,
        )


def _judge_several(candidates: dict[str, Column]) -> None:
    measures = [name for name in candidates if says(name, f"{RATE}|{MEASURE}")]
    # A name such as "Index" is the file's one index, and is not one survey among several.
    has_main = any(not distinguishing(name) for name in measures)
    known = [name for name in candidates if name in measures and is_clear(name, has_main)]
    others = [name for name in candidates if name not in measures]
    known += [name for name in others if says(name, OWN_METHOD)]
    known += [n for n in others if n not in known and not has_main and names_a_survey(n)]
    unknown = [column for name, column in candidates.items() if name not in known]
    if unknown and not has_main and _are_one_kind(candidates):
        listed = ", ".join(name for name in candidates if name not in known)
        for column in unknown:
            column.found.remarks.append(
                f"Each of {listed} in {column.found.file} is taken to be an index, by the file's "
                "name and by its numbers."
            )
    elif len(unknown) > _MOST_ASKED:
        detail = "It has too many unknown series to be indices. Give one value for each year."
        for column in unknown:
            column.found.error = invalid(column.found.file, detail)
    elif unknown:
        text = "The name does not say that this is an index of abundance. Is it one?"
        _ask(unknown, text, None if known else unknown[0])
    for one, other in combinations(known, 2):
        if identity(one) == identity(other):
            twins = [name for name in known if identity(name) == identity(one)]
            best = max(
                twins,
                key=lambda name: (says(name, "standardi"), says(name, RATE)),
            )
            text = "These may be forms of one survey, which should count once. Which is the index?"
            _ask([candidates[name] for name in twins], text, candidates[best])


def _are_one_kind(candidates: dict[str, Column]) -> bool:
    """Tells whether columns that are not all named as indices can be nothing else."""
    grids = [column.table.grid for column in candidates.values()]
    if len(candidates) > _MOST_ASKED:
        return False
    is_numbered_index = all(re.fullmatch(r"(i|ind|idx) \d+", phrase(name)) for name in candidates)
    if may_be_ages(list(candidates)) and (not is_numbered_index or follow_cohorts(grids)):
        return False
    # A name that adds a word to another column's name describes that column.
    if any(set(words(one)) < set(words(other)) for one, other in permutations(candidates, 2)):
        return False
    return are_peers(grids)


def _ask(columns: list[Column], text: str, likeliest: Column | None) -> None:
    about = "; ".join(column.found.key for column in columns)
    for column in columns:
        column.found.doubt = Doubt(text, Q.INDEX if column is likeliest else Q.UNNEEDED, about)


def _present(column: Column) -> np.ndarray:
    values = column.table.grid.values
    return np.asarray(values[~np.isnan(values)])


def _varies(column: Column) -> bool:
    return len(set(_present(column).tolist())) > 1


def _counts_rows(column: Column) -> bool:
    values = _present(column)
    return len(values) > 4 and values[0] <= 1 and bool((np.diff(values) == 1).all())
