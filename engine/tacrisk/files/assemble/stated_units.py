"""Reads the unit that the words around a table state."""

import math
import re
from dataclasses import dataclass

from tacrisk.files.languages import in_english
from tacrisk.files.tables.index_names import names_a_survey
from tacrisk.request.stock import Units

_SCALE_WORDS = {"ten": 10, "hundred": 1e2, "thous": 1e3, "million": 1e6, "billion": 1e9}
_SCALE_WORD = r"(?:tens?|hundreds?|thous\w*|millions?|billions?)"
_SCALE = re.compile(
    rf"(?P<words>(?:\b{_SCALE_WORD} (?:of )?)*(?!tens?\b){_SCALE_WORD})"
    # Old reports write numbers in thousands as "numbers × 10**-3", so the sign is passed over.
    r"|(?<![\d.])(?:10 ?(?:\^|\*\*)|1e)\+?-?0?(?P<power>\d)(?!\d)"
    # Plain text loses the raised digit of 10⁶, and leaves (106) or (10-6).
    r"|(?:[(\[]|\bx|×) ?10-?(?P<lost_power>[3-9])(?![\d.,])"
    r"|(?<![\d.])1(?P<zeros>(?:[ ,.']?0){3,9})s?(?![\w.])"
    r"|(?:[(\[]|\bx|×) ?1(?P<few>00?)s?(?![\d.,^*])(?! ?[\d^*])"
    r"|(?<!\d)(?P<bare>000(?:[ ,.']?000)?)s?\b"
)
KILOGRAMS = {"kg": 1.0, "g": 1e-3, "lb": 0.45359237, "t": 1e3}
INDIVIDUALS: dict[str, float] = {
    name: Units(numbers=name).individuals for name in ("individuals", "thousands", "millions")
}
# The first of these that is found counts, since a title may go on to give totals in tonnes.
_MASSES = {
    "kg": r"\bkilo ?gram\w*|\bkgs?\b",
    # A lone g is no unit among the letters of ICES divisions, as in 7.f-g, or in G. morhua.
    "g": r"\bgram\w*|(?<![\d.])(?<!\d\.)(?<![a-z\d][a-f],)(?<![\d.i][a-f] )\bgr?\b"
    r"(?! [h-k]\b|\. ?[a-z])",
    "lb": r"\blbs?\b|\bpounds?\b",
    "t": r"\btonnes?\b|\btons?\b|\b[mk]?t\b(?!\. ?[a-z])",
}
_SHARE = r"(?<![\d])%|\bpercent\w*|\bproportions?\b"
_BRACKETS = re.compile(r"[(\[（]([^()\[\]（）]*)[)\]）]")
_AFTER_UNIT = re.compile(r"(?:\b(?:units?|unidad|unité|enhet)|単位) ?[:：=] ?(\w+)", re.I)
# These words can stand beside a unit, as in "dozens of fish", and are none themselves.
_BESIDE_UNITS = re.compile(
    r"\b(na|n|nos?|units?|numbers?|counts?|fish|ind|per|of|in|at|the|and|by|with|mean|total|ages?"
    r"|years?|yr|weights?|catch|stock|landings|discards|whole|live|round|wet)\b"
)
# These words mark a remark. Anything else in brackets is asked about.
_REMARKS = re.compile(
    r"\b(all|both|sexes|females?|males?|incl\w*|excl\w*|plus|group|copy|new|old|mid|jan|january"
    r"|preliminary|final|table|source|data|input|gears?|fleets?|areas|countries|raw|annual|quarter"
    r"|survey|bycatch|dead|only|draft|version|run|see|from|case"
    r"|benchmark|foreign|consumption)\b"
)
# A unit is a noun, so a word that ends as an adjective or a participle does is none.
_ADJECTIVE = r"\w{3}(ed|ing|ive|ary|ish|ern|ic|ial|nal|cal|ad[oa]s?|id[oa]s?|ert)$"


@dataclass(frozen=True)
class StatedUnit:
    """What a label says of a table's unit. A field is None where it says nothing."""

    scale: float | None
    """A factor, such as 1000 for "thousands"."""
    mass: str | None
    """One of the keys of KILOGRAMS."""
    is_share: bool
    says_numbers: bool
    not_understood: str | None
    """Text in brackets that may be a unit, if no unit was understood."""


def stated_unit(label: str) -> StatedUnit:
    """Returns what a table's title, headers and file name say of its unit."""
    text = in_english(re.sub(r"\b([kK])G\b|\bkT\b", lambda unit: unit[0].lower(), label))
    scale = _scale(text)
    mass = next((unit for unit, pattern in _MASSES.items() if re.search(pattern, text)), None)
    if mass == "t" and re.search(r"\bkt\b", text):
        scale = 1e3
    is_share = bool(re.search(_SHARE, text))
    says_numbers = bool(re.search(r"\bnumbers?\b|\bindividuals\b|\bfish\b", text))
    unknown = None
    if scale is None and mass is None and not is_share:
        texts = [text.lower() for text in _AFTER_UNIT.findall(label)] + _BRACKETS.findall(label)
        unknown = next(filter(_may_be_a_unit, texts), None)
    return StatedUnit(scale, mass, is_share, says_numbers, unknown)


def _scale(text: str) -> float | None:
    match = _SCALE.search(text)
    if match is None:
        return 1.0 if "individuals" in text else None
    if match["words"]:
        return math.prod(
            factor for start, factor in _SCALE_WORDS.items() if re.search(start, match["words"])
        )
    if power := match["power"] or match["lost_power"]:
        return float(10 ** int(power))
    return float(10 ** (match["zeros"] or match["few"] or match["bare"]).count("0"))


def _may_be_a_unit(bracketed: str) -> bool:
    """Tells whether text in brackets is short, and is neither a source, a code nor a remark."""
    if re.search(r"\d{4}|\d[a-z]|[a-df-w]\d|[A-Z]{2}", bracketed) or len(bracketed.split()) > 3:
        return False
    if re.fullmatch(r"[A-Z][a-z.]+ [a-z]{3,}", bracketed):
        return False  # This is the Latin name of a species.
    if re.fullmatch(r"[A-Z][^\W\d_]{3,}(?<!s)([ /-][A-Z]\w+)*", bracketed):
        return False  # This is a proper name. A unit with a capital is a plural or is cut short.
    for part in re.split("[,;]", in_english(bracketed)):
        rest = re.findall(r"[^\W\d_]+", _BESIDE_UNITS.sub("", part))
        # An adjective describes the data, unless a unit follows it: "estimated dozens".
        nouns = [word for word in rest if not re.search(_ADJECTIVE, word)]
        if nouns and not (_REMARKS.search(part) or names_a_survey(part)):
            return True
    return False
