"""A test of an analysis against simulated truths."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.analysis import Request
from tacrisk.request.base import Count, Flag, NonNegative, Number, Part, Positive


class CalibrationOptions(Part):
    """By default the model is right. The last five fields make the truth differ from it."""

    truths: Annotated[Count, Field(le=100_000)] = Field(500, description="Data sets to simulate.")
    known_m: Flag = Field(
        False,
        description="Take M as exact, in the truth and in the analysis. Otherwise each truth "
        "draws its M as the request's replicates do.",
    )
    m_factor: Annotated[Positive, Field(le=10)] = Field(1.0, description="Multiplies the true M.")
    catchability_drift: Annotated[Number, Field(ge=-0.5, le=0.5)] = Field(
        0.0, description="The yearly rise in every index's catchability: 0.03 is 3%."
    )
    unreported_catch: Annotated[NonNegative, Field(lt=1)] = Field(
        0.0, description="The share of the true catch that is missing from the data."
    )
    unreported_window: Count = Field(5, description="In how many of the last years it is missing.")
    year_effect_cv: Annotated[NonNegative, Field(le=5)] = Field(
        0.0, description="Of a further error that all the ages of an index share in a year."
    )


class CalibrationRequest(Request):
    """An analysis to be run, with its `replicates`, on each simulated data set."""

    calibration: CalibrationOptions = CalibrationOptions()
