"""The two ways in: files held in memory, and paths. Only `load` touches the file system."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tacrisk.errors import InvalidInput, invalid
from tacrisk.files.archives import MAX_BYTES, MAX_FILES, base_name, is_clutter, too_large, unpack
from tacrisk.files.documents import SUFFIXES, read_document
from tacrisk.files.interface import NO_OPTIONS, Imported, ImportOptions
from tacrisk.files.quantities import NOT_DATA, stem
from tacrisk.files.text import decode, tidy
from tacrisk.files.written import from_request, names_files, request_in


def import_files(files: Mapping[str, bytes], options: ImportOptions = NO_OPTIONS) -> Imported:
    """A request from files given by name. A file that one of them names must be among them."""
    archives = [stem(name) for name in files if name.casefold().endswith((".zip", ".xlsx"))]
    return _import(files, options, archives[0] if len(files) == len(archives) == 1 else None)


def load(*paths: str | os.PathLike[str], options: ImportOptions = NO_OPTIONS) -> Imported:
    """A request from JSON, YAML or TOML, or from a folder, zip, index file, .dat file or tables."""
    given = [Path(path) for path in paths]
    if len(given) == 1 and not given[0].is_dir():
        path, data = given[0], _read(given[0])
        if _is_document(path.name, data):
            return _written(path.name, data, lambda name: _read(path.parent / name), options)
        files = _listed_by(path, data) or _companions(path) | {path.name: data}
        return _import(files, options, path.stem)
    paths_by_name: dict[str, Path] = {}
    for path in [file for one in given for file in _files_in(one)]:
        taken = paths_by_name.setdefault(path.name, path) != path
        paths_by_name.update({str(path): path} if taken else {})
    folder = (given[0] if given[0].is_dir() else given[0].parent).resolve().name if given else None
    return _import(_read_all(paths_by_name), options, folder)


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "This is not a path"
        raise invalid(tidy(str(path), 300), f"{reason}.") from None
    if len(data) > MAX_BYTES:
        raise too_large(tidy(str(path), 300))
    return data


def _read_all(paths: Mapping[str, Path]) -> dict[str, bytes]:
    files, size = {}, 0
    for name, path in paths.items():
        files[name] = b"" if name.casefold().endswith(NOT_DATA) else _read(path)
        size += len(files[name])
        if size > MAX_BYTES or len(files) > MAX_FILES:
            raise too_large(tidy(str(path.parent)))
    return files


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    try:
        files = [p for p in sorted(path.iterdir()) if p.is_file() and not is_clutter(p.name)]
    except OSError as error:
        raise invalid(tidy(str(path)), f"{error.strerror}.") from None
    if not files:
        raise invalid(tidy(str(path)), "This folder has no files. Its subfolders are not searched.")
    return files


def _companions(path: Path) -> dict[str, bytes]:
    """Returns the files that belong with this one, in a format that takes several."""
    from tacrisk.files.formats import companion_suffixes

    wanted = {f"{path.stem.casefold()}{suffix}" for suffix in companion_suffixes(path.name)}
    beside = _files_in(path.parent) if wanted else []
    return _read_all({file.name: file for file in beside if file.name.casefold() in wanted})


def _listed_by(path: Path, data: bytes) -> dict[str, bytes]:
    """An index file with those beside it that it lists, and the tuning file if it lists none."""
    from tacrisk.files.lowestoft import Lowestoft

    def as_lowestoft(name: str, data: bytes) -> Lowestoft | None:
        try:
            return Lowestoft(decode(name, data))
        except InvalidInput:
            return None

    def is_tuning(name: str, data: bytes) -> bool:
        return bool((file := as_lowestoft(name, data)) and file.kind == "tuning")

    index = as_lowestoft(path.name, data)
    if index is None or index.kind != "index":
        return {}
    beside = {file.name: file for file in _files_in(path.parent)}
    files = _read_all({n: p for n, p in beside.items() if tidy(n).casefold() in index.listed()})
    if not any(is_tuning(*file) for file in files.items()):
        small = _read_all({n: p for n, p in beside.items() if p.stat().st_size < 1e6})
        files |= {name: data for name, data in small.items() if is_tuning(name, data)}
    return files | {path.name: data}


def _is_document(name: str, data: bytes) -> bool:
    return name.casefold().endswith(SUFFIXES) or data.lstrip()[:1] == b"{"


def _written(
    name: str, data: bytes, opener: Callable[[str], bytes], options: ImportOptions
) -> Imported:
    text = decode(tidy(name), data)
    imported = from_request(text.name, request_in(read_document(text)), opener, options)
    return imported.model_copy(update={"assumed": text.remarks + imported.assumed})


def _import(files: Mapping[str, bytes], options: ImportOptions, stock: str | None) -> Imported:
    files = unpack(files)
    if not files:
        raise invalid("", "No files were given.")

    def among_files(path: str) -> bytes:
        wanted = tidy(base_name(path)).casefold()
        found = [data for name, data in files.items() if base_name(name).casefold() == wanted]
        if len(found) != 1:
            raise invalid(tidy(path), f"Expected one file of this name, and found {len(found)}.")
        return found[0]

    if chosen := _leading_request(files):
        imported = _written(chosen, files[chosen], among_files, options)
        read = [f"{chosen}: the request"] * (len(files) > 1) + imported.read
        return imported.model_copy(update={"read": read})

    from tacrisk.files.data_files import from_data

    return from_data(files, options, tidy(stock or "") or None)


def _leading_request(files: Mapping[str, bytes]) -> str | None:
    """A request that names table files, or else one with no data files beside it."""
    documents = [name for name, data in files.items() if _is_document(name, data)]
    has_data = any(
        name not in documents and not name.casefold().endswith(NOT_DATA) for name in files
    )
    if len(documents) == 1 and not has_data:
        return documents[0]
    requests: dict[str, Any] = {}
    for name in documents:
        try:
            request = request_in(read_document(decode(name, files[name])))
        except InvalidInput:
            if b"stock" in files[name]:  # a request with a slip in it must not be passed over
                raise
            continue
        if isinstance(request, dict) and "stock" in request:
            requests[name] = request
    leading = [name for name, request in requests.items() if names_files(request) or not has_data]
    if len(leading) > 1:
        raise invalid(", ".join(leading), "Each of these is a request. Give one.")
    return leading[0] if leading else None
