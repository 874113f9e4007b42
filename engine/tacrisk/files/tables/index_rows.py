"""Tells whether the rows of an index file are ages or separate indices.

With years across the top, rows that are numbered 1, 2, 3 can be either. frasyr's index file has
a row for each index, and says nothing of what each one measures.
"""

import re

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.files.account import Account
from tacrisk.files.inputs import AbundanceIndex, Grid, InputTable
from tacrisk.files.languages import phrase, words
from tacrisk.files.quantities import Q, stem
from tacrisk.files.tables.labels import AGE_WORD, is_plus, says_age, shown, year_in
from tacrisk.files.tables.layouts import is_note
from tacrisk.files.tables.sheets import Row, Sheet


def is_frasyr_set(names: list[str]) -> bool:
    """Tells whether the files have frasyr's names for catch, weight and maturity at age."""
    return {"caa", "waa", "maa"} <= {word for name in names for word in words(stem(name))}


def separate_indices(
    file: str, sheet: Sheet, title: str, is_frasyr: bool, account: Account
) -> list[InputTable] | None:
    """Returns an index for each row, or None if the sheet is to be read as any other table."""
    notes = " ".join(row.text() for row in sheet.rows if is_note(row))
    rows = [row for row in sheet.rows if not is_note(row)]
    if len(rows) < 2:
        return None
    header, *body = rows
    if year_in(header[0]):  # R can leave out the corner cell.
        header = Row(header.line, ["", *header.cells])
    labels = [shown(row[0]) for row in body]
    width = max(j for row in [header, *body] for j, cell in enumerate(row.cells) if cell != "")
    years = [year_in(header[j + 1]) for j in range(width)]
    known_years = sorted({year for year in years if year})
    if len(years) < 2 or years != known_years or len(set(labels) - {""}) < len(labels):
        return None

    def values_of(row: Row) -> Floats:
        return np.array([sheet.number(row.line, row[j + 1]) for j in range(len(years))])

    tables = [InputTable(file, f"{sheet.source}, {label}", Q.INDEX) for label in labels]
    key = InputTable(file, sheet.source, None).key
    layout = account.answer(key).rows
    if layout is None and any(account.answer(table.key).measure for table in tables):
        layout = "indices"
    if layout is None:
        around = phrase(f"{notes} {title} {shown(header[0])}")
        is_age_corner = AGE_WORD.fullmatch(shown(header[0])) or re.search(r"\bages?\b", around)
        if is_age_corner or all(map(says_age, labels)) or is_plus(labels[-1]):
            return None
        if labels == [str(number + 1) for number in range(len(labels))]:
            values = np.array([values_of(row) for row in body])
            if not is_frasyr and _look_like_ages(values, around):
                return None
            text = "Its rows are only numbered. Are they ages, or separate indices as in frasyr?"
            layout = account.ask(key, "rows", text, "indices", ["ages", "indices"])
        elif is_frasyr and not all(label.isdigit() for label in labels):
            layout = "indices"
    if layout != "indices":
        return None
    for table, label, row in zip(tables, labels, body, strict=True):
        table.grid = Grid(table.source, values_of(row)[:, None], known_years, None, label)
        # Unless it is told otherwise, frasyr sets an index against the stock on 1 January.
        timing = 0.0 if is_frasyr and account.options.index_timing is None else None
        name = f"{title} {label}" if label.isdigit() else label
        table.index = AbundanceIndex(name, table.grid, timing, needs_description=True)
        table.title = title
    return tables


def _look_like_ages(values: Floats, around: str) -> bool:
    """Tells whether numbered rows are plainly the ages of one survey.

    They are if the file is named as a survey. They also are if four or more rows cover the same
    years and fall away from one peak, as a catch curve does and unrelated indices seldom do.
    """
    if len(values) > 2 and "survey" in around:
        return True
    present = ~np.isnan(values)
    # One survey can still lack a value here and there.
    if len(values) < 4 or present.sum(axis=1).min() < 0.8 * present.any(axis=0).sum():
        return False
    means = np.nansum(values, axis=1) / np.maximum(present.sum(axis=1), 1)
    peak, steps = int(means.argmax()), np.diff(means)
    return bool(peak < len(means) - 2 and (steps[:peak] > 0).all() and (steps[peak:-1] < 0).all())
