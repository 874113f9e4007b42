"""Where compiled kernels and other rebuildable files are kept."""

import os
import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path


@cache
def folder() -> Path:
    """Returns TACRISK_CACHE_DIR, or else the user's cache folder.

    If that cannot be written to, it returns a temporary folder that lasts for this run.
    """
    path = Path(os.environ.get("TACRISK_CACHE_DIR") or user_cache_path("tacrisk"))
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError:
        return Path(_temporary().name)
    return path


@cache
def _temporary() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="tacrisk-")
