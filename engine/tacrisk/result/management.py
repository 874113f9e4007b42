"""The tables that councils and commissions ask for."""

from pydantic import Field

from tacrisk.result.base import Band, Output, Series


class CatchParts(Output):
    """A median catch in tonnes, and how much of it is landed."""

    catch: float | None
    landings: float | None
    discards: float | None


class ScenarioRow(CatchParts):
    """One TAC, and the medians of what follows when every replicate is fished for that TAC."""

    name: str
    tac: float | None = Field(
        description="The median of the catches that the row's fishing gives. Null, like all the "
        "row's figures, if its reference point is missing in more than half of the replicates."
    )
    target_reached: bool = Field(
        description="False if most replicates cannot reach it. The row then shows the nearest "
        "that can be done: no catch, or the catch at the cap on F."
    )
    fleets: dict[str, CatchParts] = Field(description="By name, if there are several.")
    f_bar: float | None
    ssb: float | None = Field(description="In the TAC year.")
    ssb_next_year: float | None
    ssb_change: float | None = Field(
        description="From one of those medians to the other, as a share."
    )
    tac_change: float | None = Field(description="From `current_tac`, as a share.")
    advice_change: float | None = Field(description="From `current_advice`, as a share.")
    risk: float | None = Field(description="That next year's SSB is below the limit.")


class CatchScenarios(Output):
    """The catch scenarios of the TAC year, as ICES gives them."""

    replicates: int
    ssb_limit: str | None = Field(description="In words, the SSB that the risks are about.")
    rows: list[ScenarioRow]


class KobeStatus(Output):
    """The probability of each quadrant in the last data year, and some of the replicates."""

    year: int
    green: float | None
    yellow: float | None
    orange: float | None
    red: float | None
    ssb_ratio: Series = Field(description="SSB over its reference, in the first 500 replicates.")
    f_ratio: Series = Field(description="F over its reference, in the same replicates.")


class Kobe(Output):
    """The Kobe plot, and the strategy matrices. Each matrix has a row per TAC, by year."""

    replicates: int = Field(description="Those in which both references exist.")
    reference_f: float | None = Field(description="The median over the replicates.")
    reference_ssb: float | None = Field(description="The median over the replicates.")
    green: list[Series] = Field(description="Neither overfished nor overfishing.")
    yellow: list[Series] = Field(description="Overfished, with no overfishing.")
    orange: list[Series] = Field(description="Overfishing, but not overfished.")
    red: list[Series] = Field(description="Both overfished and overfishing.")
    status: KobeStatus
    ssb_ratio: Band = Field(description="SSB over its reference in the data years.")
    f_ratio: Band = Field(description="F over its reference in the data years.")


class CatchLimits(Output):
    """The OFL and the ABC by year. Each year's figures assume that earlier ABCs were caught."""

    replicates: int = Field(description="Those in which the overfishing F exists.")
    overfishing_f: float | None = Field(description="The median over the replicates.")
    ofl: Series = Field(description="The median of the catches at the overfishing F.")
    abc: Series
    f_bar: Series = Field(description="The median F when the ABC is caught.")
    ssb: Series = Field(description="The median SSB when the ABC is caught.")
    risk: Series = Field(description="The share of replicates whose own OFL is below the ABC.")


class GoalResult(Output):
    """The largest constant F, or TAC, that meets a goal."""

    replicates: int = Field(description="Those in which the goal's SSB exists.")
    value: float | None = Field(None, description="Null if not even a closed fishery meets it.")
    at_cap: bool = Field(False, description="Whether even the cap on F meets the goal.")
    probability: float | None = Field(None, description="Of reaching the SSB, at `value`.")
    probability_with_no_catch: float | None = None
    first_tac: float | None = Field(None, description="The median in the TAC year, at `value`.")


class RebuildingOption(Output):
    """How the stock rebuilds under one way of fishing."""

    name: str
    f_bar: float | None = Field(description="The median in the TAC year.")
    first_tac: float | None = Field(description="The median catch in the TAC year.")
    year_rebuilt: int | None = Field(description="The first year with a probability of one half.")
    probability: float | None = Field(description="That the stock is rebuilt in the target year.")
    by_year: Series = Field(description="That SSB is at or above the level, in each year.")


class Rebuilding(Output):
    """A rebuilding analysis. Times are in years, counted from the start of the TAC year."""

    replicates: int = Field(description="Those in which the rebuilt SSB exists.")
    rebuilt_ssb: float | None = Field(description="The median over the replicates.")
    t_min: int | None = Field(description="With no fishing, until a probability of one half.")
    generation_time: float | None = Field(description="The mean age of the unfished spawners.")
    t_max: int | None = Field(description="10, or Tmin + a generation if Tmin is above 10.")
    target_year: int | None
    f_rebuild: float | None = Field(description="Null if no F rebuilds the stock in time.")
    years: list[int]
    options: list[RebuildingOption] = Field(
        description="No fishing, Frebuild, and each of the forecast's strategies."
    )


class BetaTable(Output):
    """Japan's table. Each field has a row for each value of β, by year."""

    replicates: int = Field(description="Those in which the rule's reference points exist.")
    values: list[float]
    mean_catch: list[Series]
    mean_ssb: list[Series]
    above_target: list[Series] = Field(description="The probability of an SSB at or above it.")
    above_limit: list[Series]
    above_ban: list[Series]
