"""Zips and workbooks, opened within a limit on what they unpack to."""

import io
import re
import zipfile
from collections.abc import Mapping

from tacrisk.errors import InvalidInput, invalid
from tacrisk.files.text import tidy

MAX_BYTES = 50_000_000
MAX_FILES = 2000
MAX_CELLS = 2_000_000

Sheets = dict[str, list[list[str | float]]]
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d{1,9})["'][^<>]*(?<!/)>""")
_FILLED_ROW = re.compile(
    rb"""<(?:\w+:)?row\s[^<>]*?\br=["'](\d{1,9})["'][^<>]*>\s*<(?:\w+:)?c(?![^<>]*\br=)"""
)


def base_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1]


def is_clutter(path: str) -> bool:
    """What systems and editors leave beside people's files."""
    return "__MACOSX" in path or base_name(path).startswith((".", "~$"))


def too_large(name: str) -> InvalidInput:
    return invalid(
        name,
        f"The limit is {MAX_BYTES // 10**6} MB unpacked, in {MAX_FILES:,} files. "
        "Give only the assessment's input files.",
    )


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def _members(name: str, data: bytes, room: int) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            if len(entries) > MAX_FILES or sum(entry.file_size for entry in entries) > room:
                raise too_large(name)
            members = {}
            for entry in entries:
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise invalid(name, "Only ordinary (deflate) zips are read. Zip it again.")
                with archive.open(entry) as member:
                    # A size is passed so that no more is unpacked than the entry declares.
                    members[entry.filename] = member.read(entry.file_size + 1)
            return members
    except InvalidInput:
        raise
    except Exception as error:  # zipfile and zlib raise a dozen kinds
        raise invalid(name, "This is damaged, or has a password. Save it again.") from error


def unpack(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The files by name, with each zip's contents in its place. Workbooks stay whole."""
    unpacked: dict[str, bytes] = {}
    room = MAX_BYTES
    waiting = [(tidy(name), data, False) for name, data in files.items()]
    for name, data, inside in waiting:
        if is_clutter(name):
            continue
        members = _members(name, data, room) if is_zip(data) else {}
        is_document = {"[Content_Types].xml", "mimetype"} & members.keys()
        if members and not is_document and not inside:
            waiting += [(tidy(path), content, True) for path, content in members.items()]
            room -= sum(map(len, members.values()))
        elif unpacked.setdefault(name, data) != data:
            raise invalid(name, "Two different files have this name. Give one stock at a time.")
        else:
            room -= sum(map(len, members.values())) + (0 if inside else len(data))
        if room < 0 or len(waiting) > MAX_FILES:
            raise too_large(name)
    return dict(sorted(unpacked.items()))


def _extent(sheet: bytes) -> int:
    """The cells from A1 to the furthest value: a reader holds them all, however empty."""
    rows, columns = max(map(int, _FILLED_ROW.findall(sheet)), default=0), 0
    for letters, row in _FILLED_CELL.findall(sheet):
        column = sum((code - 64) * 26**i for i, code in enumerate(letters.upper()[:-5:-1]))
        rows, columns = max(rows, int(row)), max(columns, column)
    return rows * max(columns, 1)


def read_workbook(name: str, data: bytes) -> Sheets:
    members = _members(name, data, MAX_BYTES)
    if "xl/workbook.xml" not in members:
        raise invalid(name, "This is not an .xlsx workbook. Save it as one, or unzip it.")
    if sum(map(_extent, members.values())) > MAX_CELLS:
        raise invalid(
            name,
            f"The limit is {MAX_CELLS:,} cells, counted from A1 to each sheet's furthest value. "
            "Copy the tables to a new workbook.",
        )
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {
            tidy(sheet): [
                [float(cell) if type(cell) in (int, float) else str(cell) for cell in row]  # type: ignore[arg-type]
                for row in book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            ]
            for sheet in book.sheet_names
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the reader is not an Exception
        raise invalid(name, "This workbook is damaged. Open it and save it again.") from error
