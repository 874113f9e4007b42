"""The tables that councils and commissions ask for."""

from pydantic import Field

from tacrisk.result.base import Band, Output, Series


class CatchParts(Output):
    """This is a median catch, and how much of it is landed."""

    catch: float | None = Field(description="The whole catch, in tonnes.")
    landings: float | None = Field(description="The landings, in tonnes.")
    discards: float | None = Field(description="The discards, in tonnes.")


class ScenarioRow(CatchParts):
    """A row gives one TAC, and the medians of what follows when each replicate takes it."""

    name: str
    tac: float | None = Field(
        description="The median of the catches that the row's fishing gives. Null, like all the "
        "row's figures, if its reference point is missing in more than half of the replicates."
    )
    target_reached: bool = Field(
        description="It is false if most replicates cannot reach the row's target. The row then "
        "shows the nearest that can be done: no catch, or the catch at the cap on F."
    )
    fleets: dict[str, CatchParts] = Field(
        description="The catch of each fleet by name, if there are several."
    )
    f_bar: float | None = Field(description="Mean F in the TAC year.")
    ssb: float | None = Field(description="SSB in the TAC year, in tonnes.")
    ssb_next_year: float | None = Field(description="SSB in the year after, in tonnes.")
    ssb_change: float | None = Field(
        description="The change from `ssb` to `ssb_next_year`, as a share."
    )
    tac_change: float | None = Field(description="The change from `current_tac`, as a share.")
    advice_change: float | None = Field(description="The change from `current_advice`, as a share.")
    risk: float | None = Field(
        description="The probability that next year's SSB is below the limit."
    )


class CatchScenarios(Output):
    """These are the catch scenarios of the TAC year, as ICES gives them."""

    replicates: int
    ssb_limit: str | None = Field(description="The SSB that the risks are about, in words.")
    rows: list[ScenarioRow]


class KobeStatus(Output):
    """The status is the probability of each quadrant in the last data year."""

    year: int
    green: float | None = Field(
        description="The probability that the stock is not overfished, and that there is no "
        "overfishing."
    )
    yellow: float | None = Field(
        description="The probability that it is overfished, with no overfishing."
    )
    orange: float | None = Field(
        description="The probability of overfishing on a stock that is not overfished."
    )
    red: float | None = Field(
        description="The probability that it is overfished, with overfishing."
    )
    ssb_ratio: Series = Field(
        description="SSB divided by its reference, in the first 500 replicates."
    )
    f_ratio: Series = Field(description="F divided by its reference, in the same replicates.")


class Kobe(Output):
    """This holds the Kobe plot and the strategy matrices.

    A matrix has a row by year for each TAC.
    """

    replicates: int = Field(description="The number of replicates in which both references exist.")
    reference_f: float | None = Field(description="The median of the reference F.")
    reference_ssb: float | None = Field(description="The median of the reference SSB, in tonnes.")
    green: list[Series] = Field(
        description="The probability that the stock is not overfished, and that there is no "
        "overfishing."
    )
    yellow: list[Series] = Field(
        description="The probability that it is overfished, with no overfishing."
    )
    orange: list[Series] = Field(
        description="The probability of overfishing on a stock that is not overfished."
    )
    red: list[Series] = Field(
        description="The probability that it is overfished, with overfishing."
    )
    status: KobeStatus
    ssb_ratio: Band = Field(description="SSB divided by its reference, in the data years.")
    f_ratio: Band = Field(description="F divided by its reference, in the data years.")


class CatchLimits(Output):
    """These are the OFL and the ABC by year. Each year assumes that earlier ABCs were caught."""

    replicates: int = Field(
        description="The number of replicates in which the overfishing F exists."
    )
    overfishing_f: float | None = Field(
        description="The median of the F above which there is overfishing."
    )
    ofl: Series = Field(
        description="The overfishing limit in tonnes, which is the median of the catches at that F."
    )
    abc: Series = Field(description="The acceptable biological catch, in tonnes.")
    f_bar: Series = Field(description="The median F when the ABC is caught.")
    ssb: Series = Field(description="The median SSB when the ABC is caught.")
    risk: Series = Field(description="The share of replicates whose own OFL is below the ABC.")


class GoalResult(Output):
    """This is the largest constant F, or TAC, that meets a goal."""

    replicates: int = Field(description="The number of replicates in which the goal's SSB exists.")
    value: float | None = Field(
        None,
        description="The F or the TAC. It is null if even a closed fishery does not meet the goal.",
    )
    at_cap: bool = Field(False, description="Whether even the cap on F meets the goal.")
    probability: float | None = Field(
        None,
        description="The probability of reaching the SSB, when the stock is fished at `value`.",
    )
    probability_at_zero_catch: float | None = Field(
        None, description="The probability of reaching it with no fishing."
    )
    first_tac: float | None = Field(
        None, description="The median catch in the TAC year, when the stock is fished at `value`."
    )


class RebuildingOption(Output):
    """This says how the stock rebuilds under one way of fishing."""

    name: str
    f_bar: float | None = Field(description="The median F in the TAC year.")
    first_tac: float | None = Field(description="The median catch in the TAC year.")
    year_rebuilt: int | None = Field(
        description="The first year in which the stock is rebuilt with a probability of one half."
    )
    probability: float | None = Field(
        description="The probability that the stock is rebuilt in the target year."
    )
    by_year: Series = Field(
        description="The probability that SSB is at or above the rebuilt level, in each year."
    )


class Rebuilding(Output):
    """This is a rebuilding analysis. Times are in years from the start of the TAC year."""

    replicates: int = Field(description="The number of replicates in which the rebuilt SSB exists.")
    rebuilt_ssb: float | None = Field(
        description="The median of the SSB that counts as rebuilt, in tonnes."
    )
    t_min: int | None = Field(
        description="The time until the stock is rebuilt with a probability of one half, with no "
        "fishing. Up to 100 years are followed, whatever the horizon."
    )
    generation_time: float | None = Field(
        description="The mean age of the spawners in an unfished stock, weighted by their SSB."
    )
    t_max: int | None = Field(
        description="It is 10 years. If Tmin is above 10, it is Tmin plus the generation time, "
        "rounded to a year."
    )
    target_year: int | None = Field(description="The deadline for Frebuild.")
    f_rebuild: float | None = Field(
        description="The largest constant F that rebuilds the stock by the deadline, or null if "
        "none does. For a stock that is nearly rebuilt, it can be above the overfishing F."
    )
    years: list[int]
    options: list[RebuildingOption] = Field(
        description="There is one for no fishing, one for Frebuild, and one for each of the "
        "forecast's strategies."
    )


class BetaTable(Output):
    """This is Japan's table. Each figure has a row by year for each value of β."""

    replicates: int = Field(
        description="The number of replicates in which the rule's reference points exist."
    )
    values: list[float] = Field(description="The values of β.")
    mean_catch: list[Series] = Field(description="The mean catch, in tonnes.")
    mean_ssb: list[Series] = Field(description="The mean SSB, in tonnes.")
    above_target: list[Series] = Field(
        description="The probability that SSB is at or above the target."
    )
    above_limit: list[Series] = Field(
        description="The probability that SSB is at or above the limit."
    )
    above_ban: list[Series] = Field(description="The probability that SSB is at or above the ban.")
