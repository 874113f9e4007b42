"""Reads frasyr's CSV files together with the arguments of its vpa(), as that run's model.

The arguments are in a JSON, YAML or TOML file beside the tables, under their names in R. The
catch and the biology are read as any tables are. The indices are read here, because the arguments
say what each row measures. An option that tacrisk does not have is refused by name.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.archives import base_name
from tacrisk.files.formats.frasyr.arguments import TELLING_NAMES, Arguments, parse_arguments
from tacrisk.files.formats.frasyr.indices import IndexMaker, RowTable
from tacrisk.files.formats.frasyr.model import cohort_equations, tuned_model, untuned_model
from tacrisk.files.formats.settings import find_settings
from tacrisk.files.text import at, decode, span

_SPAWNING_TIMES = {"i": 0.0, "m": 0.5, "l": 1.0}

# A file is known by a word in its name, as in caa.csv, ex1_caa.csv and caa_2020.csv.
_FILE_NAMES = {
    "caa": r"caa",
    "waa": r"waa(?![._]?catch)",
    "maa": r"maa(?![._]?tune)",
    "maa.tune": r"maa[._]?tune",
    "index": r"index|indices|cpue",
}


def read(files: Mapping[str, bytes], account: Account) -> dict[str, Any] | None:
    """Returns the request, or None if no document among the files holds vpa()'s arguments."""
    from tacrisk.files.data_files import request_from_tables

    if (found := find_settings(files, TELLING_NAMES)) is None:
        return None
    name, document = found
    arguments, tables = parse_arguments(name, document), _Tables(files, name, account)
    _settle_years_and_ages(arguments, tables.read("caa"), account)
    own = (name, tables.find("index"), tables.find("maa.tune"))
    others = {file: data for file, data in files.items() if file not in own}
    stock = request_from_tables(others, account, needs_index=False)["stock"]
    if spawning := _SPAWNING_TIMES[arguments.ssb_def]:
        stock |= {"f_before_spawning": spawning, "m_before_spawning": spawning}
    if arguments.tune:
        maturity = tables.read("maa.tune" if tables.find("maa.tune") else "maa")
        biology = tables.read("waa"), maturity, stock["years"], stock["ages"]
        maker = IndexMaker(arguments, tables.read("index"), *biology, account)
        stock["indices"] = maker.indices()
        model = tuned_model(arguments, stock, maker)
    else:
        model = untuned_model(arguments, stock)
        account.assume(
            "The run is not tuned, so no index is used and the assessment has no error. Say what "
            "is uncertain under `uncertainty`.",
            matters=True,
        )
    account.read.append(f"{name}: the model")
    account.sources["/model"] = name
    request = {"stock": stock, "model": model | cohort_equations(arguments)}
    return request | _projection(arguments, stock["years"], account)


class _Tables:
    """Finds frasyr's tables among the files, and reads them with their rows in order."""

    def __init__(self, files: Mapping[str, bytes], settings: str, account: Account) -> None:
        self.files, self.settings, self.account = files, settings, account

    def find(self, table: str) -> str | None:
        pattern = re.compile(rf"(?<![a-z])(?:{_FILE_NAMES[table]})(?![a-z]).*\.(csv|tsv|txt)")
        found = [name for name in self.files if pattern.search(base_name(name).casefold())]
        if len(found) > 1:
            raise invalid(", ".join(found), f"Each seems to be frasyr's {table}. Leave one out.")
        return found[0] if found else None

    def read(self, table: str) -> RowTable:
        from tacrisk.files.tables.sheets import read_delimited

        if (name := self.find(table)) is None:
            raise invalid(self.settings, f"These arguments of vpa() need the file {table}.csv.")
        sheet = read_delimited(decode(name, self.files[name]), self.account.options.decimal_mark)
        # R writes the year 1991 as X1991. Any title above the years is passed over.
        for place, header in enumerate(sheet.rows):
            years = [_year(cell) for cell in header.cells[1:] if cell != ""]
            if years and None not in years:
                rows = sheet.rows[place + 1 :]
                break
        else:
            (_, *rows), years = sheet.rows, [0]
            if any(len(row.cells) > 2 for row in rows):
                raise invalid(name, "Expected the years across the first row, after a label.")
        values = np.full((len(rows), len(years)), np.nan)
        for number, row in enumerate(rows):
            if any(cell != "" for cell in row.cells[len(years) + 1 :]):
                raise at(name, row.line, f"There are more values than the {len(years)} years.")
            for column, cell in enumerate(row.cells[1 : len(years) + 1]):
                text = cell if isinstance(cell, str) else None
                value = float(cell) if text is None else sheet.numbers.read(row.line, text)
                values[number, column] = value
        labels = [row[0] if isinstance(row[0], str) else f"{row[0]:g}" for row in rows]
        return RowTable(name, list(map(str, labels)), [year or 0 for year in years], values)


def _year(cell: str | float) -> int | None:
    match = re.fullmatch(r"X?(\d{4})", cell if isinstance(cell, str) else f"{cell:g}")
    return int(match[1]) if match else None


def _settle_years_and_ages(arguments: Arguments, catch: RowTable, account: Account) -> None:
    """The arguments count ages by their rows, and years from the first, so those must all stay."""
    options = account.options
    if options.last_age or options.first_year or options.plus_group is False:
        detail = "The arguments of vpa() are for all the ages and years of this catch. Import it "
        raise invalid(catch.file, f"{detail}without --last-age, --first-year or --no-plus-group.")
    last = min(catch.years[-1], arguments.last_year or catch.years[-1]) - arguments.last_catch_zero
    if options.last_year not in (None, last):
        raise arguments.fault("last.year", f"The run ends in {last}. Change it here, if at all.")
    in_run = catch.values[:, : max(last - catch.years[0] + 1, 0)]
    if np.isnan(in_run[-1]).any() and not np.isnan(in_run[0]).any():
        raise invalid(
            catch.file,
            "tacrisk does not have frasyr's option of a plus group whose age changes over the "
            "years. Add up the oldest ages, so that every year has the same plus group.",
        )
    account.options = options.model_copy(update={"last_year": last})


def _projection(arguments: Arguments, years: list[int], account: Account) -> dict[str, Any]:
    """frasyr's current F is the mean over `fc.year`, unless that was left at its default."""
    recent = [year for year in years if year in arguments.fc_year]
    if not recent or arguments.fc_year == Arguments.model_fields["fc_year"].default:
        return {}
    account.assume(f"The projection's selectivity is that of {span(recent)}, from `fc.year`.")
    return {"projection": {"selectivity_years": recent}}
