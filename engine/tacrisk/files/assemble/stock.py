"""Puts the tables that were found together as a request's stock, aligned by year and age."""

from dataclasses import replace
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.assemble.catch import CatchTables
from tacrisk.files.assemble.catch_units import convert_numbers
from tacrisk.files.assemble.frame import Frame
from tacrisk.files.assemble.indices import IndexMaker
from tacrisk.files.assemble.plus_group import judge_plus_group
from tacrisk.files.assemble.review import review
from tacrisk.files.assemble.selection import Selection
from tacrisk.files.assemble.stated_units import stated_unit
from tacrisk.files.assemble.title_remarks import drop_remarks
from tacrisk.files.assemble.units import settle_units
from tacrisk.files.assemble.weight_units import convert_weights
from tacrisk.files.inputs import InputTable, cells, simplest
from tacrisk.files.quantities import Q

# The M that assessments have most often assumed, and the range over which it is then drawn.
_USUAL_M, _LOWEST_M, _HIGHEST_M = 0.2, 0.1, 0.3
_NO_CATCH = "No catch numbers were found. Name their file or sheet 'catch'."
_NO_WEIGHTS = "Weights at age are needed. Add a table named 'catch_weight' or 'stock_weight'."
_NO_INDEX = "An index of abundance is needed. Add a tuning file, or a table named 'survey'."
_NO_M = "Natural mortality is needed. Add its file, or give one value (--natural-mortality 0.2)."


def request_from(
    tables: list[InputTable], account: Account, *, needs_index: bool = True
) -> dict[str, Any]:
    """Returns a request, as plain data, with the stock that these tables describe."""
    review(tables, account)
    selection, options = Selection(tables, account), account.options
    catch = CatchTables(selection, account)
    biology = {
        field: table
        for field, table in (
            ("stock_weight", selection.take(Q.STOCK_WEIGHT, Q.WEIGHT)),
            ("spawning_weight", selection.take(Q.SPAWNING_WEIGHT)),
            ("maturity", selection.take(Q.MATURITY)),
        )
        if table
    }
    if not options.natural_mortality and (mortality := selection.take(Q.NATURAL_MORTALITY)):
        biology["natural_mortality"] = mortality
    indices = selection.take_indices()
    has_m = "natural_mortality" in biology or options.natural_mortality is not None
    weights = catch.weight or biology.get("stock_weight")
    is_lowestoft = any(table.format == "lowestoft" and not table.index for table in tables)
    checks = {
        _NO_CATCH: bool(catch.parts),
        _NO_WEIGHTS: weights is not None,
        _NO_M: has_m or not is_lowestoft,
        _NO_INDEX: bool(indices) or not needs_index,
    }
    needs = [need for need, is_met in checks.items() if not is_met]
    if not (has_m and "maturity" in biology) and (account.questions or not needs):
        selection.ask_about_unread_tables()
    if needs:
        raise selection.lacking(needs)
    assert weights

    stock, frame = _stock_without_indices(catch, biology, weights, selection, account)
    maker = IndexMaker(frame.years, frame.ages, frame.plus_group, account, frame.catch, stock)
    stock["indices"] = maker.indices(indices)
    for line in selection.unused_lines():
        account.assume(line)
    with_numbers = {table.file for table in tables if table.grid}
    account.unused = [k for k in selection.unused_keys() if k.partition("#")[0] in with_numbers]
    request: dict[str, Any] = {"stock": stock}
    if not has_m:
        guess = {"distribution": "uniform", "low": _LOWEST_M, "high": _HIGHEST_M}
        by_residuals = {"distribution": "lognormal", "cv": "residuals"}
        request["uncertainty"] = {"natural_mortality": guess}
        if stock["indices"]:
            request["uncertainty"]["indices"] = by_residuals
    return request


