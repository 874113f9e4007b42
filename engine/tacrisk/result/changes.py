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
    """One difference between two requests, as they were resolved."""

    pointer: str = Field(description="Into the later request, or the earlier if it was removed.")
    kind: Literal["added", "removed", "changed"]
    description: str
    before: Any = Field(None, description="The earlier value, if it is short.")
    after: Any = Field(None, description="The later value, if it is short.")


class TrajectoryChange(Output):
    """One quantity in two analyses, over the years of either."""

    years: list[int]
    before: Series
    after: Series
    change: Series = Field(description="After ÷ before, less 1.")


class ValueChange(Output):
    """One number in two analyses."""

    before: float | None
    after: float | None
    change: float | None = Field(description="After ÷ before, less 1.")


class TacChange(Output):
    """The TACs of the objective that has this name in either analysis."""

    name: str
    tac_at_risk: dict[str, ValueChange]


class Changes(Output):
    """What changed from one analysis to another, and how the estimates and the advice moved."""

    year_before: int = Field(description="The year that the earlier analysis advises on.")
    year_after: int
    data: list[InputChange] = Field(description="In the stock. Cells are matched by year and age.")
    settings: list[InputChange] = Field(description="In the rest of the request.")
    trajectories: dict[str, TrajectoryChange] = Field(
        description="The medians of ssb, f_bar and recruitment, or the fits if a median is missing."
    )
    objectives: list[TacChange]
    warnings: list[Notice] = Field(description="Why some figures may not be alike in meaning.")
