"""The two ways in: files held in memory, and paths. Only `load` touches the file system.

The readers of data files are imported when they are needed, so that a plain request loads fast.
"""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tacrisk.errors import InvalidInput, invalid
from tacrisk.files import folders
from tacrisk.files.account import short_key
from tacrisk.files.archives import base_name, unpack
from tacrisk.files.documents import SUFFIXES, read_document
from tacrisk.files.drafts import Draft, is_draft, read_draft
from tacrisk.files.interface import NO_OPTIONS, Imported, ImportOptions
from tacrisk.files.quantities import NOT_DATA, stem
from tacrisk.files.questions import OpenQuestions
from tacrisk.files.text import decode, tidy
from tacrisk.files.written import from_request, names_files, request_in

Answers = Mapping[str, Any]
_HOLDS_A_STOCK = (".zip", ".xlsx", ".xls", ".ods")


def import_files(
    files: Mapping[str, bytes], options: ImportOptions = NO_OPTIONS, answers: Answers | None = None
) -> Imported:
    """Returns a request from files given by name. A file that one names must be among them.

    If the files leave something open, this raises OpenQuestions. Call it again with that error's
    `request`, edited, as `answers`.
    """
    is_one_archive = len(files) == 1 and next(iter(files)).casefold().endswith(_HOLDS_A_STOCK)
    return _import(files, options, stem(next(iter(files))) if is_one_archive else None, answers)


def load(
    *paths: str | os.PathLike[str],
    options: ImportOptions = NO_OPTIONS,
    answers: Answers | None = None,
) -> Imported:
    """Returns a request from JSON, YAML or TOML, or from a folder, a zip or data files.

    It raises OpenQuestions, and takes `answers`, as `import_files` does.
    """
    given = [Path(path) for path in paths]
    if len(given) == 1 and not given[0].is_dir():
        path, data = given[0], folders.read_file(given[0])
        if _is_document(path.name, data):
            document = _document(path.name, data)
            if not is_draft(document):
                return _written(
                    path.name, data, lambda name: folders.read_file(path.parent / name), options
                )
            given, answers = _paths_in(document, path), answers or document
    files, stock = folders.read_paths(given)
    try:
        return _import(files, options, stock, answers)
    except OpenQuestions as stopped:
        stopped.request = {"files": [str(path.resolve()) for path in given], **stopped.request}
        raise


def _paths_in(draft: Answers, path: Path) -> list[Path]:
    """Returns the paths that a draft names. If it names none, its files lie beside it."""
    names = draft.get("files") or ["."]
    names = names if isinstance(names, list) else [names]
    if not all(isinstance(name, str) for name in names):
        raise invalid("/files", "Expected a list of folders or files.")
    return [path.parent / name for name in names]


def _is_document(name: str, data: bytes) -> bool:
    return name.casefold().endswith(SUFFIXES) or data[:1000].lstrip()[:1] == b"{"


def _document(name: str, data: bytes) -> Any:
    return request_in(read_document(decode(tidy(name), data)))


def _written(
    name: str, data: bytes, opener: Callable[[str], bytes], options: ImportOptions
) -> Imported:
    text = decode(tidy(name), data)
    imported = from_request(text.name, request_in(read_document(text)), opener, options)
    return imported.model_copy(update={"assumed": text.remarks + imported.assumed})


def _import(
    files: Mapping[str, bytes], options: ImportOptions, stock: str | None, answers: Answers | None
) -> Imported:
    files = unpack(files)
    if not files:
        raise invalid("", "No files were given.")

    def among_files(path: str) -> bytes:
        wanted = tidy(base_name(path)).casefold()
        found = [data for name, data in files.items() if base_name(name).casefold() == wanted]
        if len(found) != 1:
            raise invalid(tidy(path), f"Expected one file of this name, and found {len(found)}.")
        return found[0]

    if answers is None and (chosen := _leading_request(files)):
        answers = _document(chosen, files[chosen])
        if not is_draft(answers):
            imported = _written(chosen, files[chosen], among_files, options)
            if len(files) == 1:
                return imported
            return imported.model_copy(update={"read": [f"{chosen}: the request", *imported.read]})

    from tacrisk.files.data_files import from_data

    draft = Draft() if answers is None else read_draft(answers)
    return from_data(files, options, tidy(stock or "") or None, draft)


def _leading_request(files: Mapping[str, bytes]) -> str | None:
    """Returns a request that names table files, or else one with no data files beside it."""
    documents = [name for name, data in files.items() if _is_document(name, data)]
    has_data = any(
        name not in documents and not name.casefold().endswith(NOT_DATA) for name in files
    )
    if len(documents) == 1 and not has_data:
        return documents[0]
    leading = []
    for name in documents:
        try:
            request = _document(name, files[name])
        except InvalidInput:
            if b"stock" in files[name] or b"tables:" in files[name]:
                raise  # A request with a slip in it must not be passed over.
            continue
        if not isinstance(request, dict):
            continue
        if _names_tables(request, files) or (
            "stock" in request and (names_files(request) or not has_data)
        ):
            leading.append(name)
    if len(leading) > 1:
        raise invalid(", ".join(leading), "Each of these is a request. Give one.")
    return leading[0] if leading else None


def _names_tables(request: dict[str, Any], files: Mapping[str, bytes]) -> bool:
    """Tells whether a document answers questions about these files, unlike a stray JSON file."""
    if "tables" not in request:
        return False
    keys = request["tables"] if isinstance(request["tables"], dict) else {}
    named = {short_key(key).partition("#")[0] for key in keys}
    return bool({"files", "options"} & request.keys() or named & set(map(short_key, files)))
