"""The quantities that files hold, and the names that people give them."""

import re
from enum import Enum

from tacrisk.files.archives import base_name
from tacrisk.files.languages import phrase, words


class Quantity(Enum):
    """What a table holds. Each has a word for requests, and a description for messages."""

    CATCH = "catch", "catch numbers"
    LANDED = "landings", "landed numbers"
    DISCARDED = "discards", "discarded numbers"
    CATCH_WEIGHT = "catch_weight", "catch weights"
    LANDED_WEIGHT = "landings_weight", "landed weights"
    DISCARDED_WEIGHT = "discards_weight", "discard weights"
    STOCK_WEIGHT = "stock_weight", "stock weights"
    SPAWNING_WEIGHT = "spawning_weight", "spawning weights"
    WEIGHT = "weight", "weights"
    NATURAL_MORTALITY = "natural_mortality", "natural mortality"
    MATURITY = "maturity", "maturity"
    F_BEFORE_SPAWNING = "f_before_spawning", "share of F before spawning"
    M_BEFORE_SPAWNING = "m_before_spawning", "share of M before spawning"
    LANDED_FRACTION = "landed_fraction", "landed fraction"
    TONNAGE = "total_catch", "total catch in weight"
    INDEX = "index", "index"
    UNNEEDED = "unused", "not needed"

    def __init__(self, word: str, description: str) -> None:
        self.word = word
        self.description = description


Q = Quantity
BY_WORD = {quantity.word: quantity for quantity in Quantity}
NUMBERS_CAUGHT = (Q.CATCH, Q.LANDED, Q.DISCARDED)
WEIGHTS = (
    *(Q.CATCH_WEIGHT, Q.LANDED_WEIGHT, Q.DISCARDED_WEIGHT),
    *(Q.STOCK_WEIGHT, Q.SPAWNING_WEIGHT, Q.WEIGHT),
)

# Files with these endings are reports, programs or pictures, and are not opened.
NOT_DATA = (
    *(".pdf", ".doc", ".docx", ".rtf", ".md", ".html", ".png", ".jpg", ".svg", ".r", ".rmd"),
    *(".py", ".rdata", ".rda", ".rds", ".bak", ".log", ".exe", "~"),
)

# The customary names of the Lowestoft suite, SAM, the ICES TAF and frasyr.
_SHORT_NAMES = {
    Q.CATCH: "cn canum caa catage catchn catchatage",
    Q.LANDED: "lanum landnum latage",
    Q.DISCARDED: "dinum disnum datage",
    Q.CATCH_WEIGHT: "cw weca wcatch",
    Q.LANDED_WEIGHT: "lw wela weland wlandings",
    Q.DISCARDED_WEIGHT: "dw wedi wedis wdiscards",
    Q.STOCK_WEIGHT: "sw west wstock",
    Q.WEIGHT: "waa bw",
    Q.NATURAL_MORTALITY: "m nm natmor natmort",
    Q.MATURITY: "mo mat maa mar matprop propmat",
    Q.F_BEFORE_SPAWNING: "pf fprop propf",
    Q.M_BEFORE_SPAWNING: "pm mprop propm",
    Q.LANDED_FRACTION: "lf landfrac",
    Q.TONNAGE: "la caton laton catchw",
    Q.INDEX: "fleet fleets tun",
    Q.UNNEEDED: "f n diton diston total totals sum natage fatage naa faa baa",
}
_BY_SHORT_NAME = {name: q for q, names in _SHORT_NAMES.items() for name in names.split()}
# These are ordinary words, places or initials too, so they count only as the whole name.
_ONLY_ALONE = {
    *("m", "f", "n", "la", "mar", "west", "sw"),
    *("total", "totals", "sum", "fleet", "fleets"),
}

