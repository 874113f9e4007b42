"""The questions with which an import stops, and the answers that let it go on."""

import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from tacrisk.errors import InvalidInput, Problem
from tacrisk.request.base import Ages, Name, Part

Contents = Literal[
    "catch",
    "landings",
    "discards",
    "catch_weight",
    "landings_weight",
    "discards_weight",
    "stock_weight",
    "spawning_weight",
    "weight",
    "natural_mortality",
    "maturity",
    "f_before_spawning",
    "m_before_spawning",
    "landed_fraction",
    "total_catch",
    "index",
    "unused",
]
Measure = Literal["numbers", "biomass", "ssb"]
Unit = Literal["individuals", "thousands", "millions", "g", "kg", "t", "lb", "proportions"]


def _age_list(value: Any) -> Any:
    """Turns text such as "2-4" or "1, 3" into a list of ages. Other values pass unchanged."""
    if not isinstance(value, str):
        return value
    ages: list[int] = []
    for part in value.split(","):
        ends = re.fullmatch(r"\s*(\d{1,3})\s*(?:[-–:]\s*(\d{1,3}))?\+?\s*", part)
        if not ends or int(ends[1]) > int(ends[2] or ends[1]):
            raise ValueError("Expected one age, such as 1, or a range, such as 2-6")
        ages += range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    return ages


class TableAnswer(Part):
    """What the user says about one table or column. A lone word stands for `holds`."""

    holds: Contents | None = None
    unit: Unit | None = None
    rows: Literal["ages", "indices"] | None = None
    name: Name | None = None
    measure: Measure | None = None
    ages: Annotated[Ages, BeforeValidator(_age_list)] | None = None
    timing: Annotated[float, Field(ge=0, le=1)] | Literal["mean"] | None = None

    @model_validator(mode="before")
    @classmethod
    def _as_people_write_it(cls, data: Any) -> Any:
        """Takes a lone word for `holds`, and the words of every choice in any letter case."""
        data = {"holds": data} if isinstance(data, str) else data
        if not isinstance(data, Mapping):
            return data
        return {
            key: value.strip().lower() if isinstance(value, str) and key != "name" else value
            for key, value in data.items()
        }


class Question(BaseModel):
    """One thing that the files leave open, and that would change the numbers."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    table: str | None = Field(
        description="The key under the request's `tables` that takes the answer. "
        "If null, the answer goes under `options`."
    )
    field: str = Field(description="The field that takes the answer.")
    about: str = Field(description="The files or columns that raised the question.")
    text: str
    guess: str | None = Field(description="The likeliest answer, if there is one.")
    choices: list[str] = Field(description="The possible answers. If empty, write the answer.")


class OpenQuestions(InvalidInput):
    """The import stopped, because the files leave open something that would change the numbers.

    `request` names each table with what it seems to hold. A value in it that ends in a question
    mark is a guess that waits for an answer. `questions` says what is asked about each of those.
    """

    def __init__(
        self,
        problems: Iterable[Problem],
        questions: Iterable[Question] = (),
        request: dict[str, Any] | None = None,
    ) -> None:
        super().__init__(problems)
        self.questions = tuple(questions)
        self.request = request or {}
