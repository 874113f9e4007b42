"""What is assumed of the years after the data: the fishing, the biology and the fleets."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from tacrisk.core.pickles import moved_from
from tacrisk.request.base import Flag, Name, Part, Positive, Table, Years, fault
from tacrisk.request.fishing import Fishing
from tacrisk.request.levels import Level, NewPointName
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
    """A fleet is a part of the fishery. Its tables are laid out like those of the projection."""

    name: Name = "all"
    share: Table | None = Field(
        None,
        description="The fleet's share of F. The shares add up to 1 at every age. If no fleet has "
        "a share, each fleet's `selectivity` is taken as its F at age.",
    )
    tac_share: Annotated[Positive, Field(le=1)] | None = Field(
        None,
        description="The fleet's fixed share of the tonnes that the TAC counts. Give this or "
        "`share`.",
    )
    selectivity: Table | None = Field(
        None,
        description="The fleet's pattern of F at age. The default is that of the whole fishery.",
    )
    catch_weight: Table | None = Field(
        None,
        description="The weight of the fish that it catches. The default is that of the whole "
        "fishery.",
    )
    landed_share: Table | None = Field(
        None,
        description="The share of its catch, by number, that it lands. The default is the stock's, "
        "or else 1.",
    )
    landings_weight: Table | None = Field(
        None,
        description="The weight of the fish that it lands. Give it with `discards_weight` and "
        "`landed_share`, in place of `catch_weight`.",
    )
    discards_weight: Table | None = Field(
        None, description="The weight of the fish that it discards."
    )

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
    """The projection carries the stock forward from the last data year.

    Each of its tables is one number, a list by age, or rows by year from the first year after the
    data. The last row holds for all later years.
    """

    interim: list[Fishing] = Field(
        [],
        max_length=20,
        description="The fishing of each year between the last data year and the TAC year. With "
        "none, the TAC is for the year after the data.",
    )
    selectivity_years: Years | None = Field(
        None,
        description="Selectivity is averaged over these years. The default is the last year with a "
        "catch.",
    )
    biology_years: Years | None = Field(
        None,
        description="M, weights, maturity and the shares before spawning are averaged over these "
        "years. The default is the last year.",
    )
    recruitment: Recruitment = Field(
        PastRecruitment(), description="How future recruits are drawn."
    )
    max_f: Annotated[Positive, Field(le=20)] = Field(
        5.0, description="The cap on F when a catch is more than the stock can give."
    )
    rho_adjusted: Flag = Field(
        False,
        description="Whether to divide the starting numbers by 1 + Mohn's rho for SSB, and F by 1 "
        "+ Mohn's rho for F. It does not change the `adjusted` figures.",
    )
    reference_points: Annotated[dict[NewPointName, Level], Field(max_length=30)] | None = Field(
        None,
        description="Your own points, such as blim and fpa. A name that begins with f is an F, one "
        "with the word catch or tac is a catch, and any other is an SSB.",
    )
    fleets: Annotated[list[Fleet], Field(min_length=1, max_length=12)] | None = Field(
        None, description="The fleets that share the fishery. The default is one fleet."
    )
    tac_on: Literal["catch", "landings"] | None = Field(
        None,
        description="Whether TACs and yields count the whole catch or only the landings. The "
        "default is the catch.",
    )
    selectivity: Table | None = Field(
        None, description="Future selectivity, in place of the average over `selectivity_years`."
    )
    natural_mortality: Table | None = Field(
        None, description="Future M, in place of the average over `biology_years`."
    )
    catch_weight: Table | None = Field(
        None, description="Future catch weights, in place of the average."
    )
    stock_weight: Table | None = Field(
        None, description="Future stock weights, in place of the average."
    )
    spawning_weight: Table | None = Field(
        None, description="Future spawning weights, in place of the average."
    )
    maturity: Table | None = Field(None, description="Future maturity, in place of the average.")
    f_before_spawning: Table | None = Field(
        None, description="The future share of F before spawning, in place of the average."
    )
    m_before_spawning: Table | None = Field(
        None, description="The future share of M before spawning, in place of the average."
    )
    process_noise: ProcessNoise | None = Field(
        None, description="Random yearly changes in survival and in F."
    )


if not TYPE_CHECKING:
    __getattr__ = moved_from(__name__)
