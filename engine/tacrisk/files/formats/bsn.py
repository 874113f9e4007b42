"""A .bsn file given alone. It holds draws of numbers at age, and too little to run on."""

from collections.abc import Mapping
from typing import Any

from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.estimates.matrix import read_matrix


def read(files: Mapping[str, bytes], account: Account) -> dict[str, Any] | None:
    """Explains how to use a .bsn file, if nothing else was given."""
    if not all(name.casefold().endswith(".bsn") for name in files):
        return None
    name, data = next(iter(files.items()))
    draws, ages = read_matrix(name, data, account.options.decimal_mark).complete().shape
    raise invalid(
        name,
        f"This holds {draws:,} draws of numbers at {ages} ages, but no F, biology, year or unit. "
        'Write a request with the stock\'s biology and a model of the kind "supplied". Name this '
        "file as its `numbers` if the draws are for 1 January of the stock's last year, or as its "
        "`next_numbers` if they are for the year after.",
    )
