"""From the files that scientists keep to a request that can be run."""

from tacrisk.files.interface import Imported, ImportOptions
from tacrisk.files.loading import import_files, load

__all__ = ["ImportOptions", "Imported", "import_files", "load"]
