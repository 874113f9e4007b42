"""Finds, among a stock's files, the one that holds another program's arguments by their names."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from tacrisk.errors import InvalidInput, Problem, invalid
from tacrisk.files.documents import SUFFIXES, read_document
from tacrisk.files.text import decode, tidy

_Settings = TypeVar("_Settings", bound=BaseModel)

_LARGEST_FILE = 200_000
"""In bytes. Settings are short, and a large document beside them is a result of some kind."""


def find_settings(
    files: Mapping[str, bytes], telling_names: Collection[str]
) -> tuple[str, dict[str, Any]] | None:
    """Returns the name and contents of the document that has one of these names at its top."""
    found = {}
    for name, data in files.items():
        if not name.casefold().endswith(SUFFIXES) or len(data) > _LARGEST_FILE:
            continue
        try:
            document = read_document(decode(name, data))
        except InvalidInput:
            # Settings with a slip in them must not be passed over for a default model.
            words = re.findall(r"[\w.]+", data.replace(b"\0", b"").decode("latin-1"))
            if any(word in telling_names for word in words):
                raise
            continue
        if isinstance(document, dict) and any(key in telling_names for key in document):
            found[name] = document
    if len(found) > 1:
        raise invalid(", ".join(found), "Each of these holds a run's settings. Give one at a time.")
    return next(iter(found.items()), None)


def parse_settings(
    kind: type[_Settings], name: str, document: dict[str, Any], ignored: Collection[str]
) -> _Settings:
    """Checks the names and values. `ignored` names the arguments that cannot change the fit."""
    known = [field.alias or key for key, field in kind.model_fields.items()]
    problems = []
    for key in map(str, document):
        if key not in known and key not in ignored:
            near = get_close_matches(key, [*known, *ignored], n=1)
            remedy = f"Did you mean '{near[0]}'?" if near else "Leave it out."
            problems.append(Problem(f"{name}, {tidy(key, 60)}", f"Unknown setting. {remedy}"))
    if problems:
        raise InvalidInput(problems)
    try:
        return kind.model_validate({key: document[key] for key in known if key in document})
    except ValidationError as error:
        faults = {fault["loc"][0]: fault["msg"] for fault in reversed(error.errors())}
        raise InvalidInput(
            Problem(f"{name}, {key}", f"{message.rstrip('.')}.") for key, message in faults.items()
        ) from None
