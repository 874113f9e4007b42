"""What goes into an import beside the files, and what comes out."""

import re
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from tacrisk.request.analysis import Request
from tacrisk.request.base import Part
from tacrisk.request.calibration import CalibrationRequest
from tacrisk.request.evaluation import EvaluationRequest
from tacrisk.request.hindcast import HindcastRequest
from tacrisk.request.sensitivity import SensitivityRequest


class ImportOptions(Part):
    """What the files may not say. Each one left out is taken from them, or assumed and reported."""

    numbers_unit: Literal["individuals", "thousands", "millions"] | None = Field(
        None, description="The unit of the catch in numbers."
    )
    weight_unit: Literal["g", "kg", "t"] | None = Field(
        None, description="The unit of the weights at age."
    )
    plus_group: bool | None = Field(None, description="Whether the last age holds all older fish.")
    last_age: int | None = Field(
        None, ge=0, le=999, description="Older ages are added to this one, or else left out."
    )
    first_year: int | None = Field(
        None, ge=0, le=9999, description="Earlier years of catch are left out."
    )
    ageless_index: Literal["biomass", "ssb", "numbers"] | None = Field(
        None, description="What an index without ages measures."
    )
    index_timing: float | None = Field(
        None, ge=0, le=1, description="The fraction of the year gone, for indices in tables."
    )
    natural_mortality: float | None = Field(
        None, gt=0, le=10, description="One M for all years and ages, in place of any file's."
    )
    decimal_mark: Literal["point", "comma"] | None = Field(
        None, description="Settles numbers such as 1,234 and 1.234."
    )
    last_year: int | None = Field(
        None, ge=0, le=9999, description="Later years of catch are left out."
    )


NO_OPTIONS = ImportOptions()


def as_notes(assumed: list[str]) -> list[str]:
    """Returns assumptions as `stock.notes`, so that a result still says what it rests on."""
    notes = [" ".join(re.sub(r"[\x00-\x1f]", " ", line).split())[:5000] for line in assumed]
    return notes if len(notes) <= 200 else [*notes[:199], f"And {len(notes) - 199} more."]


class Imported(BaseModel):
    """A request, with an account of how the files became it."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    request: Request | SensitivityRequest | CalibrationRequest | HindcastRequest | EvaluationRequest
    read: list[str] = Field([], description="Each table that was used: its years, ages and total.")
    assumed: list[str] = Field([], description="Each choice that the files did not settle.")
