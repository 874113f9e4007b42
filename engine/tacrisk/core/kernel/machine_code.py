"""Decides where a kernel's machine code is kept, so that stale code is never loaded.

numba notices a change in a kernel's own file, but not in the files that it calls. So the folder is
named for a hash of the kernel's file and of every tacrisk module that it imports, however deep.
A change to one kernel then recompiles only the kernels that depend on it.
"""

import ast
import hashlib
import re
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, UserProvidedCacheLocator

import tacrisk.core.cache

_PACKAGE = Path(__file__).parents[2]


def _imported_names(source: bytes) -> Iterator[str]:
    """Yields every dotted name that the source imports, and so every name that may be a module."""
    before_code = re.split(rb"^(?=def |class |@)", source, maxsplit=1, flags=re.MULTILINE)[0]
    for statement in ast.parse(before_code).body:
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            yield statement.module or ""
            yield from (f"{statement.module}.{alias.name}" for alias in statement.names)


@cache
def _imported_files(path: Path) -> list[Path]:
    """Returns the tacrisk modules that a file imports directly."""
    files = []
    for name in _imported_names(path.read_bytes()):
        package, *inside = name.split(".")
        if package == "tacrisk" and inside:
            files.append(_PACKAGE.joinpath(*inside).with_suffix(".py"))
    return [file for file in files if file.is_file()]


@cache
def machine_code_folder(kernel_file: Path) -> Path:
    """Returns the folder for the machine code of the kernels in one file."""
    files = [kernel_file]
    for file in files:  # the list grows until it holds every file that is reached
        files += [other for other in dict.fromkeys(_imported_files(file)) if other not in files]
    digest = hashlib.sha256(numba.__version__.encode())
    for file in files:
        digest.update(file.read_bytes())
    return tacrisk.core.cache.folder() / "kernels" / f"{kernel_file.stem}-{digest.hexdigest()[:16]}"


class Locator(UserProvidedCacheLocator):  # type: ignore[misc]
    """Tells numba to keep a kernel in `machine_code_folder`, wherever tacrisk is installed."""

    def get_cache_path(self) -> str:
        return str(machine_code_folder(Path(self._py_file)))

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "Locator":
        return cls(function, file)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Loads a kernel without first importing all of numba's compiler, which takes 0.3 s.

    Kernels allocate nothing and call no library, so their machine code needs none of it.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)
