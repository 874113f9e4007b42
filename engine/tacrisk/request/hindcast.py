"""A test of an analysis against the stock's own past."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.analysis import Request
from tacrisk.request.base import Part, Years


class HindcastOptions(Part):
    """Which past years to give advice from."""

    years: Annotated[Years, Field(max_length=100)] | None = Field(
        None,
        description="The last data year of each past run. Default: from 19 to 5 years before the "
        "last catch, where ten years of indices lie behind them.",
    )


class HindcastRequest(Request):
    """An analysis to be run, with its `replicates`, as it would have run in each past year."""

    hindcast: HindcastOptions = HindcastOptions()
