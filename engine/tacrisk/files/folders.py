"""Gathers the files that the user's paths stand for."""

from collections.abc import Mapping
from pathlib import Path

from tacrisk.errors import InvalidInput, invalid
from tacrisk.files.archives import MAX_BYTES, MAX_FILES, is_clutter, too_large
from tacrisk.files.quantities import NOT_DATA
from tacrisk.files.text import decode, tidy

# The kind of a Lowestoft file shows in its first lines, and no tuning file is larger than this.
_LARGEST_TUNING_FILE = 1_000_000


def read_paths(paths: list[Path]) -> tuple[dict[str, bytes], str | None]:
    """Returns the files by name, and the name that their folder or file gives the stock."""
    if len(paths) == 1 and not paths[0].is_dir():
        path, data = paths[0], read_file(paths[0])
        return _listed_by(path, data) or _companions(path) | {path.name: data}, path.stem
    by_name: dict[str, Path] = {}
    for file in [file for path in paths for file in _files_in(_data_folder(path))]:
        if by_name.setdefault(file.name, file) != file:
            by_name[str(file)] = file
    if not paths:
        return {}, None
    folder = paths[0] if paths[0].is_dir() else paths[0].parent
    return _read_all(by_name), folder.resolve().name


def read_file(path: Path) -> bytes:
    """Returns a file's bytes, or an error that names it."""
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
        files[name] = b"" if name.casefold().endswith(NOT_DATA) else read_file(path)
        size += len(files[name])
        if size > MAX_BYTES or len(files) > MAX_FILES:
            raise too_large(tidy(str(path.parent)))
    return files


def _data_folder(path: Path) -> Path:
    """Returns the `data` folder of an ICES TAF analysis, which its script data.R fills."""
    is_taf = path.is_dir() and (path / "data.R").is_file() and (path / "data").is_dir()
    return path / "data" if is_taf else path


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
    """Returns a Lowestoft index file with those that it lists, and a tuning file if it has none."""
    from tacrisk.files.lowestoft import Lowestoft

    def as_lowestoft(name: str, data: bytes) -> Lowestoft | None:
        try:
            return Lowestoft(decode(name, data, _LARGEST_TUNING_FILE))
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
        small = {n: p for n, p in beside.items() if p.stat().st_size < _LARGEST_TUNING_FILE}
        files |= {name: data for name, data in _read_all(small).items() if is_tuning(name, data)}
    return files | {path.name: data}
