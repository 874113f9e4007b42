"""The short request with which an import stops, and from which it goes on.

It names the files, says under `tables` what each table holds, and gives the import's `options`.
A value that ends in a question mark is a guess that the user has not yet accepted.
"""

import json
import re
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from tacrisk.errors import InvalidInput, Problem, invalid
from tacrisk.files.account import Account, short_key
from tacrisk.files.interface import ImportOptions
from tacrisk.files.questions import OpenQuestions, Question, TableAnswer
from tacrisk.request.base import Part, parse

# With more unused files than this, a request would no longer be short, so they are not listed.
_MOST_UNUSED = 8
_HEADING = """\
# The files leave open what is marked ? below. Where a value stands before the ?, it is a guess.
# Remove each ? to accept the guess, or write your own answer. Then run: tacrisk run THIS-FILE
"""


class _Answers(Part):
    tables: dict[str, TableAnswer] = {}
    options: ImportOptions = ImportOptions()


@dataclass(frozen=True)
class Draft:
    """A request that names its files, as the user has edited it."""

    tables: dict[str, TableAnswer] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    other_fields: dict[str, Any] = field(default_factory=dict)
    """Fields of an ordinary request, which replace those that the import would write."""
    has_open_marks: bool = False

    def account(self, options: ImportOptions) -> Account:
        """Starts the account of an import. The `options` given with it outrank the draft's own."""
        merged = ImportOptions(**self.options | options.model_dump(exclude_none=True))
        return Account(merged, self.tables)


def is_draft(document: Any) -> bool:
    """Tells whether a document is such a request, and not one that holds its own data."""
    return isinstance(document, Mapping) and bool({"files", "tables"} & document.keys())


def read_draft(document: Any) -> Draft:
    """Returns the answers in a draft. A value that still ends in ? is no answer."""
    if not isinstance(document, Mapping):
        raise invalid("answers", "Expected the request that the import gave, with `tables`.")
    given = {name: document.get(name) or {} for name in _Answers.model_fields}
    accepted = _without_guesses(given)
    answers = parse(_Answers, accepted)
    other = {name: value for name, value in document.items() if name not in (*given, "files")}
    options = answers.options.model_dump(exclude_none=True)
    return Draft(answers.tables, options, other, has_open_marks=accepted != given)


def _without_guesses(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    return {
        key: _without_guesses(item)
        for key, item in value.items()
        if not (isinstance(item, str) and item.rstrip().endswith("?"))
    }


def stop(account: Account, draft: Draft, error: InvalidInput | None) -> OpenQuestions:
    """Returns the questions with their draft. `error` is where the guesses led, if anywhere."""
    questions = account.all_questions()
    tables: dict[str, dict[str, Any]] = {q.table: {} for q in questions if q.table}
    for key, contents in account.contents.items():
        tables.setdefault(key, {})["holds"] = contents
    if len(account.unused) <= _MOST_UNUSED:
        for key in account.unused:
            if not any(other.startswith(f"{key}#") for other in tables):
                tables.setdefault(key, {})["holds"] = "unused"
    known = {short_key(key): key for key in tables}
    for key, answer in draft.tables.items():
        key = key if key in tables else known.get(short_key(key), key)
        tables.setdefault(key, {}).update(answer.model_dump(exclude_none=True))
    options = account.options.model_dump(exclude_none=True)
    for question in questions:
        answers = options if question.table is None else tables[question.table]
        answers[question.field] = f"{question.guess or ''}?"
    problems = [Problem(about, text) for about, text in _asked(questions)]
    if error:
        problems += [Problem(p.pointer, f"With those guesses: {p.detail}") for p in error.problems]
    tables = {key: answers for key, answers in tables.items() if answers}
    request = {"tables": tables, "options": options, **draft.other_fields}
    return OpenQuestions(problems, questions, request)


def _asked(questions: Iterable[Question]) -> list[tuple[str, str]]:
    """Returns each question's wording once, with all the tables that it concerns."""
    abouts: dict[str, dict[str, None]] = {}
    for question in questions:
        abouts.setdefault(question.text, {})[question.about] = None
    return [("; ".join(about), text) for text, about in abouts.items()]


def draft_text(stopped: OpenQuestions) -> str:
    """Returns the request of a stopped import as YAML, with each question as a comment."""
    request, lines = dict(stopped.request), list[str]()
    told: set[str] = set()

    def comments(table: str | None) -> dict[str, str]:
        """Writes the questions that are new, and returns the choices for each field."""
        asked = [question for question in stopped.questions if question.table == table]
        for text in dict.fromkeys(question.text for question in asked):
            if text not in told:
                told.add(text)
                lines.extend(
                    textwrap.wrap(text, 98, initial_indent="  # ", subsequent_indent="  # ")
                )
        return {q.field: f"  # {' | '.join(q.choices)}" for q in asked if q.choices}

    if files := request.pop("files", None):
        lines.append(f"files: {json.dumps(files, ensure_ascii=False)}")
    lines.append("tables:")
    for key, answers in request.pop("tables").items():
        choices = comments(key)
        if list(answers) == ["holds"]:
            lines.append(f"  {_plain(key)}: {_plain(answers['holds'])}{choices.get('holds', '')}")
        else:
            lines.append(f"  {_plain(key)}:")
            lines += [f"    {n}: {_plain(v)}{choices.get(n, '')}" for n, v in answers.items()]
    options = request.pop("options")
    lines.append("options:" if options else "options: {}")
    choices = comments(None)
    lines += [
        f"  {name}: {_plain(value)}{choices.get(name, '')}" for name, value in options.items()
    ]
    lines += [f"{_plain(name)}: {json.dumps(value)}" for name, value in request.items()]
    return _HEADING + "\n".join(lines) + "\n"


def _plain(value: Any) -> str:
    """Writes a value as YAML, without quotation marks where it needs none."""
    is_simple = isinstance(value, str) and re.fullmatch(r"\w[\w./#+?-]*( [\w./+?-]+)*", value)
    # Text that is only a number needs its quotation marks to stay text.
    if is_simple and not re.fullmatch(r"[\d.e+-]+|true|false|yes|no|null", value, re.I):
        return str(value)
    return json.dumps(value, ensure_ascii=False)
