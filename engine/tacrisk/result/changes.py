"""An analysis's advice in brief, and what changed from one analysis to another."""

from typing import Any, Literal

from pydantic import Field

from tacrisk.result.base import Notice, Output, Series


class Trajectory(Output):
    """One quantity over the data years."""

    years: list[int]
    fit: Series = Field(description="From the fit to the data as given.")
    percentiles: dict[str, Series] = Field(
        description="The median, if it was asked for, and the outermost pair of percentiles."
    )


class AdvisedTac(Output):
    """The TACs for one objective."""

    name: str
    tac_at_risk: dict[str, float | None] = Field(
        description="Tonnes, keyed by risk. Null where not even a TAC of zero meets that risk."
    )


class AdviceSummary(Output):
    """The figures that an analysis's report leads with."""

    year: int = Field(description="The year that the TAC is for.")
    adjusted: bool = Field(description="Whether the figures allow for later revisions.")
    meaning: str = Field(description="What the risk is, in a sentence.")
    objectives: list[AdvisedTac]
    trajectories: dict[str, Trajectory] = Field(
        description="ssb in tonnes, f_bar, and recruitment in thousands of fish."
    )
    warnings: list[Notice]


class InputChange(Output):
    """This is one difference between two requests, with their defaults filled in."""

    pointer: str = Field(
        description="The place in the later request, or in the earlier one if the value was "
        "removed."
    )
    kind: Literal["added", "removed", "changed"] = Field(description="What happened to the value.")
    description: str = Field(description="The difference in words.")
    before: Any = Field(None, description="The earlier value, if it is short.")
    after: Any = Field(None, description="The later value, if it is short.")


class TrajectoryChange(Output):
    """This gives one quantity in two analyses, over the years of either."""

    years: list[int]
    before: Series = Field(description="The values in the earlier analysis.")
    after: Series = Field(description="The values in the later analysis.")
    change: Series = Field(description="`after` ÷ `before`, minus 1.")


class ValueChange(Output):
    """This gives one number in two analyses."""

    before: float | None = Field(description="The value in the earlier analysis.")
    after: float | None = Field(description="The value in the later analysis.")
    change: float | None = Field(description="`after` ÷ `before`, minus 1.")


class TacChange(Output):
    """This gives the TACs of the objective that has this name in either analysis."""

    name: str
    tac_at_risk: dict[str, ValueChange] = Field(description="The TAC at each risk, in tonnes.")


class Changes(Output):
    """This says what changed from one analysis to another, and how far the advice moved."""

    year_before: int = Field(description="The year that the earlier analysis advises on.")
    year_after: int = Field(description="The year that the later analysis advises on.")
    data: list[InputChange] = Field(
        description="The differences in the stock. Cells are matched by year and age."
    )
    settings: list[InputChange] = Field(description="The differences in the rest of the request.")
    trajectories: dict[str, TrajectoryChange] = Field(
        description="The medians of ssb, f_bar and recruitment, or the fits if a median is missing."
    )
    objectives: list[TacChange]
    warnings: list[Notice] = Field(
        description="Reasons why some figures may not mean the same in the two analyses."
    )
