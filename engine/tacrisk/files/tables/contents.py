"""Says what each table in a sheet seems to hold, from the nearest words that tell."""

from dataclasses import replace

from tacrisk.errors import invalid
from tacrisk.files.inputs import AbundanceIndex, Doubt, InputTable
from tacrisk.files.languages import phrase
from tacrisk.files.quantities import (
    NUMBERS_CAUGHT,
    WEIGHTS,
    Q,
    Quantity,
    described,
    is_short_name,
    name_rank,
    named,
)
from tacrisk.files.tables.index_columns import Column, judge_columns
from tacrisk.files.tables.index_names import MEASURE, is_something_else, names_a_survey, says
from tacrisk.files.tables.index_values import are_peers
from tacrisk.files.tables.labels import Table, is_fishing_year
from tacrisk.files.tables.layouts import tables_in
from tacrisk.files.tables.sheets import Sheet
from tacrisk.files.tables.side_columns import apply_timing, labels_rows
from tacrisk.files.tables.year_classes import by_year

_BIOLOGY = (*WEIGHTS, Q.NATURAL_MORTALITY, Q.MATURITY)


def identify_tables(file: str, sheet: Sheet, title: str) -> list[InputTable]:
    """Returns the tables of a sheet. `title` is the name of the sheet or of its file."""
    tables = tables_in(sheet)
    are_stacked = sum(not table.label for table in tables) > 1
    remarks = []
    if any(is_fishing_year(cell) for row in sheet.rows[:20] for cell in row.cells):
        remarks.append("A fishing year, such as 2011/12, is known by the year in which it starts.")
    columns: list[Column] = []
    for table in tables:
        quantity = _quantity(table, tables, title, are_stacked)
        grid, about_years = by_year(table, is_index=quantity is Q.INDEX)
        grid = replace(grid, label=f"{grid.label} {title}")
        if are_stacked and table.title:
            grid = replace(grid, source=f"{grid.source}, {table.title[:40]}")
        found = InputTable(file, grid.source, quantity, grid, title=title)
        found.remarks = remarks + about_years
        is_further = are_stacked and quantity is Q.INDEX and bool(columns)
        if is_further and not (_titles_a_survey(table) or are_peers([tables[0].grid, grid])):
            text = "Its title does not say that this further table is an index. Is it one?"
            found.doubt = Doubt(text, Q.UNNEEDED)
        found.name_rank = name_rank(table.label or title)
        own_name = table.label if len(tables) > 1 else ""
        found.index = AbundanceIndex(
            own_name or (table.title if are_stacked else "") or title, grid
        )
        columns.append(Column(table, found))
    for line in {table.header_line for table in tables}:
        under_header = [column for column in columns if column.table.header_line == line]
        judge_columns(under_header)
        apply_timing(under_header)
    found_tables = [column.found for column in columns]
    return found_tables + _check_against_title(file, sheet, title, columns)


def _titles_a_survey(table: Table) -> bool:
    texts = (table.title, table.label)
    return any(named(text) is Q.INDEX or names_a_survey(text) for text in texts)


def _quantity(table: Table, tables: list[Table], title: str, are_stacked: bool) -> Quantity | None:
    """Takes the table's own label first, then its sheet's or file's name, or the text above it."""
    own = named(table.label) or named(table.column)
    titles = [named(title), described(table.title) or named(table.title)]
    outer = next(filter(None, titles[::-1] if are_stacked else titles), None)
    if len(tables) > 1 and labels_rows(table):
        return Q.UNNEEDED
    if outer in (*NUMBERS_CAUGHT, Q.INDEX) and _counts_fish(table, tables, outer):
        own = None
    is_series = outer is Q.INDEX and not table.grid.ages and not are_stacked
    if is_series and own in _BIOLOGY and not (described(table.label) or described(table.column)):
        own = None  # West and 3M are places here, and not the short names of weights and of M.
    is_main = len(tables) == 1 or table.is_by_year_and_age
    if outer is Q.INDEX and own in (None, Q.CATCH, Q.WEIGHT) and table.grid.years:
        # A column beside a survey's ages is no second survey. Several series may each be one.
        has_table_at_age = any(other.is_by_year_and_age for other in tables)
        return Q.INDEX if is_main or not has_table_at_age else Q.UNNEEDED
    if outer is Q.INDEX and own in (*_BIOLOGY, Q.LANDED) and len(tables) > 1 and not are_stacked:
        return Q.UNNEEDED  # These describe the survey's own samples, and not the stock.
    quantity = own or (outer if is_main else None)
    if own is Q.WEIGHT and outer in (Q.CATCH_WEIGHT, Q.STOCK_WEIGHT, Q.SPAWNING_WEIGHT):
        quantity = outer
    if table.grid.ages is None and quantity in (Q.CATCH, Q.LANDED, Q.CATCH_WEIGHT):
        return Q.UNNEEDED if is_short_name(table.label) else Q.TONNAGE
    if table.grid.ages is None and quantity is Q.DISCARDED:
        return Q.UNNEEDED
    return quantity


def _counts_fish(table: Table, tables: list[Table], outer: Quantity) -> bool:
    """Tells whether a long table's column N holds its fish, and not the size of its samples."""
    if phrase(table.column) != "n" or not table.is_by_year_and_age or named(table.group):
        return False
    beside = [t for t in tables if t.column not in ("", table.column) and not labels_rows(t)]
    names = [other.column for other in beside if named(other.column) in (None, outer)]
    if outer is Q.INDEX:
        return all(is_something_else(name, has_rate=False) for name in names)
    return not any(named(name) or says(name, MEASURE) for name in names)


def _check_against_title(
    file: str, sheet: Sheet, title: str, columns: list[Column]
) -> list[InputTable]:
    """Makes sure that a file which is named for a quantity is not passed over in silence.

    Returns the fault as a further table, if the file's columns cannot be what its name says.
    """
    quantity, tables = named(title), [column.found for column in columns]
    if quantity is Q.INDEX and not any(table.quantity is Q.INDEX for table in tables):
        for table in [t for t in tables if t.grid and t.grid.years][:1]:
            text = "The file is named as an index, but no column of it is. Is this one the index?"
            table.doubt = Doubt(text, Q.UNNEEDED)
    unknown = [column.table.label for column in columns if column.found.quantity is None]
    has_ages = any(column.table.grid.ages for column in columns)
    if quantity not in (*NUMBERS_CAUGHT, *_BIOLOGY) or has_ages or len(unknown) < 2:
        return []
    error = invalid(sheet.source, f"'{unknown[0]}' is not understood as an age. Write 1, 2, 3+.")
    # Catch by year and fleet is no fault in itself, so that error is shown only for lack of catch.
    needed_as = Q.UNNEEDED if quantity in NUMBERS_CAUGHT else quantity
    return [InputTable(file, sheet.source, needed_as, error=error, title=title, name_rank=1)]
