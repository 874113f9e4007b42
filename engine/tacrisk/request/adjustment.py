"""How the risks allow for the later revision of an assessment."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, Tag, model_validator

from tacrisk.request.base import Count, NonNegative, Number, Part, fault, tagged


class RecordAdjustment(Part):
    """Allows for the revisions that past assessments have had.

    "track_record" combines the stock's own revisions with figures pooled over many stocks.
    "own_record" uses the stock's own revisions alone.
    """

    kind: Literal["track_record", "own_record"] = "track_record"
    peels: Annotated[Count, Field(le=20)] = Field(
        5, description="How many earlier assessments make the stock's own record."
    )

    @model_validator(mode="before")
    @classmethod
    def _no_stated_figures(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and data.keys() & {"bias", "cv"}:
            raise fault('To give your own `bias` and `cv`, set `kind` to "stated".')
        return data


class StatedAdjustment(Part):
    """Allows for revisions of a size that you state, in the level of the stock."""

    kind: Literal["stated"]
    bias: Annotated[Number, Field(ge=-0.9, le=10)] = Field(
        0.0, description="How far the stock is usually overestimated, as a share: 0.2 is 20%."
    )
    cv: Annotated[NonNegative, Field(le=5)] = Field(
        0.0, description="The CV of the revisions. The replicates' own spread counts toward it."
    )


class NoAdjustment(Part):
    """Gives the plain and the bias-corrected figures only."""

    kind: Literal["none"]


Adjustment = Annotated[
    Annotated[RecordAdjustment, Tag("track_record")]
    | Annotated[RecordAdjustment, Tag("own_record")]
    | Annotated[StatedAdjustment, Tag("stated")]
    | Annotated[NoAdjustment, Tag("none")],
    tagged("kind", ["track_record", "own_record", "stated", "none"], "track_record"),
]
