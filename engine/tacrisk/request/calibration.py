"""A test of an analysis against simulated truths."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.analysis import Request
from tacrisk.request.base import Count, Flag, NonNegative, Number, Part, Positive


class CalibrationOptions(Part):
    """These options say how the true stocks are simulated.

    By default the model is right. The last five fields make the truth differ from the model.
    """

    truths: Annotated[Count, Field(le=100_000)] = Field(
        500,
        description="How many data sets to simulate. Each is analysed with the request's "
        "`replicates`, at most 10,000.",
    )
    known_m: Flag = Field(
        False,
        description="Whether M is exact, both in the truth and in the analysis. Otherwise each "
        "truth draws its M as the request's replicates do.",
    )
    m_factor: Annotated[Positive, Field(le=10)] = Field(
        1.0, description="The true M is the stated M times this."
    )
    catchability_drift: Annotated[Number, Field(ge=-0.5, le=0.5)] = Field(
        0.0, description="The yearly rise in every index's catchability. 0.03 means 3%."
    )
    unreported_catch: Annotated[NonNegative, Field(lt=1)] = Field(
        0.0, description="The share of the true catch that is missing from the data."
    )
    unreported_window: Count = Field(
        5, description="That catch is missing in this many of the last years."
    )
    year_effect_cv: Annotated[NonNegative, Field(le=5)] = Field(
        0.0, description="The CV of a further error that all the ages of an index share in a year."
    )


class CalibrationRequest(Request):
    """Asks how often the stated risks come true on data from simulated stocks."""

    calibration: CalibrationOptions = CalibrationOptions()
