"""A table of catch scenarios for the TAC year, as ICES gives them."""

from pydantic import Field

from tacrisk.request.base import Flag, Name, Part, Positive
from tacrisk.request.fishing import Fishing
from tacrisk.request.levels import Level


class Scenario(Fishing):
    """A scenario is one row of the table. It has a name, and the fishing of the TAC year."""

    name: Name
    f_after: Level | None = Field(
        None,
        description="This row's F in the year after the TAC year, in place of the table's "
        "`f_after`.",
    )


class ScenarioOptions(Part):
    """These options say which catch scenarios to give, and what they are compared with."""

    rows: list[Scenario] = Field(
        [], max_length=50, description="Your own rows. They follow the usual rows."
    )
    usual_rows: Flag = Field(
        True, description="Whether to make ICES's usual rows from `projection.reference_points`."
    )
    current_tac: Positive | None = Field(
        None, description="The change in TAC is measured from this, in tonnes."
    )
    current_advice: Positive | None = Field(
        None, description="The change in advice is measured from this, in tonnes."
    )
    ssb_limit: Level | None = Field(
        None,
        description="Each row's risk is the probability that next year's SSB is below this. The "
        "default is the point named blim.",
    )
    f_after: Level | None = Field(
        None,
        description="F in the year after the TAC year. It matters only if fish are caught before "
        "they spawn. The default is each row's own F.",
    )
