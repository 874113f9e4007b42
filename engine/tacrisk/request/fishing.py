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
    """F is `f` while SSB is at or above the trigger.

    Below the trigger, F falls in a straight line, and is zero at the limit.
    """

    f: Level = Field(description="The target F.")
    trigger: Level = Field(description="The SSB below which F is reduced.")
    limit: Level = Field(0.0, description="The SSB at which fishing stops.")
    max_change: Fraction | None = Field(
        None,
        description="The largest yearly change in the TAC, as a share. It applies while SSB is at "
        "or above the trigger.",
    )
    current_tac: NonNegative | None = Field(
        None,
        description="The first change is measured from this TAC. The default is the catch of the "
        "year before.",
    )
    min_catch: Level | None = Field(
        None, description="The lowest TAC. It is applied last, and at any SSB."
    )
    max_catch: Level | None = Field(
        None, description="The highest TAC. It is applied last, and at any SSB."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if is_above(self.limit, self.trigger):
            raise fault("`limit` is above `trigger`. Swap them.", "limit")
        if is_above(self.min_catch, self.max_catch):
            raise fault("`min_catch` is above `max_catch`. Swap them.", "min_catch")
        return self


class Fishing(Part):
    """This says how the stock is fished in one year. Give exactly one of the six ways."""

    catch: Level | None = Field(None, description="The catch in tonnes, including the discards.")
    f_multiplier: NonNegative | None = Field(
        None, description="F is this number times the F of the year before."
    )
    landings: Level | None = Field(
        None, description="The landings in tonnes, without the discards."
    )
    f: Level | None = Field(None, description="The year's F.")
    ssb: Level | None = Field(
        None,
        description="The SSB to leave in the next year. If that is out of reach, nothing is caught "
        "and the result warns.",
    )
    rule: ControlRule | None = Field(None, description="A harvest rule that sets F from the SSB.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if sum(getattr(self, form) is not None for form in _FORMS) != 1:
            raise fault(
                "Give exactly one of `f`, `ssb`, `rule`, `landings`, `catch` or `f_multiplier`."
            )
        return self

    @property
    def tonnes(self) -> float | None:
        """The catch or the landings, if either is given as a number."""
        level = self.landings if self.catch is None else self.catch
        return level if isinstance(level, int | float) else None


class TacFishing(Part):
    """Fishing that takes a TAC, which counts the catch or the landings as the projection says."""

    tac: Level = Field(description="The TAC, in tonnes.")