WATERS = "seas?|ocean|bay|gulf|banks?|channel|straits?|sound|fjords?|coast|shelf|slope|islands?"
_WEIGHT = r"\b(weights?|wts?|mass|waa)\b"
_INDEX = r"\b(surveys?|index|indices|[cl]pue|tuning|acoustic)\b|index\b"
_CATCH, _LANDED, _DISCARDED = r"\bcatch(es)?\b", r"\bland(ed|ings?)\b", r"\bdiscard(s|ed)?\b"
# A title holds the first of these quantities whose patterns are all found in it.
_PHRASES: list[tuple[Quantity, *tuple[str, ...]]] = [
    (Q.LANDED_FRACTION, r"\b(frac|fraction|share)\b", _LANDED),
    (Q.UNNEEDED, r"\b(cvs?|variances?|residuals?|lengths?|frac|sigma|stderr|stdev)\b"),
    (Q.UNNEEDED, r"\bstandard (error|deviation)|\bsample size"),
    (Q.INDEX, r"\bper (unit|tow|haul|hour|day)\b"),
    (Q.INDEX, r"\bcatch rates?\b"),
    (Q.UNNEEDED, r"\beffort\b|\b(se|sd|var)$"),
    (Q.UNNEEDED, rf"^(low(er)?|high|upp(er)?|[lu]?c[il])\b(?! ({WATERS})\b)"),
    (Q.UNNEEDED, r"\b(month|timing|tows|hauls|stations)$"),
    (Q.F_BEFORE_SPAWNING, r"\b(f|fishing|harvest)\b", r"before spawning|\bspwn\b"),
    (Q.M_BEFORE_SPAWNING, r"\b(m|natural)\b", r"before spawning|\bspwn\b"),
    (Q.NATURAL_MORTALITY, r"\bnatural mort|^m at age"),
    (Q.MATURITY, r"\b(maturity|mature|ogive)\b"),
    (Q.STOCK_WEIGHT, rf"\bstock (mean )?{_WEIGHT}|{_WEIGHT}.* stock\b"),
    (Q.STOCK_WEIGHT, rf"\bjan(uary)? 1 {_WEIGHT}"),
    (Q.SPAWNING_WEIGHT, rf"\b(spawning|ssb) {_WEIGHT}|{_WEIGHT}.* spawning\b"),
    (Q.UNNEEDED, _INDEX, _WEIGHT, r"\b(mean|at age|waa)\b"),
    (Q.INDEX, _INDEX),
    (Q.DISCARDED_WEIGHT, _DISCARDED, _WEIGHT),
    (Q.LANDED_WEIGHT, _LANDED, _WEIGHT),
    (Q.CATCH_WEIGHT, _CATCH, _WEIGHT),
    (Q.WEIGHT, _WEIGHT),
    (Q.CATCH, _DISCARDED, _LANDED),
    (Q.DISCARDED, _DISCARDED),
    (Q.LANDED, _LANDED),
    (Q.CATCH, _CATCH),
    (Q.UNNEEDED, r"\bfishing mortality\b|\bstock n(umbers?)?\b|\bharvest\b"),
]
_OLD_VERSION = r"\b(old|backup|bak|copy|previous|prev|orig|original|raw)\b"
# An assessment's results are often kept beside its inputs, under names such as these.
_RESULTS = (
    r"^([fnz]|ssb|biomass) ?(matrix|at age|by age)|\b(estimate[sd]|predicted|fitted|outputs?"
    r"|results?|selectivity|sel|partial recruit\w*|population)\b"
)


def stem(path: str) -> str:
    """Returns a file's name without its folder and its suffix."""
    return re.sub(r"\.[A-Za-z]{1,4}$", "", base_name(path))


def is_short_name(name: str) -> bool:
    """Tells whether this is a customary name and nothing more: nm, but not nm_low."""
    return "".join(words(name)) in _BY_SHORT_NAME


def name_rank(name: str) -> int:
    """Returns how surely a name that fits a quantity marks the table to use for it."""
    if words(name)[-1:] == ["full"]:
        return 0  # The ICES TAF keeps such a table, with all its ages, beside the one that is used.
    return 2 if is_short_name(name) else 1


def names_a_result(name: str) -> bool:
    """Tells whether this is the name of something that an assessment estimates."""
    return bool(re.search(_RESULTS, phrase(name)))


def names_an_old_version(name: str) -> bool:
    """Tells whether this is the name of a copy that has been kept beside the table in use."""
    return bool(re.search(_OLD_VERSION, phrase(name)))


def described(title: str) -> Quantity | None:
    """Returns what a title in words says that a table holds."""
    text = phrase(title)
    return next((q for q, *parts in _PHRASES if all(re.search(p, text) for p in parts)), None)


def named(name: str) -> Quantity | None:
    """Returns what the name of a file, a sheet, a column or a row says that it holds."""
    parts = words(re.sub(r"[(\[（].*", "", name))
    if whole := _BY_SHORT_NAME.get("".join(parts)):
        return whole
    # A version or a year can follow a name, as in sw2 or M_2020. But M2 is a part of M.
    is_numbered = len(parts) == 2 and parts[1].isdigit()
    if is_numbered and (parts[0] in ("sw", "west") or (parts[0] == "m" and len(parts[1]) == 4)):
        return _BY_SHORT_NAME[parts[0]]
    short = [_BY_SHORT_NAME[p] for p in parts if p in _BY_SHORT_NAME and p not in _ONLY_ALONE]
    last = parts[-1] if parts and parts[-1] in ("m", "sw", "west") else ""
    return described(name) or (short[-1] if short else _BY_SHORT_NAME.get(last))
