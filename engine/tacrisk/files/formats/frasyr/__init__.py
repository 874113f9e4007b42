"""Reads frasyr's CSV files together with the arguments of its vpa(), as that run's model.

The arguments are in a JSON, YAML or TOML file beside the tables, under their names in R. The
catch and the biology are read as any tables are. The indices are read here, because the arguments
say what each row measures. An option that tacrisk does not have is refused by name.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.formats.frasyr.arguments import TELLING_NAMES, Arguments, parse_arguments
from tacrisk.files.formats.frasyr.indices import IndexMaker
from tacrisk.files.formats.frasyr.model import cohort_equations, tuned_model, untuned_model
from tacrisk.files.formats.frasyr.tables import RowTable, RowTables
from tacrisk.files.formats.settings import find_settings
from tacrisk.files.questions import TableAnswer
from tacrisk.files.text import ranges

_SPAWNING_TIMES = {"i": 0.0, "m": 0.5, "l": 1.0}


def read(files: Mapping[str, bytes], account: Account) -> dict[str, Any] | None:
    """Returns the request, or None if no document among the files holds vpa()'s arguments."""
    from tacrisk.files.data_files import request_from_tables

    if (found := find_settings(files, TELLING_NAMES)) is None:
        return None
    name, document = found
    arguments, tables = parse_arguments(name, document), RowTables(files, name, account)
    _settle_years_and_ages(arguments, tables.read("caa"), account)
    if catch_weights := tables.find("waa.catch"):
        account.answers.setdefault(catch_weights, TableAnswer(holds="catch_weight"))
        account.answers.setdefault(tables.find("waa") or "", TableAnswer(holds="stock_weight"))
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


def _settle_years_and_ages(arguments: Arguments, catch: RowTable, account: Account) -> None:
    """The arguments count ages by their rows, and years from the first, so those must all stay."""
    options = account.options
    if not catch.years:
        raise invalid(catch.file, "The catch needs a column for each year.")
    if options.last_age or options.first_year or options.plus_group is False:
        detail = "The arguments of vpa() are for all the ages and years of this catch. Import it "
        raise invalid(catch.file, f"{detail}without --last-age, --first-year or --no-plus-group.")
    last = min(catch.years[-1], arguments.last_year or catch.years[-1]) - arguments.last_catch_zero
    if options.last_year not in (None, last):
        raise arguments.fault("last.year", f"The run ends in {last}. Change it here, if at all.")
    if any(len(row) != len(catch.years) for row in arguments.tf_mat or []):
        detail = f"Expected a row for each age, with a value or null for each year of {catch.file}."
        raise arguments.fault("tf.mat", detail)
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
    account.assume(f"The projection's selectivity is that of {ranges(recent)}, from `fc.year`.")
    return {"projection": {"selectivity_years": recent}}
