"""Opens zips, within a limit on what they unpack to."""

import io
import re
import zipfile
from collections.abc import Mapping

from tacrisk.errors import InvalidInput, invalid
from tacrisk.files.text import tidy

# An assessment's files are far smaller. The limits keep a bad upload from filling the memory.
MAX_BYTES = 50_000_000
MAX_FILES = 2000


def base_name(path: str) -> str:
    """Returns a file's name without its folder, whichever system wrote the path."""
    return re.split(r"[/\\]", path)[-1]


def is_clutter(path: str) -> bool:
    """Tells whether this is one of the files that systems and editors leave behind."""
    return "__MACOSX" in path or base_name(path).startswith((".", "~$"))


def too_large(name: str) -> InvalidInput:
    """Returns the error for files beyond the limits."""
    return invalid(
        name,
        f"The limit is {MAX_BYTES // 10**6} MB unpacked, in {MAX_FILES:,} files. "
        "Give only the assessment's input files.",
    )


def is_zip(data: bytes) -> bool:
    """Tells whether a file is a zip, as .xlsx and .ods workbooks also are."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def zip_members(name: str, data: bytes, room: int | None = None) -> dict[str, bytes]:
    """Returns the files in a zip, which may take at most `room` bytes."""
    room = MAX_BYTES if room is None else room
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
    except Exception as error:  # zipfile and zlib raise a dozen kinds of error.
        raise invalid(name, "This is damaged, or has a password. Save it again.") from error


def unpack(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Returns the files by name, with each zip's contents in its place. Workbooks stay whole."""
    unpacked: dict[str, bytes] = {}
    room = MAX_BYTES
    waiting = [(tidy(name), data, False) for name, data in files.items()]
    for name, data, inside in waiting:
        if is_clutter(name):
            continue
        members = zip_members(name, data, room) if is_zip(data) else {}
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
