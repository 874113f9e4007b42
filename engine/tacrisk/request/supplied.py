"""A model whose estimates come from another program, such as SAM."""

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
    """The history holds the program's point estimates, with a row by age for each year."""

    years: Years | None = Field(
        None,
        description="The years of the rows. They end in the stock's last year, or in the year "
        "before. The default is all the stock's years.",
    )
    numbers: Array = Field(description="The numbers at age on 1 January.")
    fishing_mortality: Array = Field(description="F at age.")


class BiologyDraws(Part):
    """These tables differ from draw to draw.

    For each draw, give one row by age, which holds for all years, or a table by year and age.
    """

    natural_mortality: Array | None = Field(None, description="The draws of M.")
    catch_weight: Array | None = Field(None, description="The draws of the catch weights.")
    stock_weight: Array | None = Field(None, description="The draws of the stock weights.")
    spawning_weight: Array | None = Field(None, description="The draws of the spawning weights.")
    maturity: Array | None = Field(None, description="The draws of maturity.")


class EstimateCvs(Part):
    """These CVs give lognormal errors around point estimates, which are taken as the medians."""

    numbers: Amounts = Field([0.0], description="The CV of the numbers, as one number or by age.")
    fishing_mortality: Amounts = Field([0.0], description="The CV of F, as one number or by age.")
    correlation: Fraction = Field(
        1.0,
        description="The correlation between the errors at any two ages. The errors in N are "
        "independent of those in F.",
    )


class PastAssessment(Part):
    """This is one retrospective peel, or the estimates that were published in an earlier year."""

    years: Years = Field(
        description="The years of the estimates. They end in that assessment's own last year."
    )
    ssb: Positives = Field(description="SSB in tonnes, for each of `years`.")
    f_bar: Amounts | None = Field(None, description="Mean F, for each of `years`.")
    recruitment: Amounts | None = Field(None, description="The recruits, for each of `years`.")


class Supplied(Part):
    """Estimates from another program take the place of the fit."""

    kind: Literal["supplied"]
    name: Name | None = None
    probability: Annotated[Fraction, Field(gt=0)] = Field(
        1.0, description="The probability of this model, if it is one of several."
    )
    program: Name | None = Field(
        None, description="The name of the program that made the estimates, for the report."
    )
    numbers: Array | None = Field(
        None,
        description="The numbers on 1 January of the stock's last year. Give a list by age, a row "
        "by age for each draw, or a table by year and age for each draw.",
    )
    fishing_mortality: Array | None = Field(
        None, description="F in the stock's last year, in any of the forms of `numbers`."
    )
    next_numbers: Array | None = Field(
        None,
        description="The numbers on 1 January after the stock's last year, including that year's "
        "recruits. Give a list by age, or a row by age for each draw.",
    )
    log_mean: Array | None = Field(
        None,
        description="The mean of the last year's state. It lists ln N at each age, and then ln F "
        "in each F state.",
    )
    log_covariance: Array | None = Field(
        None, description="The covariance of that state, in the order of `log_mean`."
    )
    f_states: Array | None = Field(
        None,
        description="Each age's F state, counted from 0, or -1 where it is not fished. Several "
        "fleets have a row each, and their Fs are added. By default each age has its own state.",
    )
    cv: EstimateCvs | None = None
    history: History | None = Field(
        None,
        description="The point estimates of earlier years. Without them, the fit and the bands "
        "have only the last year, and future recruitment should be stated.",
    )
    biology: BiologyDraws | None = Field(
        None, description="M, weights or maturity for each draw. The default is the stock's tables."
    )
    survival_m: Amounts | None = Field(
        None,
        description="The M by age that takes the last year's fish to the next 1 January, if that "
        "is not the last year's own. SAM's forecast uses the next year's.",
    )
    total_catch: Table | None = Field(
        None,
        description="The tonnes caught, as one number for the last year or as a list for all the "
        "stock's years, with null where unknown. The units of the estimates are checked against "
        "it, or else against `stock.catch`.",
    )
    retrospective: Annotated[list[PastAssessment], Field(max_length=50)] | None = Field(
        None,
        description="The program's earlier assessments of this stock, which are its track record. "
        "Without them, the adjustment rests on other stocks' records alone.",
    )
