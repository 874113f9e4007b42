"""Reads each file in its own format, and returns the tables that it holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from tacrisk.errors import InvalidInput, invalid
from tacrisk.files import documents
from tacrisk.files.account import Account, short_key
from tacrisk.files.formats.unread import other_program
from tacrisk.files.inputs import Doubt, InputTable
from tacrisk.files.lowestoft import Lowestoft
from tacrisk.files.lowestoft_set import read_set
from tacrisk.files.quantities import NOT_DATA, WEIGHTS, Q, name_rank, named, stem
from tacrisk.files.tables import taf
from tacrisk.files.tables.contents import identify_tables
from tacrisk.files.tables.flr import flr_tables, is_flr
from tacrisk.files.tables.index_rows import is_frasyr_set, separate_indices
from tacrisk.files.tables.labels import RepeatedRows
from tacrisk.files.tables.sheets import Sheet, make_sheet, read_delimited
from tacrisk.files.tables.single_values import single_value
from tacrisk.files.tables.workbooks import is_workbook, read_workbook
from tacrisk.files.text import decode

# Reading takes about a second for each MB. So a large file is read in growing steps, and no
# further than it seems to hold something that the stock needs.
_SMALL_FILE = 400_000
_STEPS = (50_000, 1_000_000)
_LARGEST_TABLE = 20_000_000
_KINDS_OF_WEIGHT = set(WEIGHTS) - {Q.WEIGHT}


@dataclass
class Discovery:
    """All that a stock's files hold."""

    tables: list[InputTable] = field(default_factory=list)
    stock_name: str | None = None


def discover(files: Mapping[str, bytes], account: Account) -> Discovery:
    """Returns the tables in the files. A file that cannot be read is returned with its error."""
    reader = _Reader(account, is_frasyr_set(list(files)))
    tables = []
    for name, data in files.items():
        try:
            tables += reader.tables_in_file(name, data)
        except InvalidInput as error:
            tables.append(_unreadable(name, name, stem(name), error))
    taf.apply_seasons(tables, reader.seasons, account)
    return Discovery(*read_set(reader.lowestoft, tables, account))


def _unreadable(file: str, source: str, title: str, error: InvalidInput) -> InputTable:
    is_tuning = file.casefold().endswith(".tun") or taf.is_survey_times(title)
    quantity = Q.INDEX if is_tuning else named(title)
    table = InputTable(file, source, quantity, error=error, title=title, name_rank=name_rank(title))
    if quantity is Q.INDEX and isinstance(error, RepeatedRows):
        text = f"{error.problems[0].detail} Until then it cannot be an index. Is it to be left out?"
        table.doubt = Doubt(text, Q.UNNEEDED, error.problems[0].pointer)
    return table


class _Reader:
    """Reads one file after another, and keeps those that are understood only with the others."""

    def __init__(self, account: Account, is_frasyr: bool) -> None:
        self._account, self._is_frasyr = account, is_frasyr
        self._decimal_mark = account.options.decimal_mark
        self.lowestoft: list[Lowestoft] = []
        self.seasons: taf.Seasons = {}

    def tables_in_file(self, name: str, data: bytes) -> list[InputTable]:
        if error := other_program(name, data):
            return [InputTable(name, name, Q.UNNEEDED, error=error, format="program")]
        if name.casefold().endswith(NOT_DATA + documents.SUFFIXES):
            return [InputTable(name, name, Q.UNNEEDED)]
        if self._account.answer(name).holds == "unused":
            return [InputTable(name, name, Q.UNNEEDED)]
        if is_workbook(data):
            return self._tables_in_workbook(name, data)
        if len(data) > _SMALL_FILE:
            for limit in [step for step in _STEPS if step < len(data)]:
                start = decode(name, data, limit)
                if Lowestoft(start).kind:
                    break
                tables = self._tables_in(
                    name, read_delimited(start, self._decimal_mark), stem(name)
                )
                if not self._is_wanted(name, tables):
                    return [InputTable(name, name, Q.UNNEEDED)]
            if len(data) > _LARGEST_TABLE:
                detail = f"A table can be at most {_LARGEST_TABLE // 10**6} MB."
                raise invalid(name, f"{detail} Give one value for each year and age.")
        text = decode(name, data)
        if (file := Lowestoft(text, self._decimal_mark)).kind:
            self.lowestoft.append(file)
            return []
        tables = self._tables_in(name, read_delimited(text, self._decimal_mark), stem(name))
        for table in tables:
            table.remarks += text.remarks
        return tables

    def _is_wanted(self, name: str, tables: list[InputTable]) -> bool:
        """Tells whether the start of a large file gives a reason to read on."""
        answers = self._account.answers.items()
        is_named = any(
            short_key(key).partition("#")[0] == short_key(name) and answer.holds != "unused"
            for key, answer in answers
        )
        idle = (None, Q.UNNEEDED, Q.TONNAGE)
        return is_named or any(t.quantity not in idle or t.format == "flr" for t in tables)

    def _tables_in_workbook(self, name: str, data: bytes) -> list[InputTable]:
        sheets = read_workbook(name, data)

        def count_numbers(sheet: str) -> int:
            return sum(isinstance(cell, float) for row in sheets[sheet] for cell in row.cells)

        # A workbook of one table, perhaps with notes, can say what it holds by its own name.
        with_data = [sheet for sheet in sheets if count_numbers(sheet) > 5] or list(sheets)[:1]
        vague = (None, Q.WEIGHT) if named(stem(name)) in _KINDS_OF_WEIGHT else (None,)
        alone = with_data[0] if len(with_data) == 1 and named(with_data[0]) in vague else None
        tables = []
        for sheet, rows in sheets.items():
            if not rows and sheet != alone:
                continue
            source, title = f"{name}#{sheet}", stem(name) if sheet == alone else sheet
            try:
                found = self._tables_in(name, make_sheet(source, rows, self._decimal_mark), title)
                for table in found:
                    if table.grid and sheet == alone and named(sheet):  # It may state the unit.
                        table.grid = replace(table.grid, label=f"{table.grid.label} {sheet}")
                tables += found
            except InvalidInput as error:
                tables.append(_unreadable(name, source, title, error))
        return tables

    def _tables_in(self, file: str, sheet: Sheet, title: str) -> list[InputTable]:
        if taf.is_survey_times(title) and sheet.rows:
            self.seasons |= taf.read_seasons(sheet)
            self._account.read.append(f"{sheet.source}: the times of {', '.join(self.seasons)}")
            return []
        if value := single_value(file, sheet, title):
            return [value]
        if is_flr(sheet):
            try:
                return flr_tables(file, sheet, title)
            except InvalidInput as error:
                is_stock = any("stock.wt" in row.cells for row in sheet.rows)
                quantity = Q.CATCH if is_stock else named(title) or Q.INDEX
                return [InputTable(file, sheet.source, quantity, error=error, title=title)]
        if named(title) is Q.INDEX:
            indices = separate_indices(file, sheet, title, self._is_frasyr, self._account)
            if indices:
                return indices
        tables = identify_tables(file, sheet, title)
        if self._is_frasyr:
            for table in tables:
                table.format = "frasyr"
        return tables
