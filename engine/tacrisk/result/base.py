"""The pieces that results share."""

from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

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
    model_config = ConfigDict(
        frozen=True, defer_build=True, json_schema_serialization_defaults_required=True
    )


class Notice(Output):
    """Something that was assumed, left out or bounded, or that casts doubt on the numbers."""

    code: str = Field(description="Stable, for programs.")
    message: str


class Provenance(Output):
    version: str
    seed: int | None
    request_hash: str = Field(description="SHA-256 of the resolved request.")


class Percentiles(Output):
    """The spread over the replicates of each value in a series."""

    percentiles: dict[str, Series] = Field(description='Keyed by percent: "2.5", "50", …')
    mean: Series | None = None


class Band(Percentiles):
    """A quantity's spread over the replicates, year by year."""

    years: list[int]
    bias_corrected: Percentiles | None = None
    information: Percentiles | None = Field(
        None, description="From one fit's information matrix, which takes M and catch as exact."
    )


class Histogram(Output):
    edges: list[float]
    shares: list[float] = Field(description="Of the replicates, between each pair of edges.")


class Spread(Output):
    """One quantity's spread over the replicates."""

    mean: float
    percentiles: dict[str, float]
    histogram: Histogram


def notice(code: str, message: str) -> Notice:
    return Notice(code=code, message=message)
