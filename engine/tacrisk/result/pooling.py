"""Several analysts' analyses as one."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.pooling import PoolOptions
from tacrisk.request.stored import stored
from tacrisk.result.adjustment import AdjustedPool
from tacrisk.result.advice import Curves
from tacrisk.result.base import Band, Notice, Output, Provenance


class PoolMember(Output):
    """One analysis in a pool."""

    stock: str
    weight: float
    replicates: int
    advice: Curves = Field(description="This analysis alone, on the pool's TACs and objectives.")
    adjusted: Curves | None = Field(None, description="The same, adjusted, if the pool is.")
    provenance: Provenance


class PooledResult(Output):
    """The weighted mixture of several analyses."""

    adjusted: AdjustedPool | None = Field(None, description="Null unless every analysis has it.")
    advice: Curves
    bands: dict[str, Band] = Field(description="ssb, biomass and f_bar, in the years all share.")
    members: list[PoolMember]
    warnings: list[Notice]
    provenance: Provenance
    request: Annotated[PoolOptions, stored(PoolOptions)]
