"""The pieces that results share."""

from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from tacrisk.core.pickles import with_new_fields

Series = list[float | None]
"""None stands where a value does not exist."""


def nullable(values: Any) -> Any:
    """A number or an array as JSON holds it, with None for whatever is not finite."""
    array = np.asarray(values, float)
    finite = np.isfinite(array)
    return (
        array if finite.all() else np.where(finite, array.astype(object), np.array(None))
    ).tolist()


class Output(BaseModel):
    """This is the base of every part of a result. The parts cannot be changed once made."""

    model_config = ConfigDict(
        frozen=True, defer_build=True, json_schema_serialization_defaults_required=True
    )

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(with_new_fields(self, state))


class Notice(Output):
    """A warning tells of something that was assumed, left out or limited, or that is in doubt."""

    code: str = Field(
        description="A name for programs to test. It stays the same in later releases."
    )
    message: str = Field(description="The warning in words. The wording may change.")


class Provenance(Output):
    """The provenance says what made this result."""

    version: str = Field(description="The version of tacrisk.")
    seed: int | None = Field(description="The seed of the random numbers.")
    request_hash: str = Field(
        description="The SHA-256 of the request, with its defaults filled in."
    )


class Percentiles(Output):
    """This gives the spread over the replicates of each value in a series."""

    percentiles: dict[str, Series] = Field(
        description='The series at each percentile. The keys are such as "2.5" and "50".'
    )
    mean: Series | None = Field(None, description="The mean over the replicates.")


class Band(Percentiles):
    """A band is a quantity's spread over the replicates, year by year."""

    years: list[int]
    bias_corrected: Percentiles | None = Field(
        None,
        description="The same with the estimator's bias taken out. It is given for SSB, biomass, "
        "recruitment and mean F.",
    )
    information: Percentiles | None = Field(
        None,
        description="The band from the fit's information matrix, which takes M and the catch as "
        "exact. It is given for a single ADAPT model.",
    )


class Histogram(Output):
    """A histogram shows how the replicates are distributed."""

    edges: list[float] = Field(description="The edges of the bins.")
    shares: list[float] = Field(description="The share of the replicates in each bin.")


class Spread(Output):
    """This gives one quantity's spread over the replicates."""

    mean: float = Field(description="The mean over the replicates.")
    percentiles: dict[str, float] = Field(
        description='The value at each percentile. The keys are such as "2.5" and "50".'
    )
    histogram: Histogram


def notice(code: str, message: str) -> Notice:
    """Returns a warning with its stable code."""
    return Notice(code=code, message=message)
