"""Readers of other programs' own files, where one format holds a whole assessment.

To add a format, write a module in this folder and name it in READERS. The module defines

    def read(files: Mapping[str, bytes], account: Account) -> dict[str, Any] | None

It returns None if the files are not its own. It should decide that from their names or their
first bytes, because a large unrelated file can be among them. Otherwise it returns a request as
plain data, with a `stock` and any other fields, such as a `model`. A model and an uncertainty
that it leaves out get their defaults. It lists what it read in `account.read`, and calls
`account.assume` and `account.ask` for what the files do not settle.

The module can also define SUFFIXES. If the user names only one file, and it has such a suffix,
then the files beside it that have those suffixes and the same stem are read too.
"""

import re
from collections.abc import Mapping
from importlib import import_module
from types import ModuleType
from typing import Any

from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.inputs import InputTable
from tacrisk.files.quantities import NOT_DATA, Q
from tacrisk.files.text import Text, decode

READERS: list[str] = [
    # The first reader that knows the files reads them.
    "sam",
    "flstock",
    "bsn",
    "noaa",
    "asap",
    "vpa2box",
    "frasyr",
    "flxsa",
]


def _modules() -> list[ModuleType]:
    return [import_module(f"{__name__}.{name}") for name in READERS]


def read_whole_format(files: Mapping[str, bytes], account: Account) -> dict[str, Any] | None:
    """Returns the request that the first willing reader makes of the files, or None."""
    for module in _modules():
        request: dict[str, Any] | None = module.read(files, account)
        if request is not None:
            return request
    return None


def only_file(files: Mapping[str, bytes], start: bytes, program: str) -> Text | None:
    """Returns the one file whose text starts with this pattern, or None if there is none."""
    pattern = re.compile(rb"(```\w*)?[\s\xef\xbb\xbf\xfe\xff]*" + start, re.I)
    names = [
        name
        for name, data in files.items()
        # Without its zero bytes, the start of UTF-16 text reads as any other.
        if pattern.match(data[:2000].replace(b"\0", b"")) and not name.casefold().endswith(NOT_DATA)
    ]
    if len(names) > 1:
        detail = f"Each {program} file is a whole assessment. Give one at a time."
        raise invalid(", ".join(names), detail)
    return decode(names[0], files[names[0]]) if names else None


def unused_tables(files: Mapping[str, bytes], used: str) -> list[InputTable]:
    """Returns the files other than `used`, so that they are listed as not used."""
    return [InputTable(name, name, Q.UNNEEDED) for name in files if name != used]


def companion_suffixes(name: str) -> tuple[str, ...]:
    """Returns the suffixes of the files that belong with this one."""
    for module in _modules():
        suffixes: tuple[str, ...] = getattr(module, "SUFFIXES", ())
        if name.casefold().endswith(suffixes):
            return suffixes
    return ()
