"""One way to state a year's fishing. Interim years, catch scenarios and forecasts all use it."""

from typing import Self

from pydantic import Field, model_validator

from tacrisk.request.base import Fraction, NonNegative, Part, fault
from tacrisk.request.levels import Level, share_and_point

_FORMS = ("catch", "landings", "f", "f_multiplier", "ssb", "rule")


def is_above(first: Level | None, second: Level | None) -> bool:
    """Tells whether the first level is sure to be above the second, before any point is known."""
    if first is None or second is None:
        return False
    (first_share, first_point), (second_share, second_point) = map(share_and_point, (first, second))
    return first_point == second_point and first_share > second_share


class ControlRule(Part):
    """F is `f` at or above the trigger, and falls in a straight line to zero at the limit."""

    f: Level
    trigger: Level = Field(description="An SSB.")
    limit: Level = Field(0.0, description="An SSB.")
    max_change: Fraction | None = Field(
        None, description="The largest yearly change in TAC while SSB is at or above the trigger."
    )
    current_tac: NonNegative | None = Field(
        None, description="What the first change is from. Default: the year before's catch."
    )
    min_catch: Level | None = Field(None, description="A floor on the TAC, at any SSB.")
    max_catch: Level | None = Field(None, description="A ceiling on the TAC.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if is_above(self.limit, self.trigger):
            raise fault("`limit` is above `trigger`. Swap them.", "limit")
        if is_above(self.min_catch, self.max_catch):
            raise fault("`min_catch` is above `max_catch`. Swap them.", "min_catch")
        return self


class Fishing(Part):
    """How the stock is fished in one year. Exactly one of these six is given."""

    catch: Level | None = Field(None, description="Tonnes, with the discards.")
    f_multiplier: NonNegative | None = Field(None, description="On the year before's F.")
    landings: Level | None = Field(None, description="Tonnes, without the discards.")
    f: Level | None = None
    ssb: Level | None = Field(None, description="The SSB to leave in the year after.")
    rule: ControlRule | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if sum(getattr(self, form) is not None for form in _FORMS) != 1:
            raise fault(
                "Give exactly one of `catch` or `f_multiplier`, `landings`, `f`, `ssb` or `rule`."
            )
        return self

    @property
    def tonnes(self) -> float | None:
        """The catch or the landings, if either is given as a number."""
        level = self.landings if self.catch is None else self.catch
        return level if isinstance(level, int | float) else None


class TacFishing(Part):
    """Fishing that takes a TAC, which counts the catch or the landings as the projection says."""

    tac: Level
