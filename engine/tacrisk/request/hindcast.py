"""A test of an analysis against the stock's own past."""

from typing import Annotated

from pydantic import Field

from tacrisk.request.analysis import Request
from tacrisk.request.base import Part, Years


class HindcastOptions(Part):
    """These options say from which past years to give advice."""

    years: Annotated[Years, Field(max_length=100)] | None = Field(
        None,
        description="The last data year of each past run. The default is each year from 19 to 5 "
        "years before the last catch that has ten years of indices behind it.",
    )


class HindcastRequest(Request):
    """Asks for the analysis to be run as it would have run in each of several past years."""

    hindcast: HindcastOptions = HindcastOptions()
