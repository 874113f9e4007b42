"""What is assumed of future recruitment."""

from typing import Annotated, Literal

from pydantic import Field, Tag

from tacrisk.request.base import NonNegative, Number, Part, Years, tagged


class PastRecruitment(Part):
    """Each replicate's own estimates: one at random for each future year, or their mean."""

    kind: Literal["resample", "mean"] = "resample"
    years: Years | None = Field(None, description="Default: all.")


class ModelledRecruitment(Part):
    """A level or a curve on SSB, fitted to each replicate's estimates, with lognormal noise."""

    kind: Literal["lognormal", "beverton_holt", "ricker", "hockey_stick"]
    years: Years | None = Field(None, description="Years of recruitment to fit. Default: all.")
    cv: Annotated[NonNegative, Field(le=10)] | None = Field(
        None, description="Of the noise. Default: from each replicate's residuals."
    )
    autocorrelation: Annotated[Number, Field(gt=-1, lt=1)] | Literal["estimated"] = 0.0


Recruitment = Annotated[
    Annotated[PastRecruitment, Tag("resample")]
    | Annotated[PastRecruitment, Tag("mean")]
    | Annotated[ModelledRecruitment, Tag("lognormal")]
    | Annotated[ModelledRecruitment, Tag("beverton_holt")]
    | Annotated[ModelledRecruitment, Tag("ricker")]
    | Annotated[ModelledRecruitment, Tag("hockey_stick")],
    tagged(
        "kind",
        ["resample", "mean", "lognormal", "beverton_holt", "ricker", "hockey_stick"],
        "resample",
    ),
]
CURVES = ("beverton_holt", "ricker", "hockey_stick")
