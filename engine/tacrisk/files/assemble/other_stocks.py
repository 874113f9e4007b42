"""Finds the files that seem to belong to another stock, by the words in their names."""

from collections import Counter

from tacrisk.files.inputs import Doubt, InputTable
from tacrisk.files.languages import words
from tacrisk.files.quantities import NUMBERS_CAUGHT, Q, named, stem
from tacrisk.files.tables.index_names import names_a_survey

_SPECIES = {
    *("cod", "haddock", "whiting", "saithe", "pollock", "pollack", "hake", "ling", "tusk"),
    *("plaice", "sole", "turbot", "brill", "megrim", "flounder", "halibut", "redfish", "bass"),
    *("herring", "sprat", "sardine", "anchovy", "mackerel", "capelin", "sandeel"),
    *("albacore", "bluefin", "yellowfin", "bigeye", "skipjack", "swordfish"),
}
# These are parts of a quantity's name, or of many files' names, and so name no stock.
_COMMON = {
    *("at", "by", "in", "of", "the", "age", "ages", "data", "input", "table", "mean", "number"),
    *("numbers", "natural", "mortality", "stock", "spawning", "before", "final", "new", "annual"),
    *("sheet", "hoja", "feuil", "feuille", "tabelle", "foglio", "folha", "ark", "blad", "лист"),
}


def doubt_other_stocks(tables: list[InputTable]) -> None:
    """Marks the tables whose names point to another stock than the catch's."""
    inputs = [table for table in tables if table.quantity not in (None, Q.UNNEEDED)]
    tags = {table: _tags(table) for table in inputs if not table.listed}
    catches = [table for table in tags if table.quantity in (Q.CATCH, Q.LANDED)]
    biology = [table for table in tags if table.quantity not in (*NUMBERS_CAUGHT, Q.INDEX)]
    # A word names a stock if it is a species, or if a catch shares it with that stock's biology.
    sizes = Counter(tag for table in tags for tag in tags[table])
    stocks = [
        tag
        for tag in sorted({tag for catch in catches for tag in tags[catch]})
        if tag in _SPECIES or any(tag in tags[table] for table in biology)
    ]
    if not stocks:
        return
    main = max(stocks, key=lambda tag: (sizes[tag], tag in _SPECIES))
    own = [table for table in tags if main in tags[table]]
    if any(not tags[catch] and catch.name_rank > 1 for catch in catches):
        return  # The plainly named catch is the stock's, so the word marks a version of it.
    own_words = {tag for table in own if table in catches for tag in tags[table]}
    has_own_index = any(table.quantity is Q.INDEX for table in own)
    others = []
    for table in [table for table in tags if table not in own]:
        foreign = tags[table] - own_words
        # Beside haddock_survey, the first word of xyz_survey is a stock unless it is a survey.
        is_twin = has_own_index and table.quantity is Q.INDEX and bool(foreign)
        is_twin = is_twin and not any(map(names_a_survey, [stem(table.file), *_parts(table)]))
        if foreign & (_SPECIES | set(stocks)) or is_twin:
            others.append(table)
    about = "; ".join(dict.fromkeys(table.key for table in others))
    text = (
        f"The stock's files are named '{main}', and this is named otherwise. Is it the same stock?"
    )
    for table in others:
        table.doubt = Doubt(text, Q.UNNEEDED, about)


def _parts(table: InputTable) -> list[str]:
    return stem(table.file).replace("-", "_").replace(" ", "_").split("_")


def _tags(table: InputTable) -> set[str]:
    """Returns the words of a file's and a sheet's names that do not say what it holds."""
    found = words(f"{stem(table.file)} {table.title}")
    return {w for w in found if not w.isdigit() and w not in _COMMON and named(w) is None}
