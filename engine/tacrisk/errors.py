"""The errors that tacrisk raises on purpose. Each says what is wrong and what to try."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One fault. `pointer` is a JSON pointer into the request, or a file's name and line."""

    pointer: str
    detail: str

    def __str__(self) -> str:
        return f"{self.pointer}: {self.detail}" if self.pointer else self.detail


class TacriskError(Exception):
    """The base of every error that the user can mend."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InvalidInput(TacriskError):
    """A request or a file cannot be used as it stands."""


class AnalysisFailed(TacriskError):
    """The input is well formed, but the assessment gives no answer that can be trusted."""


def invalid(pointer: str, detail: str) -> InvalidInput:
    """Returns the error for one fault in the input."""
    return InvalidInput([Problem(pointer, detail)])


def failed(pointer: str, detail: str) -> AnalysisFailed:
    """Returns the error for an assessment that gives no answer, for one reason."""
    return AnalysisFailed([Problem(pointer, detail)])
