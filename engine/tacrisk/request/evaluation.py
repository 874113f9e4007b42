"""A test of management strategies in closed loop."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NoReturn, Self

from pydantic import Discriminator, Field, Tag, model_validator

from tacrisk.errors import invalid
from tacrisk.request.analysis import Request
from tacrisk.request.base import (
    Count,
    Fraction,
    Name,
    NonNegative,
    Number,
    Part,
    Positive,
    Probability,
    fault,
    listed,
)
from tacrisk.request.forecast import Forecast, Strategy
from tacrisk.request.model import Model
from tacrisk.request.objectives import Objective

_Share = Annotated[Number, Field(gt=-1, lt=1)]


class TacAtRisk(Part):
    """Each year, the TAC that a whole risk analysis puts at this risk of missing the objective."""

    name: Name
    kind: Literal["tac_at_risk"]
    objective: Objective
    risk: Probability = 0.1
    replicates: Annotated[Count, Field(ge=16, le=4096)] = Field(
        128, description="For the risk analysis inside each year of each iteration."
    )

    def in_year(self, number: int) -> NoReturn:
        """Refuses to stand in an ordinary forecast, which has no assessments to draw on."""
        detail = f"'{self.name}' needs a new assessment every year. Use `tacrisk evaluate`."
        raise invalid("/forecast/strategies", detail)


def _strategy_tag(strategy: Any) -> str:
    kind = strategy.get("kind") if isinstance(strategy, Mapping) else getattr(strategy, "kind", "")
    return "tac_at_risk" if kind == "tac_at_risk" else "forecast"


EvaluatedStrategy = Annotated[
    Annotated[TacAtRisk, Tag("tac_at_risk")] | Annotated[Strategy, Tag("forecast")],
    Discriminator(_strategy_tag),
]


class EvaluatedForecast(Forecast):
    """The years and the strategies of an evaluation."""

    strategies: list[EvaluatedStrategy] = Field([], max_length=20)  # type: ignore[assignment]


class Search(Part):
    """Tries a harvest rule at every pair of a target F and a trigger SSB."""

    strategy: Name | None = Field(None, description="Default: the first harvest rule.")
    targets: (
        Annotated[list[Positive], Field(min_length=1, max_length=15), listed(Positive)] | None
    ) = Field(None, description="Default: from half to one and a half times the rule's own F.")
    triggers: (
        Annotated[list[NonNegative], Field(min_length=1, max_length=15), listed(NonNegative)] | None
    ) = Field(None, description="Tonnes. Default: from half to twice the rule's own trigger.")
    max_risk: Probability = Field(
        0.05, description="The limit on ICES risk 3 of the first event, in the last term."
    )


class EvaluationOptions(Part):
    """How the stock is managed, and how the truth differs from the model. All have defaults."""

    knowledge: Literal["assessment", "perfect", "shortcut"] = Field(
        "assessment",
        description="What the manager knows: a new assessment of simulated data, the true stock, "
        "or the true stock times a random error.",
    )
    model: Model | None = Field(
        None, description="The manager's assessment. Default: the most probable one that is fitted."
    )
    shortcut_cv: Annotated[NonNegative, Field(le=5)] = Field(
        0.3, description="The CV of the shortcut's error in the size of the stock."
    )
    shortcut_autocorrelation: _Share = Field(0.5, description="Of that error, between years.")

    data_lag: Annotated[Count, Field(le=21)] | None = Field(
        None, description="The TAC year less the last year of catch data. Default: as it is now."
    )
    interval: Annotated[Count, Field(le=50)] = Field(
        1, description="Years between assessments. The TAC stays the same until the next one."
    )
    max_change: Fraction | None = Field(
        None, description="The largest change from one TAC to the next, under every strategy."
    )
    first_catches: Annotated[list[NonNegative], Field(max_length=50), listed(NonNegative)] = Field(
        [], description="Tonnes that are taken in the first years, whatever the strategy."
    )
    banking: Annotated[list[_Share], Field(max_length=50), listed(_Share)] = Field(
        [],
        description="The share of each year's TAC that is left for the next year. A negative share "
        "is borrowed from it. The list starts again when it ends.",
    )
    implementation_factor: Annotated[Positive, Field(le=10)] = Field(
        1.0, description="The mean catch as a multiple of the quota. All of it is reported."
    )
    implementation_cv: Annotated[NonNegative, Field(le=5)] = Field(
        0.0, description="The CV of the catch about that mean."
    )

    m_factor: Annotated[Positive, Field(le=10)] = Field(1.0, description="Multiplies the true M.")
    catchability_drift: Annotated[Number, Field(ge=-0.5, le=0.5)] = Field(
        0.0, description="The yearly rise in every index's catchability from now on: 0.03 is 3%."
    )
    unreported_catch: Annotated[NonNegative, Field(lt=1)] = Field(
        0.0, description="The share of the true catch that is taken above the quota, unreported."
    )
    year_effect_cv: Annotated[NonNegative, Field(le=5)] = Field(
        0.0, description="Of a further error that all the ages of an index share in a year."
    )
    recruitment_factor: Annotated[
        list[Positive], Field(min_length=1, max_length=50), listed(Positive)
    ] = Field(
        [1.0],
        description="Multiplies the true recruitment, by year from the year after the first TAC. "
        "The last number lasts to the end.",
    )

    terms: Annotated[list[Count], Field(min_length=2, max_length=2)] = Field(
        [5, 10], description="After how many years the short term ends, and the medium term."
    )
    search: Search | None = None

    @model_validator(mode="after")
    def _terms_in_order(self) -> Self:
        if self.terms[0] >= self.terms[1]:
            raise fault("The short term must end before the medium term does.", "terms")
        return self


class EvaluationRequest(Request):
    """An ordinary request, whose `forecast.strategies` are tried in `replicates` iterations."""

    forecast: EvaluatedForecast | None = None
    evaluation: EvaluationOptions = EvaluationOptions()


def is_for_evaluation(request: Mapping[str, Any]) -> bool:
    """Tells whether an unchecked request has something that only an evaluation can take."""
    forecast = request.get("forecast")
    strategies = forecast.get("strategies") if isinstance(forecast, Mapping) else None
    tags = map(_strategy_tag, strategies if isinstance(strategies, list) else [])
    return "evaluation" in request or "tac_at_risk" in tags
