"""The table of the kinds of job: every kind in `tacrisk.jobs.KINDS`, and two that start from
finished analyses.

The routes, the limits, the client and `tacrisk submit` all follow from this table, so a new kind
needs only its entry in the engine's. The client imports this module, which must load no SQL.
"""

from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import BaseModel, Field, model_validator

from tacrisk import jobs
from tacrisk.request.analysis import AdviceOptions
from tacrisk.request.base import fault
from tacrisk.request.pooling import PoolOptions
from tacrisk.result.analysis import Result
from tacrisk.result.pooling import PooledResult

ID_PATTERN = r"^[0-9a-f]{32}$"
_Id = Annotated[str, Field(pattern=ID_PATTERN)]


class PoolRequest(PoolOptions):
    """One set of curves from several finished analyses."""

    analyses: list[_Id] = Field(min_length=2, max_length=100)

    @model_validator(mode="after")
    def _a_weight_each(self) -> Self:
        if self.weights is not None and len(self.weights) != len(self.analyses):
            raise fault(f"Expected {len(self.analyses)}, one per analysis.", "weights")
        return self


class AdviceRequest(AdviceOptions):
    """New questions for a finished analysis of any size."""

    analysis: _Id


@dataclass(frozen=True)
class Kind:
    """A kind of job. Its routes are under /v1/`collection`."""

    name: str
    collection: str
    request_type: type[BaseModel]
    result_type: type[BaseModel]
    for_read_only_keys: bool = False


def _plural(noun: str) -> str:
    if noun.endswith("is"):
        return noun.removesuffix("is") + "es"
    if noun.endswith("y"):
        return noun.removesuffix("y") + "ies"
    return noun + "s"


KINDS = {
    name: Kind(name, _plural(name), kind.request_type, kind.result_type)
    for name, kind in jobs.KINDS.items()
} | {
    "pool": Kind("pool", "pools", PoolRequest, PooledResult),
    "advice": Kind("advice", "advice", AdviceRequest, Result, for_read_only_keys=True),
}


def sources(request: PoolRequest | AdviceRequest) -> dict[str, str]:
    """Returns the ids of the analyses that a request starts from, by their pointers."""
    if isinstance(request, AdviceRequest):
        return {"/analysis": request.analysis}
    return {f"/analyses/{i}": id for i, id in enumerate(request.analyses)}
