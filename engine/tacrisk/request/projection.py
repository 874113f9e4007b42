"""What is assumed of the years after the data: the fishing, the biology and the fleets."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tacrisk.request.base import Flag, Name, Part, Positive, Table, Years, fault
from tacrisk.request.fishing import Fishing
from tacrisk.request.levels import Level, NewPointName
from tacrisk.request.recruitment import CURVES as CURVES
from tacrisk.request.recruitment import PastRecruitment, ProcessNoise, Recruitment

STATED_TABLES = (
    *("selectivity", "natural_mortality", "catch_weight", "stock_weight", "spawning_weight"),
    *("maturity", "f_before_spawning", "m_before_spawning"),
)
"""The tables that a projection can state, in place of the averages of past years."""

FLEET_TABLES = (
    *("share", "selectivity", "catch_weight"),
    *("landed_share", "landings_weight", "discards_weight"),
)


class Fleet(Part):
    """A part of the fishery. Its tables are laid out like those of the projection."""

    name: Name = "all"
    share: Table | None = Field(
        None,
        description="Its share of F. If no fleet has one, their selectivities are their Fs at age.",
    )
    tac_share: Annotated[Positive, Field(le=1)] | None = Field(
        None, description="In place of `share`: its fixed share of the tonnes that the TAC counts."
    )
    selectivity: Table | None = Field(None, description="Default: that of the whole fishery.")
    catch_weight: Table | None = Field(None, description="Default: that of the whole fishery.")
    landed_share: Table | None = Field(
        None, description="Of the numbers that it catches. Default: the stock's, or else 1."
    )
    landings_weight: Table | None = None
    discards_weight: Table | None = None

    @model_validator(mode="after")
    def _one_share(self) -> Self:
        if self.share is not None and self.tac_share is not None:
            raise fault("Give either `share`, of F, or `tac_share`.", "tac_share")
        return self

    @model_validator(mode="after")
    def _one_set_of_weights(self) -> Self:
        if self.landings_weight is None and self.discards_weight is None:
            return self
        for name in ("landings_weight", "discards_weight", "landed_share"):
            if getattr(self, name) is None:
                raise fault(
                    f"`{name}` is missing. Give `landed_share`, `landings_weight` and "
                    "`discards_weight` together, or give `catch_weight` for all that is caught."
                )
        if self.catch_weight is not None:
            raise fault(
                "This follows from `landings_weight` and `discards_weight`. Leave it out.",
                "catch_weight",
            )
        return self


class Projection(Part):
    """How the stock is carried forward from the last data year.

    Its tables are one number, a list by age, or rows by year from the first year after the data.
    The last row holds for all later years.
    """

    interim: list[Fishing] = Field(
        [], max_length=20, description="One per year between the last data year and the TAC year."
    )
    selectivity_years: Years | None = Field(None, description="Default: the last year.")
    biology_years: Years | None = Field(None, description="For M, weights and maturity.")
    recruitment: Recruitment = PastRecruitment()
    max_f: Annotated[Positive, Field(le=20)] = Field(
        5.0, description="The cap on F when a catch is more than the stock can give."
    )
    rho_adjusted: Flag = Field(
        False, description="Divides the starting numbers and F by 1 + their Mohn's rho."
    )
    reference_points: Annotated[dict[NewPointName, Level], Field(max_length=30)] | None = Field(
        None,
        description="Your own points, such as blim and fpa. A name that begins with f is an F, one "
        "with the word catch or tac is a catch, and any other is an SSB.",
    )
    fleets: Annotated[list[Fleet], Field(min_length=1, max_length=12)] | None = None
    tac_on: Literal["catch", "landings"] | None = Field(
        None, description="What a TAC, and yield, counts. Default: the catch."
    )
    selectivity: Table | None = Field(None, description="Default: from `selectivity_years`.")
    natural_mortality: Table | None = None
    catch_weight: Table | None = None
    stock_weight: Table | None = None
    spawning_weight: Table | None = None
    maturity: Table | None = None
    f_before_spawning: Table | None = None
    m_before_spawning: Table | None = None
    process_noise: ProcessNoise | None = None
