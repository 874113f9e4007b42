"""The quantities that files hold, and the names that people give them."""

import re
from enum import Enum

from tacrisk.files.archives import base_name


class Quantity(Enum):
    CATCH = "catch numbers"
    LANDED = "landed numbers"
    DISCARDED = "discarded numbers"
    CATCH_WEIGHT = "catch weights"
    LANDED_WEIGHT = "landed weights"
    DISCARDED_WEIGHT = "discard weights"
    STOCK_WEIGHT = "stock weights"
    SPAWNING_WEIGHT = "spawning weights"
    WEIGHT = "weights"
    NATURAL_MORTALITY = "natural mortality"
    MATURITY = "maturity"
    F_BEFORE_SPAWNING = "share of F before spawning"
    M_BEFORE_SPAWNING = "share of M before spawning"
    TONNAGE = "total catch in weight"
    INDEX = "index"
    UNNEEDED = "not needed"


Q = Quantity

NOT_DATA = (
    *(".pdf", ".doc", ".docx", ".rtf", ".md", ".html", ".png", ".jpg", ".svg", ".r", ".rmd"),
    *(".py", ".rdata", ".rds", ".bak", ".log", ".exe", "~"),
)

_SHORT_NAMES = {
    Q.CATCH: "cn canum caa catage catchn catchatage",
    Q.LANDED: "lanum landnum",
    Q.DISCARDED: "dinum disnum",
    Q.CATCH_WEIGHT: "cw weca wcatch",
    Q.LANDED_WEIGHT: "lw wela weland",
    Q.DISCARDED_WEIGHT: "dw wedi wedis",
    Q.STOCK_WEIGHT: "sw west wstock",
    Q.WEIGHT: "waa bw",
    Q.NATURAL_MORTALITY: "m nm natmor natmort",
    Q.MATURITY: "mo mat maa mar matprop propmat",
    Q.F_BEFORE_SPAWNING: "pf fprop propf",
    Q.M_BEFORE_SPAWNING: "pm mprop propm",
    Q.TONNAGE: "la caton laton catchw",
    Q.INDEX: "fleet fleets tun",
    Q.UNNEEDED: "f n lf diton diston total totals sum",
}
_BY_SHORT_NAME = {name: q for q, names in _SHORT_NAMES.items() for name in names.split()}
# These are ordinary words, places or initials too, so they count only as the whole name.
_ONLY_ALONE = {
    "m",
    "f",
    "n",
    "la",
    "mar",
    "total",
    "totals",
    "sum",
    "west",
    "sw",
    "fleet",
    "fleets",
}

_WEIGHT = r"\b(weights?|wts?|mass)\b"
_INDEX = r"\b(surveys?|index|indices|[cl]pue|tuning|acoustic)\b|index\b"
_CATCH, _LANDED, _DISCARDED = r"\bcatch(es)?\b", r"\bland(ed|ings?)\b", r"\bdiscard(s|ed)?\b"
# The first whose patterns are all found.
_PHRASES: list[tuple[Quantity, *tuple[str, ...]]] = [
    (Q.UNNEEDED, r"\b(cvs?|variances?|residuals?|length|frac|fraction landed)\b"),
    (Q.INDEX, r"\bper (unit|tow|haul|hour|day)\b"),
    (Q.UNNEEDED, r"\beffort\b|\b(se|sd|var)$"),
    (Q.UNNEEDED, r"^(low(er)?|high|upp(er)?|[lu]?c[il])\b|\b(month|timing|tows|hauls|stations)$"),
    (Q.F_BEFORE_SPAWNING, r"\b(f|fishing|harvest)\b", r"before spawning|\bspwn\b"),
    (Q.M_BEFORE_SPAWNING, r"\b(m|natural)\b", r"before spawning|\bspwn\b"),
    (Q.NATURAL_MORTALITY, r"\bnatural mort|^m at age"),
    (Q.MATURITY, r"\b(maturity|mature|ogive)\b"),
    (Q.STOCK_WEIGHT, rf"\bstock (mean )?{_WEIGHT}|{_WEIGHT}.* stock\b"),
    (Q.SPAWNING_WEIGHT, rf"\b(spawning|ssb) {_WEIGHT}|{_WEIGHT}.* spawning\b"),
    (Q.UNNEEDED, _INDEX, _WEIGHT, r"\b(mean|at age)\b"),
    (Q.INDEX, _INDEX),
    (Q.DISCARDED_WEIGHT, _DISCARDED, _WEIGHT),
    (Q.LANDED_WEIGHT, _LANDED, _WEIGHT),
    (Q.CATCH_WEIGHT, _CATCH, _WEIGHT),
    (Q.WEIGHT, _WEIGHT),
    (Q.CATCH, _DISCARDED, _LANDED),
    (Q.DISCARDED, _DISCARDED),
    (Q.LANDED, _LANDED),
    (Q.CATCH, _CATCH),
    (Q.UNNEEDED, r"\bfishing mortality\b|\bstock n(umbers)?\b|\bharvest\b"),
]


def stem(path: str) -> str:
    return re.sub(r"\.[A-Za-z]{1,4}$", "", base_name(path))


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def is_short_name(name: str) -> bool:
    """Whether this is a customary name and nothing more: nm, but not nm_low."""
    return "".join(words(name)) in _BY_SHORT_NAME


def evidence_of(name: str) -> int:
    """How surely a name that fits a quantity marks the table to use for it."""
    return 2 if is_short_name(name) else 1


def described(text: str) -> Quantity | None:
    """What a title in words says that a table holds."""
    text = " ".join(words(text))
    return next((q for q, *parts in _PHRASES if all(re.search(p, text) for p in parts)), None)


def named(name: str) -> Quantity | None:
    """What the name of a file, a sheet, a column or a row says that it holds."""
    parts = words(re.sub(r"[(\[].*", "", name))
    if whole := _BY_SHORT_NAME.get("".join(parts)):
        return whole
    short = [_BY_SHORT_NAME[p] for p in parts if p in _BY_SHORT_NAME and p not in _ONLY_ALONE]
    last = parts[-1] if parts and parts[-1] in ("m", "sw", "west") else ""
    return described(name) or (short[-1] if short else _BY_SHORT_NAME.get(last))
