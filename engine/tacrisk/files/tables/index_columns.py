"""Decides which columns of an index file are indices.

Such files also hold standard errors, bounds, effort and much else, under any name. So a column
that stands beside others is an index only if its own name says so. If its name says that it is
something else, it is not used. In every other case the user is asked.
"""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from tacrisk.errors import invalid
from tacrisk.files.inputs import Doubt, InputTable
from tacrisk.files.languages import phrase, words
from tacrisk.files.quantities import Q
from tacrisk.files.tables.labels import Table

# All of these patterns are matched against a name's words, in English and in lower case.
_RATE = r"\b(index|indices|[cl]pue|density|per)\b|index\b"
_MEASURE = (
    r"\b(surveys?|biomass|abundance|ssb|numbers?|values?|data|estimates?|est|mean|median|obs"
    r"|observed|nominal|standardi[sz]ed|relative|scaled)\b"
)
_SURVEY = (
    r"\b(trawl(ers?)?|long ?lines?|gill ?nets?|seine|purse|traps?|pots?|troll|bait ?boat|dredge"
    r"|acoustic|aerial|eggs?|larva[el]|recruits?|recruitment|juveniles?|yoy|fleet"
    r"|commercial|recreational|spring|summer|autumn|fall|winter|q [1-4]|inshore|offshore"
    r"|(north|south|east|west)(ern)?|ibts|bts|bits|heras|evhoe|medits|nefsc"
    r"|groundfish|bottom|beam|pelagic|rv|research|scientific|sentinel|coastal"
    r"|scottish|english|irish|dutch|french|spanish|german|danish|norwegian|icelandic|russian"
    r"|japan|korea|taiwan|china|spain|france|portugal|norway|iceland|canada|usa?|uk)\b"
)
# These are surveys in their own right, and so are no part of a column named "Index" beside them.
_OWN_METHOD = r"\b(acoustic|aerial|eggs?|larva[el]|recruits?|recruitment)\b"
_STATISTIC = (
    r"\b(se|sd|cv|var|std|err|errors?|lower|upper|low|high|lo|hi|lwr|upr|[lu]?c[il]|[lu]b|min|max"
    r"|quantile|percentile|log|ln|fit|fitted|pred|predicted|mean weight|weight mean)\b"
)
_EFFORT = r"\b(effort|days|hours|hooks|trips|sets|vessels|boats)\b"
_SAMPLING = (
    r"\b(n|no|id|row|x|samples?|sampled|tows|hauls|stations?|depth|temp|temperature"
    r"|date|day|time|month|quarter|lat|lon|area)\b"
)
_CATCH = r"\b(catch(es)?|landings|yield)\b"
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
    candidates = {name: c for name, c in columns.items() if c.found.quantity is Q.INDEX}
    has_rate = any(_says(name, _RATE) and not _says(name, _STATISTIC) for name in candidates)
    for name, column in list(candidates.items()):
        is_idle = len(candidates) > 1 and (not _varies(column) or _counts_rows(column))
        if len(columns) > 1 and name and (is_idle or _is_something_else(name, has_rate)):
            column.found.quantity = Q.UNNEEDED
            del candidates[name]
    has_effort = any(_says(name, _EFFORT) and _varies(c) for name, c in columns.items())
    if has_effort and not has_rate and len(columns) > 1:
        # Beside effort, a catch or a table at age may not have been divided by it yet.
        for name, column in candidates.items():
            if _says(name, _CATCH):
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
    measures = [name for name in candidates if _says(name, f"{_RATE}|{_MEASURE}")]
    # A name such as "Index" is the file's one index, and is not one survey among several.
    has_main = any(not _distinguishing(name) for name in measures)
    known = [name for name in candidates if name in measures and _is_clear(name, has_main)]
    others = [name for name in candidates if name not in measures]
    known += [n for n in others if _says(n, _OWN_METHOD) or (not has_main and names_a_survey(n))]
    unknown = [column for name, column in candidates.items() if name not in known]
    if len(unknown) > _MOST_ASKED:
        detail = "It has too many unknown series to be indices. Give one value for each year."
        for column in unknown:
            column.found.error = invalid(column.found.file, detail)
    elif unknown:
        text = "The name does not say that this is an index of abundance. Is it one?"
        _ask(unknown, text, None if known else unknown[0])
    for one, other in combinations(known, 2):
        if _identity(one) == _identity(other):
            twins = [name for name in known if _identity(name) == _identity(one)]
            best = max(twins, key=lambda name: (_says(name, "standardi"), _says(name, _RATE)))
            text = "These may be forms of one survey, which should count once. Which is the index?"
            _ask([candidates[name] for name in twins], text, candidates[best])


