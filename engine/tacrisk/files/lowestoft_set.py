"""Which of a stock's Lowestoft files holds what.

Type codes are often wrong, index files come in any order and names vary, so each has a vote.
"""

import re
from collections import Counter
from itertools import takewhile

from tacrisk.errors import InvalidInput, invalid
from tacrisk.files.archives import base_name
from tacrisk.files.found import Findings, Found
from tacrisk.files.lowestoft import Lowestoft
from tacrisk.files.quantities import Q, Quantity, described, evidence_of, is_short_name, named, stem

_CLASSIC_ORDER = (
    *(Q.TONNAGE, Q.CATCH, Q.CATCH_WEIGHT, Q.STOCK_WEIGHT, Q.NATURAL_MORTALITY, Q.MATURITY),
    *(Q.F_BEFORE_SPAWNING, Q.M_BEFORE_SPAWNING),
)
_BY_CODE = {
    **dict(enumerate(_CLASSIC_ORDER, 1)),
    **dict.fromkeys((11, 12, 13, 21), Q.UNNEEDED),
    **{22: Q.DISCARDED, 23: Q.DISCARDED_WEIGHT, 24: Q.TONNAGE, 25: Q.CATCH, 26: Q.CATCH_WEIGHT},
}
_NAME, _TITLE, _PLACE, _CODE = 8, 3, 2, 2


def _key(path: str) -> str:
    return base_name(path).casefold()


def _shared_start(names: list[str]) -> int:
    """The length of the stock's prefix in names such as swoCN and swoCW."""
    return len(list(takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))))


def _stock_in(title: str) -> str:
    """The start of a title such as "North Sea cod; total catch numbers"."""
    return re.split(r"(?i)\b(total|catch|landings)", title)[0].strip(" -:;,")


def _index_file(indexes: list[Lowestoft], findings: Findings) -> Lowestoft | None:
    plain = [file for file in indexes if stem(file.name).casefold() == "index"]
    chosen = plain or indexes
    if len({tuple(file.listed()) for file in chosen}) > 1 or len(plain) > 1:
        names = ", ".join(file.name for file in chosen)
        raise invalid(names, "There is more than one index file. Give the one to follow.")
    for file in indexes:
        if file is not chosen[0]:
            findings.items.append(Found(file.name, Q.UNNEEDED))
    return chosen[0] if chosen else None


def _vote(file: Lowestoft, name: str, place: Quantity | None) -> tuple[Quantity | None, int]:
    votes: Counter[Quantity] = Counter()
    for quantity, weight in (
        (named(name), _NAME),
        (_BY_CODE.get(file.type_code), _CODE),
        (place, _PLACE),
        (described(file.title), _TITLE),
    ):
        if quantity is Q.WEIGHT:  # it does not say which
            continue
        if quantity and quantity is not Q.INDEX:
            votes[quantity] += weight
    quantity = max(votes, key=votes.__getitem__, default=None)
    return quantity, evidence_of(name) * (named(name) is quantity)


def add_set(files: list[Lowestoft], findings: Findings) -> None:
    """Adds the files to the findings, which already hold every other file."""
    index = _index_file([file for file in files if file.kind == "index"], findings)
    listed = index.listed() if index else []
    data = [file for file in files if file.kind == "data"]
    places = dict(zip(listed, _CLASSIC_ORDER, strict=False))
    if sum(places.get(_key(f.name)) is _BY_CODE.get(f.type_code, 0) for f in data) < 4:
        places = {}
    prefix = _shared_start([stem(file.name).casefold() for file in data]) * (len(data) > 3)
    for file in files:
        if file.kind == "index":
            continue
        found = Found(file.name, Q.INDEX, remarks=file.remarks)
        try:
            if file.kind == "tuning":
                found.fleets = file.fleets()
            else:
                name = stem(file.name)
                name = name[prefix:] if is_short_name(name[prefix:]) else name
                found.quantity, found.evidence = _vote(file, name, places.get(_key(file.name)))
                found.grid = file.grid()
        except InvalidInput as error:
            found.error = error
        if found.quantity is Q.CATCH and file.type_code == 2 and described(file.title) is Q.LANDED:
            found.quantity = Q.LANDED
        findings.items.append(found)

    for found in findings.items:
        found.listed = _key(found.source) in listed
        if found.listed and found.quantity is None and found.error:
            raise found.error
    if data:
        findings.format = "lowestoft"
    catches = [f for f in findings.items if f.quantity in (Q.CATCH, Q.LANDED)]
    titles = [_stock_in(file.title) for file in data if any(file.name == f.source for f in catches)]
    findings.name = next(filter(None, [index.title if index else "", *titles]), None)
    if index:
        findings.read.append(f"{index.name}: the list of files")
        findings.assumed += index.remarks
        given = {_key(found.source) for found in findings.items}
        if absent := [name for name in listed if name.strip("*-") and name not in given]:
            findings.assumed.append(f"{index.name} lists files not given: {', '.join(absent)}.")
