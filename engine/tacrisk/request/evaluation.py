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
    """This strategy runs a risk analysis each year, and sets the TAC at a stated risk."""

    name: Name
    kind: Literal["tac_at_risk"]
    objective: Objective = Field(description="The objective that the risk is about.")
    risk: Probability = Field(0.1, description="The accepted risk of missing the objective.")
    replicates: Annotated[Count, Field(ge=16, le=4096)] = Field(
        128, description="The number of replicates in each of those risk analyses."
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
    """The forecast gives the years, the strategies and the events of an evaluation."""

    strategies: list[EvaluatedStrategy] = Field(
        [],
        max_length=20,
        description="The strategies to try. The default is the status quo F, F0.1 and F40%SPR.",
    )  # type: ignore[assignment]


class Search(Part):
    """Tries a harvest rule at every pair of a target F and a trigger SSB."""

    strategy: Name | None = Field(
        None, description="The name of the harvest rule to vary. The default is the first."
    )
    targets: (
        Annotated[list[Positive], Field(min_length=1, max_length=15), listed(Positive)] | None
    ) = Field(
        None,
        description="The target Fs to try. The default runs from 0.5 to 1.5 times the rule's own "
        "F.",
    )
    triggers: (
        Annotated[list[NonNegative], Field(min_length=1, max_length=15), listed(NonNegative)] | None
    ) = Field(
        None,
        description="The trigger SSBs to try, in tonnes. The default runs from 0.5 to 2 times the "
        "rule's own trigger.",
    )
    max_risk: Probability = Field(
        0.05, description="The limit on ICES risk 3 of the first event, in the last term."
    )


class EvaluationOptions(Part):
    """These options say how the stock is managed, and how the truth differs from the model."""

    knowledge: Literal["assessment", "perfect", "shortcut"] = Field(
        "assessment",
        description="What the manager knows: a new assessment of simulated data, the true stock, "
        "or the true stock times a random error.",
    )
    model: Model | None = Field(
        None,
        description="The manager's assessment, which is an ADAPT or an XSA. The default is the "
        "request's most probable fitted model.",
    )
    shortcut_cv: Annotated[NonNegative, Field(le=5)] = Field(
        0.3, description="The CV of the shortcut's error in the size of the stock."
    )
    shortcut_autocorrelation: _Share = Field(
        0.5, description="The correlation of that error from one year to the next."
    )

    data_lag: Annotated[Count, Field(le=21)] | None = Field(
        None,
        description="The TAC year minus the last year of catch data. The default is 1 + the number "
        "of interim years.",
    )
    interval: Annotated[Count, Field(le=50)] = Field(
        1,
        description="The number of years between assessments. The TAC stays the same until the "
        "next one.",
    )
    max_change: Fraction | None = Field(
        None,
        description="The largest change from one TAC to the next, as a share, under every "
        "strategy. A closed fishery reopens in full.",
    )
    first_catches: Annotated[list[NonNegative], Field(max_length=50), listed(NonNegative)] = Field(
        [], description="The tonnes that are taken in the first years, whatever the strategy."
    )
    banking: Annotated[list[_Share], Field(max_length=50), listed(_Share)] = Field(
        [],
        description="The share of each year's TAC that is left for the next year. A negative share "
        "is borrowed. The list repeats, so [0.1, -0.1] banks and borrows in turn.",
    )
    implementation_factor: Annotated[Positive, Field(le=10)] = Field(
        1.0, description="The mean catch as a multiple of the quota. All of it is reported."
    )
    implementation_cv: Annotated[NonNegative, Field(le=5)] = Field(
        0.0, description="The lognormal CV of the catch around that mean."
    )

    m_factor: Annotated[Positive, Field(le=10)] = Field(
        1.0, description="The true M is the stated M times this, in the past and in the future."
    )
    catchability_drift: Annotated[Number, Field(ge=-0.5, le=0.5)] = Field(
        0.0,
        description="The yearly rise in every index's catchability, from the last data year on. "
        "0.03 means 3%.",
    )
    unreported_catch: Annotated[NonNegative, Field(lt=1)] = Field(
        0.0,
        description="The share of the true catch that is taken above the quota and is not "
        "reported.",
    )
    year_effect_cv: Annotated[NonNegative, Field(le=5)] = Field(
        0.0, description="The CV of a further error that all the ages of an index share in a year."
    )
    recruitment_factor: Annotated[
        list[Positive], Field(min_length=1, max_length=50), listed(Positive)
    ] = Field(
        [1.0],
        description="The true recruitment is multiplied by this, by year from the year after the "
        "first TAC. The last number holds for all later years.",
    )

    terms: Annotated[list[Count], Field(min_length=2, max_length=2)] = Field(
        [5, 10],
        description="The numbers of years after which the short term and the medium term end.",
    )
    search: Search | None = None

    @model_validator(mode="after")
    def _terms_in_order(self) -> Self:
        if self.terms[0] >= self.terms[1]:
            raise fault("The short term must end before the medium term does.", "terms")
        return self


class EvaluationRequest(Request):
    """Asks for `forecast.strategies` to be tried in closed loop, on one stock per replicate."""

    forecast: EvaluatedForecast | None = None
    evaluation: EvaluationOptions = EvaluationOptions()


def is_for_evaluation(request: Mapping[str, Any]) -> bool:
    """Tells whether an unchecked request has something that only an evaluation can take."""
    forecast = request.get("forecast")
    strategies = forecast.get("strategies") if isinstance(forecast, Mapping) else None
    tags = map(_strategy_tag, strategies if isinstance(strategies, list) else [])
    return "evaluation" in request or "tac_at_risk" in tags
