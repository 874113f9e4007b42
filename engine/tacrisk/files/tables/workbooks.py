"""Opens .xlsx, .xls and .ods workbooks, within a limit on the cells that they hold."""

import io
import re

from tacrisk.errors import InvalidInput, invalid
from tacrisk.files.archives import is_zip, zip_members
from tacrisk.files.tables.sheets import Row
from tacrisk.files.text import tidy

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
# The reader holds every cell from A1 to the furthest value, however empty. This many take 100 MB.
MAX_CELLS = 2_000_000

_XLS_SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")
_XLSX_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d{1,9})["'][^<>]*(?<!/)>""")
_XLSX_ROW = re.compile(
    rb"""<(?:\w+:)?row\s[^<>]*?\br=["'](\d{1,9})["'][^<>]*>\s*<(?:\w+:)?c(?![^<>]*\br=)"""
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)((?:\s[^<>]*)?)/?>")
_ODS_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,12})""")


def is_workbook(data: bytes) -> bool:
    """Tells whether a file may be a workbook. Ordinary zips have been unpacked by now."""
    return is_zip(data) or data.startswith(_XLS_SIGNATURE)


def read_workbook(name: str, data: bytes) -> dict[str, list[Row]]:
    """Returns the rows of each sheet, by the sheet's name."""
    if is_zip(data):
        members = zip_members(name, data)
        if "xl/workbook.xml" in members:
            _check_size(name, sum(map(_xlsx_extent, members.values())))
        elif b"spreadsheet" in members.get("mimetype", b""):
            _check_size(name, _ods_extent(members.get("content.xml", b"")))
        else:
            raise invalid(name, "This is not a workbook. Save it as .xlsx, or unzip it.")
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {tidy(title): book.get_sheet_by_name(title) for title in book.sheet_names}
        ends = [sheet.end for sheet in sheets.values() if sheet.end]
        _check_size(name, sum((row + 1) * (column + 1) for row, column in ends))
        return {
            title: [
                Row(line, [_cell(value) for value in row])
                for line, row in enumerate(sheet.to_python(skip_empty_area=False), 1)
            ]
            for title, sheet in sheets.items()
        }
    except (KeyboardInterrupt, SystemExit, InvalidInput):
        raise
    except BaseException as error:  # A panic in the reader is not an Exception.
        raise invalid(name, "This workbook is damaged. Open it and save it again.") from error


def _cell(value: object) -> str | float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value)


def _check_size(name: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise invalid(
            name,
            f"The limit is {MAX_CELLS:,} cells, counted from A1 to each sheet's furthest value. "
            "Copy the tables to a new workbook.",
        )


def _xlsx_extent(sheet: bytes) -> int:
    """Counts the cells from A1 to the furthest value of one sheet."""
    rows, columns = max(map(int, _XLSX_ROW.findall(sheet)), default=0), 0
    for letters, row in _XLSX_CELL.findall(sheet):
        column = sum((code - 64) * 26**i for i, code in enumerate(letters.upper()[:-5:-1]))
        rows, columns = max(rows, int(row)), max(columns, column)
    return rows * max(columns, 1)


def _ods_extent(content: bytes) -> int:
    """Counts the same over all sheets of an .ods file, where one tag can stand for many cells."""
    total = row = column = last_row = last_column = 0
    for tag, attributes in _ODS_TAG.findall(content):
        repeated = _ODS_REPEATS.search(attributes)
        count = int(repeated[1]) if repeated else 1
        if tag == b"table":
            total += last_row * last_column
            row = last_row = last_column = 0
        elif tag == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in attributes:
                last_row, last_column = row, max(last_column, column)
    return total + last_row * last_column
