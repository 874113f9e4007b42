"""Reads VPA-2BOX's control file, and refuses the options in it that tacrisk does not have."""

from dataclasses import dataclass
from typing import Any

from tacrisk.files.formats.vpa2box.records import Record, Records
from tacrisk.files.text import Text

OWN_VARIANCES = 999
"""The weighting entry that gives each index its own mean squared residual as its variance."""

_NAMED_FILES = ("data", "parameter", "results", "estimates", "spreadsheet", "tag")


@dataclass(frozen=True)
class Control:
    """The entries of a control file that bear on the fit."""

    title: str
    data_file: str
    parameter_file: str
    scales_indices: bool
    """Whether each index is divided by its geometric mean, which changes only q."""
    weighting: float
    """0 for the data file's CVs, OWN_VARIANCES, or else one CV for every value."""
    adds_variance: bool
    """Whether an index's variance parameter is added to its CV's variance, or multiplies it."""
    penalties: list[dict[str, Any]]
    """As a request's model has them, except that the ages may reach beyond the stock's."""
    fits_survivors: bool
    """Whether the terminal parameters are survivors, in place of the last year's Fs."""


def is_control(text: Text) -> bool:
    """Whether a file starts as a control file does, with a title and file names in quotes."""
    records = Records(text)
    for _ in range(1 + len(_NAMED_FILES)):
        if not records or not records.take("a file name").text.startswith("'"):
            return False
    return True


def read_control(text: Text) -> Control:
    """The entries in their order. Those for the search and the bootstrap play no part here."""
    records = Records(text)
    title = records.take("the title")
    data_file, parameter_file, *_ = (
        _name(records.take(f"the name of the {kind} file")) for kind in _NAMED_FILES
    )

    def entry(what: str) -> tuple[Record, float]:
        record = records.take(what)
        return record, record.numbers(1, what)[0]

    record, areas = entry("the number of areas")
    if areas != 1:
        raise record.not_built("two areas", "Give a run of one stock in one area.")
    record, mixing = entry("the mixing model")
    if mixing not in (1, 2):
        raise record.not_built("two areas pooled into one", "Pool the data, and write 1 here.")
    record, tags = entry("the tag switch")
    if tags != 0:
        raise record.not_built("tagging data", "Write 0 here to fit without the tags.")
    for what in ("the seed", "the most restarts", "the restarts that must agree", "the spread"):
        entry(what)
    scales_indices = entry("the switch that scales the indices")[1] > 0
    record, weighting = entry("the index weighting")
    if weighting < 0:
        raise record.not_built("a standard deviation in place of the CVs", "Give a CV, or 0.")
    adds_variance = entry("the switch between multiplied and added variances")[1] > 0
    penalties = [
        *_selectivity_penalty(*entry("the vulnerability penalty")),
        *_recruitment_penalty(*entry("the recruitment penalty")),
    ]
    entry("the link between two stocks")  # It has no effect on a run of one area.
    record, curve = entry("the stock-recruit penalty")
    if curve != 0:
        raise record.not_built("a stock-recruit penalty", "Write 0 here to fit without it.")
    record, terminal = entry("the kind of terminal parameters")
    if terminal not in (1, 2):
        raise record.fault(f"Expected 1 for Fs or 2 for survivors, and found {terminal:g}.")
    record, searched_q = entry("the switch that makes q a parameter")
    if searched_q > 0:
        raise record.not_built("catchabilities as parameters", "Write -1 here for a constant q.")
    return Control(
        title=_name(title),
        data_file=data_file,
        parameter_file=parameter_file,
        scales_indices=scales_indices,
        weighting=OWN_VARIANCES if int(weighting) == OWN_VARIANCES else weighting,
        adds_variance=adds_variance,
        penalties=penalties,
        fits_survivors=terminal == 2,
    )


def _name(record: Record) -> str:
    return record.text.split()[0] if record.quoted is None else record.quoted


def _selectivity_penalty(record: Record, years: float) -> list[dict[str, Any]]:
    if years < 2:
        return []
    what = "the penalty's years, standard deviation, first age and last age"
    _, sd, *ends = record.numbers(4, what)
    first, last = (record.whole(age, "an age") for age in ends)
    if sd <= 0 or first > last:
        raise record.fault("Give a standard deviation above 0, and the younger age first.")
    ages = list(range(max(first, 0), min(last, 999) + 1))
    return [{"of": "selectivity", "years": record.whole(years, "years"), "sd": sd, "ages": ages}]


def _recruitment_penalty(record: Record, years: float) -> list[dict[str, Any]]:
    if years < 2:
        return []
    _, sd = record.numbers(2, "the penalty's years and standard deviation")
    if sd <= 0:
        raise record.fault("Give a standard deviation above 0.")
    return [{"of": "recruitment", "years": record.whole(years, "years"), "sd": sd}]
