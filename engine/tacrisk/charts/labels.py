"""The words and number formats that charts and reports share."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal

from tacrisk.core.wording import number_ranges
from tacrisk.request.levels import point_label, quantity_of

MISSING = "–"
ADJUSTED, CORRECTED, PLAIN = "Adjusted", "Bias-corrected", "Plain"

_QUANTITIES = {
    "ssb": ("Spawning biomass", "t"),
    "biomass": ("Stock biomass", "t"),
    "ssb_next_year": ("Spawning biomass", "t"),
    "catch": ("Catch", "t"),
    "landings": ("Landings", "t"),
    "discards": ("Discards", "t"),
    "recruitment": ("Recruitment", "numbers"),
    "numbers": ("Number of fish", "numbers"),
    "f_bar": ("Fishing mortality", "per year"),
    "fishing_mortality": ("Fishing mortality", "per year"),
    "f_weighted": ("F weighted by numbers", "per year"),
    "spr": ("Spawning potential ratio", ""),
    "biomass_change": ("Change in stock biomass", ""),
    "ssb_change": ("Change in spawning biomass", ""),
}


def _split(key: str) -> tuple[str, str]:
    """biomass_5+ as biomass and 5+."""
    found = re.fullmatch(r"(.*)_(\d+\+)", key)
    return (found[1], found[2]) if found else (key, "")


def words(key: str) -> str:
    """A field's name as the start of a sentence."""
    return key[:1].upper() + key[1:].replace("_", " ")


def source(key: str) -> str:
    """An uncertain input, such as natural_mortality or index:NAME, or a user's name for one."""
    kind, _, name = key.partition(":")
    if kind == "index" and name:
        return f"Index “{name}”"
    return re.sub(r"\bf\b", "F", words(key)) if re.fullmatch("[a-z_]+", key) else key


def quantity(key: str) -> str:
    """Returns the name of a quantity, such as “Stock biomass, ages 5+” for biomass_5+."""
    stem, ages = _split(key)
    name = _QUANTITIES.get(stem, (words(stem), ""))[0]
    return f"{name}, ages {ages}" if ages else name


def with_unit(key: str, numbers: str) -> str:
    """A quantity's name and unit. `numbers` is the stock's unit for numbers of fish."""
    unit = _QUANTITIES.get(_split(key)[0], ("", ""))[1].replace("numbers", numbers)
    return f"{quantity(key)} ({unit})" if unit else quantity(key)


def point(key: str) -> str:
    """Writes a reference point's name, with its unit if it has one."""
    name = point_label(key)
    return name if quantity_of(key) == "f" else f"{name[0].upper()}{name[1:]} (t)"


def slug(key: str) -> str:
    """A result's key as part of a file name or an address."""
    return key.replace("+", "_plus")


def number(value: float | None, digits: int = 3, rounding: str = ROUND_HALF_UP) -> str:
    """To significant digits, with thousands separators and a true minus sign."""
    if value is None:
        return MISSING
    if value == 0:
        return "0"
    rounded = Context(digits, rounding).plus(Decimal(f"{value:.12g}"))
    places = max(0, digits - 1 - rounded.adjusted())
    return (f"{rounded:.{digits - 1}e}" if places > 12 else f"{rounded:,.{places}f}").replace(
        "-", "−"
    )


def exact(value: float | None) -> str:
    """A value that someone chose, such as a TAC, which must not be rounded."""
    return MISSING if value is None else f"{value:,.12g}".replace("-", "−", 1)


def part_of(value: float | None, whole: float | None, *, signed: bool = False) -> str:
    """An amount, without the digits that are nothing beside the whole."""
    if value is None:
        return MISSING
    if whole and whole > 0:
        value = round(value, 3 - math.floor(math.log10(whole)))
    sign = "+" if signed and value > 0 else ""
    return sign + exact(float(f"{value:.3g}") + 0.0)


def level(share: float | str) -> str:
    """A stated level, such as the key "0.025", as 2.5%."""
    return f"{exact(float(share) * 100)}%"


def chance(share: float | None) -> str:
    """An estimated probability. Replicates can show neither that it is nil nor that it is sure."""
    if share is None:
        return MISSING
    return "<1%" if share < 0.01 else ">99%" if share > 0.99 else percent(share)


def percent(share: float | None) -> str:
    """Writes a share in percent, with a decimal below 10%."""
    if share is None:
        return MISSING
    if 0 < share < 0.0005:
        return "<0.1%"
    return (f"{share:.1%}" if 0 < abs(share) < 0.0995 else f"{share:,.0%}").replace("-", "−")


def change(share: float | None) -> str:
    """Writes a relative change in whole percent, with its sign."""
    if share is None:
        return MISSING
    points = round(share * 100)
    return f"{points:+,}%".replace("-", "−") if points else "0%"


def hundredths(value: float | None) -> str:
    """Writes a number with its sign and two decimals."""
    if value is None:
        return MISSING
    return f"{value:+.2f}".replace("-", "−") if round(value, 2) else "0.00"


def ranges(values: Iterable[int]) -> str:
    """Writes years or ages as ranges, such as 3–7, 9."""
    return number_ranges(values, dash="–")


def ages(values: Sequence[int]) -> str:
    """Writes "age 3" or "ages 3–7"."""
    return f"{'age' if len(values) == 1 else 'ages'} {ranges(values)}"


def listing(items: Sequence[str]) -> str:
    """Joins items as “a, b and c”."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def outer(keys: Iterable[str]) -> tuple[str, str]:
    """The percentiles that bound a band: 2.5 and 97.5, or else the widest that were asked for."""
    ordered = sorted(keys, key=float)
    return ("2.5", "97.5") if {"2.5", "97.5"} <= set(ordered) else (ordered[0], ordered[-1])


def span(keys: Iterable[str]) -> str:
    """What the `outer` percentiles enclose."""
    low, high = outer(keys)
    if float(low) + float(high) == 100 and low != high:
        return f"{float(high) - float(low):g}% range"
    return f"percentiles {low} to {high}"


def nearest(levels: Iterable[str], wanted: float) -> str:
    """The risk level, of those that were asked for, that is closest to the one wanted."""
    return min(levels, key=lambda key: abs(float(key) - wanted))
