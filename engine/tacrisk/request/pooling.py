"""Several analysts' analyses as one."""

from pydantic import Field

from tacrisk.request.analysis import CurveOptions
from tacrisk.request.base import Positives


class PoolOptions(CurveOptions):
    """What is left out is as in the first analysis, apart from the TACs, which span the pool."""

    weights: Positives | None = Field(
        None, description="One per analysis. Default: equal, whatever their replicates."
    )
