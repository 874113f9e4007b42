"""Several analysts' analyses as one."""

from pydantic import Field

from tacrisk.request.analysis import CurveOptions
from tacrisk.request.base import Positives


class PoolOptions(CurveOptions):
    """Asks for several analyses to be combined into one set of curves.

    An option that is left out is taken from the first analysis. The default TACs cover the curves
    of all the analyses.
    """

    weights: Positives | None = Field(
        None,
        description="The weight of each analysis. By default the weights are equal, however many "
        "replicates each analysis has.",
    )
