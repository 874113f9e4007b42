"""The documents that the server and the client exchange, besides requests and results."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import Field

from tacrisk.files import Question
from tacrisk.request.analysis import Request
from tacrisk.request.stored import Repeated
from tacrisk.result.base import Notice, Output
from tacrisk.result.changes import AdviceSummary
from tacrisk_workers.status import OPEN, Status


class Fault(Output):
    """One thing that is wrong, and where it is."""

    pointer: str = Field(description="A JSON pointer into the body, or a parameter's name.")
    detail: str


class ProblemDocument(Output):
    """An error, as in RFC 9457."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault]
    limit: str | None = Field(None, description="The setting whose limit was passed.")
    questions: list[Question] | None = Field(None, description="What an import needs to be told.")
    request: dict[str, Any] | None = Field(
        None, description="With `questions`: the request to edit, and send back as `answers`."
    )


class Job(Output):
    """A piece of work that the server has accepted, and how far it has come."""

    id: str
    kind: str
    status: Status
    stock: str = Field(description="The stock's name.")
    replicates: int
    progress: float = Field(description="From 0 to 1, which it reaches only on success.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    errors: list[Fault] = Field(description="Why it failed.")
    format_version: int = Field(description="Of the stored result and replicates.")
    key: str | None = Field(None, description="The name of the key that sent it, if recorded.")
    adopted: bool = Field(False, description="Whether it is now a stock's advice for its year.")

    @property
    def finished(self) -> bool:
        """Says whether the job has ended, in whatever way."""
        return self.status not in OPEN


class JobList(Output):
    """One page of jobs, the newest first."""

    items: list[Job]
    next_cursor: str | None = Field(description="The `cursor` of the next page, if there is one.")


class Adoption(Output):
    """One time that an analysis was adopted as a stock's advice for a year."""

    stock: str
    year: int = Field(description="The year that the TAC is for.")
    analysis: str = Field(description="The id of the analysis.")
    adopted_by: str = Field(description="The name of the key, or `local` on a server with none.")
    adopted_at: datetime
    withdrawn_by: str | None
    withdrawn_at: datetime | None


class AdoptedAdvice(AdviceSummary, Adoption):
    """A stock's advice for a year, with the figures that its report leads with."""


class StockStatus(Output):
    """A stock, which is all of a caller's analyses that share this name."""

    name: str
    analyses: int = Field(description="How many are stored, trials and failed ones included.")
    years: list[int] = Field(description="The years that have advice.")
    current: AdoptedAdvice | None = Field(description="The advice for the latest of those years.")


class StockList(Output):
    """One page of stocks, in the order of their names."""

    items: list[StockStatus]
    next_cursor: str | None = Field(description="The `cursor` of the next page, if there is one.")


class StockHistory(Output):
    """A stock's advice over the years."""

    advice: list[AdoptedAdvice] = Field(description="For each year, the latest first.")
    adoptions: list[Adoption] = Field(description="The newest first, withdrawn ones included.")


class Validation(Output):
    """A request that passed every check."""

    request: Annotated[Request, Repeated()] = Field(
        description="The request with its defaults filled in, as a result would repeat it."
    )
    warnings: list[Notice]


class Readiness(Output):
    """The state of what a server depends on."""

    checks: dict[str, bool] = Field(description="The database, and the broker if there is one.")
    workers: int = Field(description="The worker processes that are alive, on all machines.")
