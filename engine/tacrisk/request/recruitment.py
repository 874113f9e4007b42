"""Future recruitment, and the noise in survival and F with which a stock is projected."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, Tag, model_validator

from tacrisk.request.base import (
    Amounts,
    Count,
    NonNegative,
    Number,
    Part,
    Positive,
    Years,
    fault,
    tagged,
)
from tacrisk.request.supplied import Array

CURVES = ("beverton_holt", "ricker", "hockey_stick")
_SomeAmounts = Annotated[Amounts, Field(min_length=1)]


def _keyed_by_year(value: Any) -> Any:
    """Turns keys into text, as JSON has them, since YAML and Python can give numbers."""
    if not isinstance(value, Mapping):
        return value
    for key in value:
        if not re.fullmatch(r"0|[1-9][0-9]{0,3}", str(key)):
            raise fault('Each key here is a year, as in {"2025": 150000}.')
    return {str(key): recruits for key, recruits in value.items()}


class _Recruitment(Part):
    """What can be stated on top of any kind of recruitment."""

    multiplier: _SomeAmounts | None = Field(
        None,
        description="Future recruits are multiplied by this. Give one number, or one for each year "
        "after the data, of which the last is repeated. Reference points do not change.",
    )
    by_year: Annotated[dict[str, _SomeAmounts], BeforeValidator(_keyed_by_year)] | None = Field(
        None,
        description='The recruits of given future or recent years, such as {"2025": 150000}. A '
        "year has one number, or one for each supplied draw.",
    )
    replace_last: Count | None = Field(
        None,
        description="This many of the latest year classes are replaced by draws, which are made in "
        "the same way as future recruits.",
    )

    @property
    def is_random(self) -> bool:
        """Whether future recruits vary around their mean."""
        return True

    @property
    def stated_years(self) -> dict[int, list[float]]:
        """`by_year`, with the years as numbers."""
        return {int(year): recruits for year, recruits in (self.by_year or {}).items()}


class PastRecruitment(_Recruitment):
    """Future recruits come from each replicate's own estimates.

    "resample" takes one at random for each year. The other kinds take their mean.
    """

    kind: Literal["resample", "mean", "geometric_mean"] = "resample"
    years: Years | None = Field(
        None,
        description="The years of recruitment to use. The default is all that are well estimated.",
    )

    @property
    def is_random(self) -> bool:
        """Whether future recruits differ from their mean."""
        return self.kind == "resample"


class StatedRecruitment(_Recruitment):
    """Each future year gets one of your values, at random."""

    kind: Literal["values"]
    values: _SomeAmounts = Field(
        description="The possible recruits, in the stock's unit of numbers."
    )

    @model_validator(mode="after")
    def _some_recruits(self) -> Self:
        if not any(self.values):
            raise fault("Every value is zero. For no recruits, set `multiplier` to 0.", "values")
        return self


class ModelledRecruitment(_Recruitment):
    """Future recruits follow a constant level or a stock-recruit curve, with lognormal noise.

    Whatever is not stated is fitted to each replicate's own estimates.
    """

    kind: Literal["lognormal", "beverton_holt", "ricker", "hockey_stick"]
    years: Years | None = Field(
        None,
        description="The years of recruitment to fit. The default is all that are well estimated.",
    )
    cv: Annotated[NonNegative, Field(le=10)] | None = Field(
        None,
        description="The CV of the noise. By default it comes from each replicate's residuals.",
    )
    autocorrelation: Annotated[Number, Field(gt=-1, lt=1)] | Literal["estimated"] = Field(
        0.0, description="The correlation of the noise from one year to the next."
    )
    a: Positive | None = Field(
        None,
        description="In the order of the kinds, mean recruitment is a, a·S/(b + S), a·S·e^(−b·S) "
        "or a·min(S, b). S is SSB in tonnes.",
    )
    b: Positive | None = Field(
        None, description="The curve's second parameter. It can be given without `a`."
    )
    steepness: Annotated[Number, Field(gt=0.2, le=20)] | None = Field(
        None, description="The share of unfished recruitment that 20% of unfished SSB gives."
    )
    unfished_recruitment: Positive | None = Field(
        None, description="The recruitment of the unfished stock, R0. It needs `steepness`."
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.steepness is not None:
            if self.kind not in ("beverton_holt", "ricker"):
                raise fault("Only a Beverton-Holt or a Ricker curve has a steepness.", "steepness")
            if self.kind == "beverton_holt" and self.steepness > 1:
                raise fault("A Beverton-Holt curve's steepness is at most 1.", "steepness")
            if self.a is not None or self.b is not None:
                raise fault("Give either `steepness` or `a` and `b`.", "steepness")
        elif self.unfished_recruitment is not None:
            raise fault("Give `steepness` with it.", "unfished_recruitment")
        if self.kind == "lognormal" and self.b is not None:
            raise fault("Lognormal recruitment has only a level, which is `a`.", "b")
        if self.kind in CURVES and self.a is not None and self.b is None:
            raise fault("Give `b` with it. `b` can also be given alone.", "a")
        return self

    @property
    def needs_estimates(self) -> bool:
        """Whether anything is left to fit."""
        mean_is_stated = self.a is not None or self.unfished_recruitment is not None
        return not mean_is_stated or self.cv is None or self.autocorrelation == "estimated"


Recruitment = Annotated[
    Annotated[PastRecruitment, Tag("resample")]
    | Annotated[PastRecruitment, Tag("mean")]
    | Annotated[PastRecruitment, Tag("geometric_mean")]
    | Annotated[StatedRecruitment, Tag("values")]
    | Annotated[ModelledRecruitment, Tag("lognormal")]
    | Annotated[ModelledRecruitment, Tag("beverton_holt")]
    | Annotated[ModelledRecruitment, Tag("ricker")]
    | Annotated[ModelledRecruitment, Tag("hockey_stick")],
    tagged(
        "kind", ["resample", "mean", "geometric_mean", "values", "lognormal", *CURVES], "resample"
    ),
]


class ProcessNoise(Part):
    """Normal noise is added on the log scale each 1 January, as in state-space models.

    Each field is one standard deviation, one for each age, or a covariance matrix among the ages.
    """

    survival: Array | None = Field(
        None,
        description="The noise in ln N. The first age's is not used, because recruits have their "
        "own.",
    )
    fishing_mortality: Array | None = Field(
        None,
        description="The noise in ln F, which is a random walk. It moves selectivity and the "
        "status quo F.",
    )
