"""Reads VPA-2BOX's parameter file, in which only a parameter's place says what it is."""

from dataclasses import dataclass
from itertools import islice
from typing import Literal, NamedTuple

from tacrisk.errors import invalid
from tacrisk.files.formats.vpa2box.records import Record, Records
from tacrisk.files.text import Text

Method = Literal["fixed", "fitted", "prior", "random_walk", "deviation", "linked"]

# Older files write the last three as fractions. The comments in most files, and the manual's
# appendix, give other meanings to 2, 3 and 4. These are the program's.
_METHODS: dict[float, Method] = {
    0: "fixed",
    1: "fitted",
    2: "prior",
    3: "random_walk",
    4: "deviation",
    0.3: "prior",
    0.1: "random_walk",
    0.2: "deviation",
}
_STOCK_RECRUIT_PARAMETERS = 5


@dataclass(frozen=True, eq=False)
class Parameter:
    """One parameter: its bounds, its starting value, and how it is estimated."""

    record: Record
    low: float
    start: float
    high: float
    method: Method
    fifth_column: float
    """The standard deviation of a prior or a random walk, or a tied age's reference age."""
    equal_to: "Parameter | None" = None
    """The parameter that a linked one equals."""

    @property
    def leader(self) -> "Parameter":
        """The parameter that sets this one's value, which is itself unless it is linked."""
        return self.equal_to or self


class Parameters(NamedTuple):
    """The file's parameters, by kind, in the file's order."""

    terminal: list[Parameter]
    """By true age."""
    f_ratio: list[Parameter]
    """By year."""
    natural_mortality: list[Parameter]
    """By age, as is the next."""
    mixing: list[Parameter]
    stock_recruit: list[Parameter]
    """These only hold their place in the file, and are not used."""
    variance: list[Parameter]
    """By index, whether it is used or not."""


def read_parameters(text: Text, years: int, ages: int, indices: int) -> Parameters:
    """Reads the parameters of a run with so many years, ages and indices."""
    counts = (ages - 1, years, ages, ages, _STOCK_RECRUIT_PARAMETERS, indices)
    records, found = Records(text), list[Parameter]()
    while records and len(found) <= 2 * sum(counts):
        record = records.take("a parameter")
        what = "a lower bound, a starting value, an upper bound, a method and a fifth number"
        if record.text.startswith("$"):
            times, *columns = record.numbers(6, f"a count, {what}")
        else:
            times, columns = 1, record.numbers(5, what)
        for _ in range(min(record.whole(times, "the count"), 2 * sum(counts))):
            found.append(_parameter(record, columns, found))
    if len(found) != sum(counts):
        raise invalid(
            text.name,
            f"Expected {sum(counts)} parameters, and found {len(found)}. The data file calls for "
            f"{ages - 1} terminal parameters, {years} F ratios, {ages} for M, {ages} for mixing, "
            f"{_STOCK_RECRUIT_PARAMETERS} for the stock-recruit curve and {indices} variances.",
        )
    remaining = iter(found)
    return Parameters(*(list(islice(remaining, count)) for count in counts))


def _parameter(record: Record, columns: list[float], before: list[Parameter]) -> Parameter:
    low, start, high, code, fifth = columns
    if code < 0:
        return Parameter(record, low, start, high, "linked", fifth, _linked(record, code, before))
    if code not in _METHODS:
        raise record.fault(f"Expected a method of 0 to 4, or a negative one, and found {code:g}.")
    if code > 0 and not low <= start <= high:
        raise record.fault(f"The starting value {start:g} is outside its bounds. Correct one.")
    return Parameter(record, low, start, high, _METHODS[code], fifth)


def _linked(record: Record, code: float, before: list[Parameter]) -> Parameter:
    """Method −0.1 links to the most recent fitted parameter, and −n to parameter number n."""
    if code > -1:
        candidates = [one for one in before if one.method not in ("fixed", "linked")][-1:]
    else:
        number = int(-code)
        candidates = [one for one in before[number - 1 : number] if one.method != "linked"]
    if not candidates:
        raise record.fault(
            f"Method {code:g} finds no parameter to link to. Link to an earlier one that is not "
            "itself linked."
        )
    return candidates[0]
