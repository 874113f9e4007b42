"""How often stated risks and bands came true."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.calibration import CalibrationRequest
from tacrisk.request.stored import Repeated
from tacrisk.result.analysis import ReplicateCounts
from tacrisk.result.base import Notice, Output, Provenance, Series


class CameTrue(Output):
    """This says how often each stated probability came true."""

    share: Series = Field(
        description="The share of the truths in which it came true, for each of `stated`."
    )
    standard_error: Series = Field(description="The standard error of each share.")
    share_of_catch: Series | None = Field(
        None,
        description="For an objective, the mean TAC at each risk divided by the mean catch that "
        "would truly have just met the objective. The shortfall is the yield that caution costs.",
    )


class CalibrationCurve(Output):
    """This is the outcome of the trials of one objective, or of one quantity's bands."""

    name: str
    truths: int = Field(
        description="The smallest number of truths that any of these figures rests on."
    )
    stated: list[float] = Field(description="The stated risks, or the stated widths of the bands.")
    plain: CameTrue = Field(description="The outcome for the plain figures.")
    bias_corrected: CameTrue = Field(description="The outcome for the bias-corrected figures.")
    adjusted: CameTrue | None = Field(
        None,
        description="The outcome for the adjusted figures. It is null if the request has no "
        "adjustment.",
    )


class CalibrationResult(Output):
    """A calibration repeats the whole analysis on data that were simulated from known truths."""

    truths: ReplicateCounts = Field(
        description="How many data sets were simulated, and how many gave advice."
    )
    objectives: list[CalibrationCurve] = Field(
        description="How often the TAC set at each stated risk missed the objective."
    )
    bands: list[CalibrationCurve] = Field(
        description="How often the central band of each stated width held the last data year's "
        "true ssb, biomass, recruitment and f_bar."
    )
    warnings: list[Notice]
    provenance: Provenance
    request: Annotated[CalibrationRequest, Repeated()]
