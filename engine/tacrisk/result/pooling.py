"""Several analysts' analyses as one."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.pooling import PoolOptions
from tacrisk.request.stored import Repeated
from tacrisk.result.adjustment import AdjustedPool
from tacrisk.result.advice import Curves
from tacrisk.result.base import Band, Notice, Output, Provenance


class PoolMember(Output):
    """This is one analysis in a pool."""

    stock: str = Field(description="The name of its stock.")
    weight: float = Field(description="Its weight in the pool.")
    replicates: int
    advice: Curves = Field(
        description="The plain curves of this analysis alone, on the pool's TACs and objectives."
    )
    adjusted: Curves | None = Field(
        None, description="Its adjusted curves, if the pool is adjusted."
    )
    provenance: Provenance


class PooledResult(Output):
    """A pool is the weighted mixture of several analyses."""

    adjusted: AdjustedPool | None = Field(
        None, description="The figures to act on. It is null unless every analysis is adjusted."
    )
    advice: Curves = Field(description="The plain curves.")
    bands: dict[str, Band] = Field(
        description="The plain bands of ssb, biomass and f_bar, in the years that all the analyses "
        "share."
    )
    members: list[PoolMember]
    warnings: list[Notice]
    provenance: Provenance
    request: Annotated[PoolOptions, Repeated()] = Field(description="The options of the pool.")
