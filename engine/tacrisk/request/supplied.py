"""A model whose estimates come from another program, such as SAM, Stock Synthesis or WHAM."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainSerializer, PlainValidator

from tacrisk.request.base import (
    LARGEST,
    Amounts,
    Fraction,
    Name,
    Part,
    Positives,
    Table,
    Years,
    _number,
    _plain,
    fault,
)

_DEEPEST = 3
"""The most axes that an array has: draw, year and age."""


def _rectangular(value: Any, *below: int) -> tuple[Any, tuple[int, ...]]:
    """Returns nested lists of floats with their shape, or refuses a ragged or empty list."""
    value = _plain(value)
    if not isinstance(value, list) or not value:
        raise fault("Expected a list of numbers, or a list of such rows.", *below)
    if set(map(type, value)) <= {float, int} and all(abs(cell) <= LARGEST for cell in value):
        # There can be a million cells, so they are looked at singly only to find a fault.
        return list(map(float, value)), (len(value),)
    if not isinstance(_plain(value[0]), list) or len(below) + 1 == _DEEPEST:
        return [float(_number(cell, *below, i)) for i, cell in enumerate(value)], (len(value),)
    parts = [_rectangular(row, *below, i) for i, row in enumerate(value)]
    for i, (_, shape) in enumerate(parts):
        if shape != parts[0][1]:
            wanted, found = (" × ".join(map(str, one)) for one in (parts[0][1], shape))
            raise fault(f"Expected {wanted} values, like the first, and found {found}.", *below, i)
    return [rows for rows, _ in parts], (len(parts), *parts[0][1])


def _array(value: Any) -> Any:
    value = _plain(value)
    return _rectangular([value] if isinstance(value, int | float) else value)[0]


ArrayValue = list[float] | list[list[float]] | list[list[list[float]]]
Array = Annotated[
    ArrayValue,
    PlainValidator(_array, json_schema_input_type=ArrayValue),
    PlainSerializer(lambda array: array, return_type=Any),
]
"""Numbers along one, two or three axes, with no gaps."""


class History(Part):
    """The program's point estimates, with a row by age for each year."""

    years: Years | None = Field(
        None,
        description="They end in the stock's last year, or in the year before. "
        "Default: all the stock's years.",
    )
    numbers: Array = Field(description="On 1 January.")
    fishing_mortality: Array


class BiologyDraws(Part):
    """Tables that differ by draw. Each has a row by age, or a table by year and age, per draw."""

    natural_mortality: Array | None = None
    catch_weight: Array | None = None
    stock_weight: Array | None = None
    spawning_weight: Array | None = None
    maturity: Array | None = None


class EstimateCvs(Part):
    """Lognormal errors around point estimates, which are taken as the medians."""

    numbers: Amounts = Field([0.0], description="One CV, or one for each age.")
    fishing_mortality: Amounts = Field([0.0], description="One CV, or one for each age.")
    correlation: Fraction = Field(
        1.0, description="Between the errors at any two ages. Those of N and F are independent."
    )


class PastAssessment(Part):
    """One retrospective peel, or the estimates that were published in an earlier year."""

    years: Years = Field(description="The last of them is that assessment's own last year.")
    ssb: Positives = Field(description="In tonnes, for each of `years`.")
    f_bar: Amounts | None = None
    recruitment: Amounts | None = None


class Supplied(Part):
    """Estimates from another program, which take the place of the fit."""

    kind: Literal["supplied"]
    name: Name | None = None
    probability: Annotated[Fraction, Field(gt=0)] = 1.0
    program: Name | None = Field(None, description="Where the estimates came from, for reports.")
    numbers: Array | None = Field(
        None,
        description="On 1 January of the stock's last year: a list by age, a row by age for each "
        "draw, or a table by year and age for each draw.",
    )
    fishing_mortality: Array | None = Field(
        None, description="F in the stock's last year, in any of the forms of `numbers`."
    )
    next_numbers: Array | None = Field(
        None,
        description="On 1 January after the stock's last year, with that year's recruits: a list "
        "by age, or a row by age for each draw.",
    )
    log_mean: Array | None = Field(
        None, description="ln N at each age and then ln F in each state, in the last year."
    )
    log_covariance: Array | None = Field(None, description="In the order of `log_mean`.")
    f_states: Array | None = Field(
        None,
        description="Each age's F state, counted from 0, or -1 where it is not fished. Several "
        "fleets have a row each, and their Fs are added. Default: one state for each age.",
    )
    cv: EstimateCvs | None = None
    history: History | None = None
    biology: BiologyDraws | None = None
    survival_m: Amounts | None = Field(
        None,
        description="The M by age that takes the last year's fish to the next 1 January, if that "
        "is not the last year's own. SAM's forecast uses the next year's.",
    )
    total_catch: Table | None = Field(
        None,
        description="Tonnes caught: one number for the last year, or a list for all the stock's "
        "years, with null where it is unknown. The units of the estimates are checked against it.",
    )
    retrospective: Annotated[list[PastAssessment], Field(max_length=50)] | None = Field(
        None, description="The program's earlier assessments of this stock: its track record."
    )
