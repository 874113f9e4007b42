"""A result as tidy tables, as CSV, as AGEPRO's starting numbers, and as a folder of files."""

from tacrisk.export.folder import write_all
from tacrisk.export.text import Table, to_bsn, to_csv
from tacrisk.export.tidy import tables

__all__ = ["Table", "tables", "to_bsn", "to_csv", "write_all"]
