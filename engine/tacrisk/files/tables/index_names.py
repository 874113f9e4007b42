"""Tells what the name of a column in an index file says that the column is."""

import re

from tacrisk.files.languages import phrase, words
from tacrisk.files.quantities import WATERS

# All of these patterns are matched against a name's words, in English and in lower case.
RATE = r"\b(index|indices|idx|[cl]pue|density|per)\b|index\b"
MEASURE = (
    r"\b(surveys?|biomass|abundance|ssb|numbers?|values?|data|estimates?|est|mean|median|obs"
    r"|observed|nominal|standardi[sz]ed|relative|scaled)\b"
)
# These are the words for waters, and the names of those that often stand alone.
_PLACE = (
    rf"\b({WATERS}"
    r"|(sub)?(area|div|division|region)|zone|skagerrak|kattegat|baltic|barents|celtic|biscay"
    r"|adriatic|aegean|mediterranean|atlantic|pacific|rockall|porcupine|faroes?|greenland"
    r"|scotland|england|ireland|denmark|sweden|germany|netherlands|belgium|italy|morocco)\b"
)
_SURVEY = (
    r"\b(trawl(ers?)?|long ?lines?|gill ?nets?|seine|purse|traps?|pots?|troll|bait ?boat|dredge"
    r"|acoustic|aerial|eggs?|larva[el]|recruits?|recruitment|juveniles?|yoy|fleet|vessel [a-z\d]"
    r"|commercial|recreational|spring|summer|autumn|fall|winter|q [1-4]|inshore|offshore"
    r"|(north|south|east|west)(ern)?|ibts|bts|bits|heras|evhoe|medits|nefsc"
    r"|groundfish|bottom|beam|pelagic|rv|research|scientific|sentinel|coastal"
    r"|scottish|english|irish|dutch|french|spanish|german|danish|norwegian|icelandic|russian"
    r"|japan|korea|taiwan|china|spain|france|portugal|norway|iceland|canada|usa?|uk)\b"
    rf"|{_PLACE}"
)
# These are surveys in their own right, and so are no part of a column named "Index" beside them.
OWN_METHOD = r"\b(acoustic|aerial|eggs?|larva[el]|recruits?|recruitment)\b"
STATISTIC = (
    r"\b(se|sd|cv|var|std|dev|err|errors?|lower|upper|low|high|lo|hi|lwr|upr|[lu]?c[il]|[lu]b|min|max"
    r"|quantile|percentile|log|ln|fit|fitted|pred|predicted|mean weight|weight mean)\b"
    rf"(?! ({WATERS})\b)"  # "Lower Bay" and "SE coast" are places.
)
EFFORT = r"\b(effort|days|hours|hooks|trips|sets|vessels|boats)\b"
_SAMPLING = (
    r"\b(n|no|id|row|x|samples?|sampled|tows|hauls|stations?|depth|temp|temperature"
    r"|date|day|time|month|quarter|lat|lon|area)\b"
)
# NAFO and ICES name their divisions so: 4X, 3NO, 2J3KL, VIIe.
_DIVISION = r"(\d[A-Z]{1,3}[a-z]?)+|[IVX]{1,4}[a-k]"
# A fleet is often named by its flag or area and then its gear's code: SP BB1, JPN_LL, MoGN.
_GEAR_CODE = r"([a-z]|[A-Za-z][ _.-])(LL|GN|PS|BB|RR|HL|TP|TW|OTB|TBB)(?![A-Za-z])"
CATCH = r"\b(catch(es)?|landings|yield)\b"


def says(name: str, pattern: str) -> bool:
    """Looks for a pattern in a name, but not in a unit or a remark in brackets."""
    return bool(re.search(pattern, phrase(_without_brackets(name))))


def _without_brackets(name: str) -> str:
    return re.sub(r"[(\[][^)\]]*[)\]]?", " ", name)


def is_something_else(name: str, has_rate: bool) -> bool:
    """Tells whether a column's name shows that it is no index."""
    if says(name, STATISTIC):
        return True
    if says(name, RATE) or re.fullmatch(_DIVISION, name):
        return False
    # "Area" alone is the area that was swept, but "Area 4" is where a survey was made.
    is_plain = not says(name, _SURVEY) or phrase(name) == "area" or says(name, r"\bswept\b")
    is_sampling = says(name, _SAMPLING) and not says(name, r"biomass|abundance|ssb")
    return says(name, EFFORT) or (is_sampling and is_plain) or (has_rate and says(name, CATCH))


def is_clear(name: str, has_main: bool) -> bool:
    """Tells whether a name with a word for an index leaves no doubt that the column is one.

    Beside "CPUE", a name such as "CPUE spread" or "number of nets" does leave doubt.
    """
    rest = " ".join(distinguishing(name))
    if not rest or rest.isdigit() or re.search(_SURVEY, rest):
        return True
    kinds = rf"{RATE}|\b(surveys?|biomass|abundance|ssb|standardi[sz]ed)\b"
    return not has_main and says(name, kinds)


def with_std_spelled_out(name: str, others: list[str]) -> str:
    """Writes "std" as "standardized", unless it marks the standard deviation of another column."""
    rest = [word for word in words(name) if word != "std"]
    if not rest or rest == words(name) or any(words(other) == rest for other in others):
        return name
    return re.sub("std", " standardized ", name, flags=re.I)


def with_limits_spelled_out(name: str, others: list[str]) -> str:
    """Writes LL and UL as "lower" and "upper" where both are there. Alone, LL is a longline."""
    limits = {"ll": "lower", "ul": "upper"}
    if not all(any(limit in words(other) for other in others) for limit in limits):
        return name
    if limits.keys().isdisjoint(words(name)):
        return name
    return " ".join(limits.get(word, word) for word in words(name))


def may_be_ages(names: list[str]) -> bool:
    """Tells whether names such as c1, c2, c3 differ only by a number, as ages would."""
    stems = {re.sub(r"\d+|\W|plus", "", name) for name in names}
    return len(names) > 2 and len(stems) == 1


def names_a_companion(name: str) -> bool:
    """Tells whether a name is that of a statistic or of effort, which only go with an index."""
    return says(name, STATISTIC) or (says(name, EFFORT) and not says(name, RATE))


def names_a_survey(name: str) -> bool:
    """Tells whether a name is a gear, a season, a region, or initials such as IBTS."""
    is_code = _is_initials(name) or re.fullmatch(_DIVISION, name) or re.search(_GEAR_CODE, name)
    return says(name, _SURVEY) or bool(is_code)


def _is_initials(name: str) -> bool:
    is_capitals = re.fullmatch(r"([A-Z]{2}[_-])?[A-Z]{3,5}([ _.-]\w{1,4}|\d)?", name)
    return bool(is_capitals) and not says(name, RATE)


def distinguishing(name: str) -> list[str]:
    """Returns the words of a name that could tell one survey from another."""
    common = rf"{RATE}|{MEASURE}|{CATCH}|\b(weight|kg|t|tonnes|total|tow|haul|hour|of)\b"
    return [word for word in words(_without_brackets(name)) if not re.fullmatch(common, word)]


def identity(name: str) -> tuple[list[str], bool, bool]:
    """Returns what two columns share if they are forms of one survey."""
    return distinguishing(name), says(name, r"\bssb\b"), says(name, r"\bsurvey\b")
