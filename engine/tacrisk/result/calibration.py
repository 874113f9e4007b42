"""How often stated risks and bands came true."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.calibration import CalibrationRequest
from tacrisk.request.stored import stored
from tacrisk.result.analysis import ReplicateCounts
from tacrisk.result.base import Notice, Output, Provenance, Series


class CameTrue(Output):
    """Beside each stated probability."""

    share: Series
    standard_error: Series
    share_of_catch: Series | None = Field(
        None,
        description="For an objective: the mean TAC at each risk, over the mean catch that would "
        "truly have just met the objective. The shortfall is the yield that caution costs.",
    )


class CalibrationCurve(Output):
    """The outcome of the trials of one objective, or of one quantity's bands."""

    name: str
    truths: int = Field(description="The fewest in which any of these could be judged.")
    stated: list[float]
    plain: CameTrue
    bias_corrected: CameTrue
    adjusted: CameTrue | None = Field(None, description="Null if the request has no adjustment.")


class CalibrationResult(Output):
    """The whole analysis, repeated on data that were simulated from known truths."""

    truths: ReplicateCounts
    objectives: list[CalibrationCurve] = Field(
        description="How often the TAC set at each stated risk missed the objective."
    )
    bands: list[CalibrationCurve] = Field(
        description="How often the central band of each stated width held the last data year's "
        "true ssb, biomass, recruitment and f_bar."
    )
    warnings: list[Notice]
    provenance: Provenance
    request: Annotated[CalibrationRequest, stored(CalibrationRequest)]