def _stock_without_indices(
    catch: CatchTables,
    biology: dict[str, InputTable],
    weights: InputTable,
    selection: Selection,
    account: Account,
) -> tuple[dict[str, Any], Frame]:
    """Returns the stock's other fields, and its frame. `weights` serve for the catch."""
    tonnage = _tonnage(selection)
    drop_remarks(catch.weights_of_parts(weights), selection.tables, tonnage)
    other_weights = [biology.get("stock_weight"), biology.get("spawning_weight")]
    in_weight = [weights, catch.discard_weight, *other_weights, *catch.spare_weights()]
    weight_unit = convert_weights(account, [table for table in dict.fromkeys(in_weight) if table])
    numbers_unit = convert_numbers(account, catch.weights_of_parts(weights), tonnage, weight_unit)
    frame = Frame(catch.parts, account)
    assert weights.grid
    if account.options.plus_group is None and not frame.is_cut:
        weight = np.nan_to_num(weights.grid.on(frame.years, frame.ages))
        tables = [*catch.parts, weights, *biology.values()]
        frame.plus_group = judge_plus_group(frame, tables, weight, account)

    fields = catch.fields(frame)
    account.sources |= {"catch": catch.parts[0].source, "catch_weight": weights.source}
    for field, table in biology.items():
        fields[field] = _aligned(field, table, frame, account)
    mean_weight = fields.get("catch_weight", fields.get("stock_weight"))
    assert mean_weight is not None
    given = {"numbers": numbers_unit, "weight": weight_unit}
    stock: dict[str, Any] = {
        "years": frame.years,
        "ages": frame.ages,
        "plus_group": frame.plus_group,
        "units": settle_units(account, frame, catch.parts[0], mean_weight, tonnage, given),
        **{field: _compact(table, field) for field, table in fields.items()},
    }
    _fill_in_biology(stock, account)
    stock |= _shares_before_spawning(selection, frame, account)
    return stock, frame


def _tonnage(selection: Selection) -> InputTable | None:
    """Returns the first total catch by year that can be read."""
    tables = selection.candidates(Q.TONNAGE)
    # A column of the whole catch is a better check than one of the landings beside it.
    tables.sort(key=lambda table: not table.key.casefold().endswith("#catch"))
    for table in tables:
        if table.grid and table.grid.years and not table.grid.ages:
            selection.use(table)
            return table
    return None


def _aligned(field: str, table: InputTable, frame: Frame, account: Account) -> Floats:
    grid = table.grid
    assert grid
    account.sources[field] = table.source
    # Old fish are all mature, so a table whose largest value is nearly 100 is in percent.
    highest = np.nan_to_num(grid.values).max()
    is_percent = 90 <= highest <= 100 or (highest > 1 and stated_unit(grid.label).is_share)
    if field == "maturity" and is_percent:
        grid = replace(grid, values=grid.values / 100)
        account.assume(f"{table.source} is in percent, and is divided by 100.")
    return frame.averaged(grid, field.replace("_", " "))


def _fill_in_biology(stock: dict[str, Any], account: Account) -> None:
    """Supplies M if no table gave it, and says what stands in for each absent table."""
    if given := account.options.natural_mortality:
        stock["natural_mortality"] = given
        account.assume(f"Natural mortality is {given:g}, as asked.")
    elif "natural_mortality" not in stock:
        stock["natural_mortality"] = _USUAL_M
        account.assume(
            f"Natural mortality was not given, and {_USUAL_M} is a guess that the advice rests on. "
            f"It is drawn between {_LOWEST_M} and {_HIGHEST_M}. "
            "Add an 'M' table, or give one value (--natural-mortality).",
            matters=True,
        )
    elif stock["natural_mortality"] == 0:
        raise invalid(
            account.sources["natural_mortality"],
            "Natural mortality is zero throughout, as in a file that was never filled in. "
            "Fill it in, or give one value (--natural-mortality 0.2).",
        )
    if "maturity" not in stock:
        text = "No maturity was given, so all fish count as mature. Add a 'maturity' table."
        account.assume(text, matters=True)
    if not {"catch_weight", "stock_weight"} <= stock.keys():
        account.assume("The same weights serve for the catch and for the stock.")


def _shares_before_spawning(selection: Selection, frame: Frame, account: Account) -> dict[str, Any]:
    shares, absent = {}, []
    for letter, quantity in (("F", Q.F_BEFORE_SPAWNING), ("M", Q.M_BEFORE_SPAWNING)):
        if table := selection.take(quantity):
            values = _aligned(quantity.word, table, frame, account)
            shares[quantity.word] = _compact(values, quantity.word)
        else:
            absent.append(letter)
    if absent:
        account.assume(f"The share of {' and of '.join(absent)} before spawning is 0.")
    return shares


def _compact(table: Floats, field: str) -> Any:
    """Returns the numbers caught in full, and any other table in its simplest form."""
    return cells(table) if field in ("catch", "landings", "discards") else simplest(table)
