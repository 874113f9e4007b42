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


class CalibrationCurve(Output):
    name: str
    truths: int = Field(description="The fewest in which any of these could be judged.")
    stated: list[float]
    plain: CameTrue
    bias_corrected: CameTrue


class CalibrationResult(Output):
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
