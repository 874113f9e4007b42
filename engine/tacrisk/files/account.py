"""The record of one import: what was read, what was assumed, and what must be asked."""

from collections.abc import Iterable, Mapping
from typing import Any

from tacrisk.files.archives import base_name
from tacrisk.files.interface import ImportOptions
from tacrisk.files.questions import Question, TableAnswer


class Account:
    """Readers take the user's options and answers from here, and record here what they did.

    A table is known by a key: its file's name, or FILE#PART for a sheet, column or group.
    """

    def __init__(
        self, options: ImportOptions, answers: Mapping[str, TableAnswer] | None = None
    ) -> None:
        self.options = options
        self.answers = dict(answers or {})
        self.read: list[str] = []
        """A line for each table that is used, with its years, ages and total."""
        self.questions: list[Question] = []
        self.contents: dict[str, str] = {}
        """What each table was taken to hold, by its key."""
        self.unused: list[str] = []
        """The keys of the files and tables that are not used."""
        self.sources: dict[str, str] = {}
        """The file that each table came from, by its field of the stock or by its JSON pointer."""
        self._assumptions: dict[str, bool] = {}
        self._optional_questions: list[Question] = []

    def assume(self, text: str, *, matters: bool = False) -> None:
        """Records an assumption, once. One that `matters` to the advice is listed first."""
        self._assumptions.setdefault(text, matters)

    @property
    def assumed(self) -> list[str]:
        """The assumptions, with those that matter most first."""
        return sorted(self._assumptions, key=lambda text: not self._assumptions[text])

    def answer(self, table: str) -> TableAnswer:
        """Returns what the user said about a table. Its folder and letter case may differ."""
        if table in self.answers:
            return self.answers[table]
        for key, answer in self.answers.items():
            if short_key(key) == short_key(table):
                return answer
        return _NO_ANSWER

    def ask(
        self,
        table: str | None,
        field: str,
        text: str,
        guess: Any,
        choices: Iterable[str] = (),
        *,
        about: str | None = None,
        optional: bool = False,
    ) -> Any:
        """Returns the user's answer. If there is none, records the question and returns `guess`.

        The reader goes on with the guess, so that all the questions are put at once when the
        import stops. `field` is one of TableAnswer's, or one of ImportOptions' if `table` is None.
        An `optional` question is put only if the import stops for another one.
        """
        given = getattr(self.options if table is None else self.answer(table), field)
        if given is not None:
            return given
        question = Question(
            table=table,
            field=field,
            about=about or table or "",
            text=text,
            guess=_as_text(guess),
            choices=list(choices),
        )
        waiting = self._optional_questions if optional else self.questions
        if not any((other.table, other.field) == (table, field) for other in waiting):
            waiting.append(question)
        return guess

    def all_questions(self) -> list[Question]:
        """Returns the questions that stop the import, and then the optional ones."""
        asked = {(question.table, question.field) for question in self.questions}
        optional = [q for q in self._optional_questions if (q.table, q.field) not in asked]
        return self.questions + optional


_NO_ANSWER = TableAnswer()


def short_key(table: str) -> str:
    """Returns a table's key without its folder, in lower case."""
    file, mark, part = table.partition("#")
    return f"{base_name(file)}{mark}{part}".casefold()


def _as_text(guess: Any) -> str | None:
    """Writes a guess as the user would. A list is a range of ages."""
    if isinstance(guess, list):
        return f"{guess[0]}-{guess[-1]}" if len(guess) > 1 else str(guess[0])
    if isinstance(guess, bool):
        return str(guess).lower()
    return None if guess is None else str(guess)
