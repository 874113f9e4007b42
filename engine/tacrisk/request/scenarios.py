"""A table of catch scenarios for the TAC year, as ICES gives them."""

from pydantic import Field

from tacrisk.request.base import Flag, Name, Part, Positive
from tacrisk.request.fishing import Fishing
from tacrisk.request.levels import Level


class Scenario(Fishing):
    """One row of the table: a name, and the fishing of the TAC year."""

    name: Name
    f_after: Level | None = Field(None, description="In place of the table's own `f_after`.")


class ScenarioOptions(Part):
    """Which rows the table has, and what they are compared with."""

    rows: list[Scenario] = Field([], max_length=50, description="They follow the usual rows.")
    usual_rows: Flag = Field(
        True, description="Whether to make rows from `projection.reference_points`."
    )
    current_tac: Positive | None = Field(None, description="What changes in TAC are from.")
    current_advice: Positive | None = Field(None, description="What changes in advice are from.")
    ssb_limit: Level | None = Field(
        None, description="The risk is that of an SSB below this. Default: the point named blim."
    )
    f_after: Level | None = Field(
        None,
        description="F in the year after the TAC year, which matters if fish are caught before "
        "they spawn. Default: each row's own F.",
    )