def _ask(columns: list[Column], text: str, likeliest: Column | None) -> None:
    about = "; ".join(column.found.key for column in columns)
    for column in columns:
        column.found.doubt = Doubt(text, Q.INDEX if column is likeliest else Q.UNNEEDED, about)


def _says(name: str, pattern: str) -> bool:
    """Looks for a pattern in a name, but not in the unit that follows it in brackets."""
    return bool(re.search(pattern, phrase(re.sub(r"[(\[].*", "", name))))


def _is_something_else(name: str, has_rate: bool) -> bool:
    """Tells whether a column's name shows that it is no index."""
    if _says(name, _STATISTIC):
        return True
    if _says(name, _RATE):
        return False
    is_plain = not _says(name, _SURVEY)
    is_sampling = _says(name, _SAMPLING) and not _says(name, r"biomass|abundance|ssb")
    return _says(name, _EFFORT) or (is_sampling and is_plain) or (has_rate and _says(name, _CATCH))


def _is_clear(name: str, has_main: bool) -> bool:
    """Tells whether a name with a word for an index leaves no doubt that the column is one.

    Beside "CPUE", a name such as "CPUE spread" or "number of nets" does leave doubt.
    """
    rest = " ".join(_distinguishing(name))
    if not rest or rest.isdigit() or re.search(_SURVEY, rest):
        return True
    return not has_main and _says(name, rf"{_RATE}|\b(surveys?|biomass|abundance|ssb)\b")


def names_a_companion(name: str) -> bool:
    """Tells whether a name is that of a statistic or of effort, which only go with an index."""
    return _says(name, _STATISTIC) or (_says(name, _EFFORT) and not _says(name, _RATE))


def names_a_survey(name: str) -> bool:
    """Tells whether a name is a gear, a season, a region, or initials such as IBTS."""
    return _says(name, _SURVEY) or _is_initials(name)


def _is_initials(name: str) -> bool:
    is_capitals = re.fullmatch(r"[A-Z]{3,5}([ _.-]\w{1,4}|\d)?", name)
    return bool(is_capitals) and not _says(name, _RATE)


def _distinguishing(name: str) -> list[str]:
    """Returns the words of a name that could tell one survey from another."""
    common = rf"{_RATE}|{_MEASURE}|{_CATCH}|\b(weight|kg|t|tonnes|total|tow|haul|hour|of)\b"
    return [word for word in words(re.sub(r"[(\[].*", "", name)) if not re.fullmatch(common, word)]


def _identity(name: str) -> tuple[list[str], bool, bool]:
    """Returns what two columns share if they are forms of one survey."""
    return _distinguishing(name), _says(name, r"\bssb\b"), _says(name, r"\bsurvey\b")


def _present(column: Column) -> np.ndarray:
    values = column.table.grid.values
    return np.asarray(values[~np.isnan(values)])


def _varies(column: Column) -> bool:
    return len(set(_present(column).tolist())) > 1


def _counts_rows(column: Column) -> bool:
    values = _present(column)
    return len(values) > 4 and values[0] <= 1 and bool((np.diff(values) == 1).all())
