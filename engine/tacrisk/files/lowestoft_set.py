"""Decides which of a stock's Lowestoft files holds what.

Type codes are often wrong, index files come in any order and names vary, so each has a vote.
"""

import re
from collections import Counter
from itertools import takewhile

from tacrisk.errors import InvalidInput, invalid
from tacrisk.files.account import Account
from tacrisk.files.archives import base_name
from tacrisk.files.inputs import InputTable
from tacrisk.files.lowestoft import Lowestoft
from tacrisk.files.quantities import (
    NUMBERS_CAUGHT,
    Q,
    Quantity,
    described,
    is_short_name,
    name_rank,
    named,
    stem,
)

# The order of the files in an index file, which is also that of the type codes 1 to 8.
_CLASSIC_ORDER = (
    *(Q.TONNAGE, Q.CATCH, Q.CATCH_WEIGHT, Q.STOCK_WEIGHT, Q.NATURAL_MORTALITY, Q.MATURITY),
    *(Q.F_BEFORE_SPAWNING, Q.M_BEFORE_SPAWNING),
)
_BY_CODE = {
    **dict(enumerate(_CLASSIC_ORDER, 1)),
    **dict.fromkeys((11, 12, 13, 21), Q.UNNEEDED),
    **{22: Q.DISCARDED, 23: Q.DISCARDED_WEIGHT, 24: Q.TONNAGE, 25: Q.CATCH, 26: Q.CATCH_WEIGHT},
}
# A name outvotes all the rest together, since headers are often copied from another file.
_NAME_VOTES, _TITLE_VOTES, _PLACE_VOTES, _CODE_VOTES = 8, 3, 2, 2


def _key(path: str) -> str:
    return base_name(path).casefold()


def _shared_start(names: list[str]) -> int:
    """Returns the length of the stock's prefix in names such as swoCN and swoCW."""
    return len(list(takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))))


def _stock_in(title: str) -> str:
    """Returns the stock in a title such as "North Sea cod; total catch numbers"."""
    return re.split(r"(?i)\b(total|catch|landings)", title)[0].strip(" -:;,")


def _index_file(index_files: list[Lowestoft]) -> Lowestoft | None:
    """Returns the index file to follow: the only one, or the one that is named "index"."""
    plain = [file for file in index_files if stem(file.name).casefold() == "index"]
    chosen = plain or index_files
    if len({tuple(file.listed()) for file in chosen}) > 1 or len(plain) > 1:
        names = ", ".join(file.name for file in chosen)
        raise invalid(names, "There is more than one index file. Give the one to follow.")
    return chosen[0] if chosen else None


def _vote(file: Lowestoft, name: str, place: Quantity | None) -> Quantity | None:
    """Returns what a data file holds. `place` is what its place in the index file says."""
    votes: Counter[Quantity] = Counter()
    for quantity, weight in (
        (named(name), _NAME_VOTES),
        (_BY_CODE.get(file.type_code), _CODE_VOTES),
        (place, _PLACE_VOTES),
        (described(file.title), _TITLE_VOTES),
    ):
        # "Weight" does not say which weights, and a data file is never an index.
        if quantity not in (None, Q.WEIGHT, Q.INDEX):
            assert quantity
            votes[quantity] += weight
    winner = max(votes, key=votes.__getitem__, default=None)
    if winner is Q.CATCH and file.type_code == 2 and described(file.title) is Q.LANDED:
        return Q.LANDED
    return winner


def _data_table(file: Lowestoft, name: str, place: Quantity | None) -> InputTable:
    table = InputTable(file.name, file.name, _vote(file, name, place), title=stem(file.name))
    if named(name) is table.quantity or (named(name), table.quantity) == (Q.CATCH, Q.LANDED):
        table.name_rank = name_rank(name)
    try:
        table.grid = file.grid()
    except InvalidInput as error:
        table.error = error
    if table.grid and table.grid.years and not table.grid.ages and table.quantity in NUMBERS_CAUGHT:
        # One value a year is a total, whatever the file is called.
        table.quantity = Q.UNNEEDED if table.quantity is Q.DISCARDED else Q.TONNAGE
    return table


def _index_tables(file: Lowestoft) -> list[InputTable]:
    try:
        indices = file.fleets() if file.kind == "tuning" else file.ssb_indices()
    except InvalidInput as error:
        return [InputTable(file.name, file.name, Q.INDEX, error=error)]
    return [
        InputTable(file.name, index.grid.source, Q.INDEX, index.grid, index, title=stem(file.name))
        for index in indices
    ]


def read_set(
    files: list[Lowestoft], others: list[InputTable], account: Account
) -> tuple[list[InputTable], str | None]:
    """Returns the `others` with these files' tables, and the stock's name if they give it."""
    index_file = _index_file([file for file in files if file.kind == "index"])
    listed = index_file.listed() if index_file else []
    data_files = [file for file in files if file.kind == "data"]
    places = dict(zip(listed, _CLASSIC_ORDER, strict=False))
    # The order counts only if the type codes of half the classic files agree with it.
    if sum(places.get(_key(f.name)) is _BY_CODE.get(f.type_code, 0) for f in data_files) < 4:
        places = {}
    names = [stem(file.name).casefold() for file in data_files]
    prefix = _shared_start(names) if len(names) > 3 else 0
    tables, catch_titles = list(others), []
    for file in files:
        if file.kind == "index":
            own = [] if file is index_file else [InputTable(file.name, file.name, Q.UNNEEDED)]
        elif file.kind == "data":
            name = stem(file.name)
            name = name[prefix:] if is_short_name(name[prefix:]) else name
            own = [_data_table(file, name, places.get(_key(file.name)))]
            if own[0].quantity in (Q.CATCH, Q.LANDED):
                catch_titles.append(_stock_in(file.title))
        else:
            own = _index_tables(file)
        for table in own:
            table.format, table.remarks = "lowestoft", file.remarks
        tables += own
    if not index_file:
        return tables, next(filter(None, catch_titles), None)

    for table in tables:
        table.listed = _key(table.file) in listed
        if table.listed and table.quantity is None and table.error:
            raise table.error
    account.read.append(f"{index_file.name}: the list of files")
    for remark in index_file.remarks:
        account.assume(remark)
    given = {_key(table.file) for table in tables}
    if absent := [name for name in listed if name.strip("*-") and name not in given]:
        account.assume(f"{index_file.name} lists files not given: {', '.join(absent)}.")
    return tables, next(filter(None, [index_file.title, *catch_titles]), None)
