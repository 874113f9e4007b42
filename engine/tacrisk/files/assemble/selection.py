"""Chooses the tables for each quantity among those that were found, and lists the rest."""

import numpy as np

from tacrisk.errors import InvalidInput, Problem, invalid
from tacrisk.files.account import Account
from tacrisk.files.assemble.review import ask_contents
from tacrisk.files.inputs import Doubt, Grid, InputTable
from tacrisk.files.quantities import WEIGHTS, Q, Quantity, names_a_result, names_an_old_version
from tacrisk.files.tables import workbooks
from tacrisk.files.tables.labels import NoTable
from tacrisk.files.text import AmbiguousDecimalMark

# Longer lists of files than this would push the assumptions off the screen.
_MOST_NAMED = 8
_TABLE_SUFFIXES = (".csv", ".tsv", *workbooks.SUFFIXES)


class Selection:
    """The tables of one stock. Each one that is taken from here is listed as read."""

    def __init__(self, tables: list[InputTable], account: Account) -> None:
        self.tables, self._account = tables, account
        self._used: list[InputTable] = []

    def candidates(self, *quantities: Quantity) -> list[InputTable]:
        """Returns the tables of these quantities, or those of them that an index file lists."""
        tables = [table for table in self.tables if table.quantity in quantities]
        if any(table.listed for table in tables):
            return [table for table in tables if table.listed or table.confirmed]
        return tables

    def use(self, table: InputTable) -> Grid:
        """Lists a table as read and returns its numbers, or raises the fault that it has."""
        if table.error:
            raise table.error
        assert table.grid
        assert table.quantity
        if table not in self._used:
            self._used.append(table)
            description, summary = table.quantity.description, table.grid.summary(table.quantity)
            self._account.read.append(f"{table.source}: {description}, {summary}")
            self._account.contents[table.key] = table.quantity.word
            for remark in table.remarks:
                self._account.assume(remark)
        return table.grid

    def take(self, *quantities: Quantity) -> InputTable | None:
        """Returns the one table of the first of these quantities that has any."""
        candidates = self.candidates(*quantities)
        for quantity in quantities:
            if best := best_named([table for table in candidates if table.quantity is quantity]):
                first = best[0]
                if rivals := [table for table in best[1:] if not _same_numbers(first, table)]:
                    self._ask_which([first, *rivals], quantity)
                self.use(first)
                return first
        return None

    def _ask_which(self, rivals: list[InputTable], quantity: Quantity) -> None:
        about = "; ".join(table.key for table in rivals)
        text = f"{_both(rivals)} seem to hold the {quantity.description}."
        if error := next((table.error for table in rivals if table.error), None):
            raise error
        if rivals[0].confirmed:
            raise invalid(about, f"{text} Mark all but one as unused.")
        for table in rivals:
            guess = quantity if table is rivals[0] else Q.UNNEEDED
            doubt = Doubt(f"{text} Which one is to be used?", guess, about)
            ask_contents(table, doubt, (quantity, Q.UNNEEDED), self._account)

    def take_all(self, quantity: Quantity) -> list[InputTable]:
        """Returns the tables of numbers caught that are to be added up.

        A second such table may be another fleet's catch or another version, so it is asked about.
        """
        candidates = self.candidates(quantity)
        if not candidates:
            return []
        candidates.sort(key=lambda t: (not t.confirmed, -t.name_rank, _is_old(t), bool(t.error)))
        first, *others = candidates
        weights = [table.grid for table in self.tables if table.quantity in WEIGHTS and table.grid]
        others = [t for t in others if t.confirmed or not _adds_nothing(first, t, others, weights)]
        if doubted := [table for table in others if not table.confirmed]:
            about = "; ".join(table.key for table in [first, *others])
            text = (
                f"{_both([first, *others])} seem to hold the {quantity.description}. "
                f"Is one to be added to another? All that are marked {quantity.word} are added up."
            )
            if not first.confirmed and first.name_rank == doubted[0].name_rank:
                doubted.insert(0, first)
            for table in doubted:
                is_apart = not (table.error or _is_revision(first, table))
                is_part = table is first or (is_apart and not self._totals_leave_out(first, table))
                doubt = Doubt(text, quantity if is_part else Q.UNNEEDED, about)
                ask_contents(table, doubt, (quantity, Q.UNNEEDED), self._account)
        parts = [table for table in [first, *others] if table.quantity is quantity]
        for table in parts:
            self.use(table)
        return parts

    def _totals_leave_out(self, catch: InputTable, other: InputTable) -> bool:
        """Tells whether the total catch by year follows one table better than the sum of two."""
        weights = next((t.grid for t in self.tables if t.quantity in WEIGHTS and t.grid), None)
        totals = next((t.grid for t in self.candidates(Q.TONNAGE) if t.grid), None)
        if not (weights and totals and catch.grid and other.grid):
            return False
        years, ages = catch.grid.years or [0], catch.grid.ages or [0]
        weight, tonnes = weights.on(years, ages), totals.on(years, [0])[:, 0]
        alone, more = (np.nansum(t.on(years, ages) * weight, 1) for t in (catch.grid, other.grid))
        usable = (alone > 0) & (tonnes > 0)
        # The units may differ by a power of 1,000.
        powers = np.log10(np.array([alone, alone + more])[:, usable] / tonnes[usable]) / 3
        gaps = np.abs(powers - powers.round()).sum(axis=1)
        return bool(gaps[0] < gaps[1])

    def take_indices(self) -> list[InputTable]:
        """Returns every index once. A tuning file that an index file lists displaces others."""
        tables = [table for table in self.tables if table.quantity is Q.INDEX]
        if any(table.listed and _is_tuning(table) for table in tables):
            tables = [t for t in tables if t.listed or t.confirmed or not _is_tuning(t)]
        taken: list[InputTable] = []
        for table in tables:
            if twin := next((other for other in taken if _same_numbers(other, table)), None):
                self._account.assume(f"{table.source} repeats {twin.source}, and is left out.")
                continue
            for other in taken:
                if _is_same_fleet(other, table):
                    assert table.index
                    raise invalid(
                        f"{other.file}; {table.file}",
                        f"Both hold an index named {table.index.name}. "
                        "Leave one out, or rename it.",
                    )
            self.use(table)
            taken.append(table)
        return taken

    def ask_about_unread_tables(self) -> None:
        """Asks about a table that could not be read, since it may hold what is to be assumed."""
        for table in self.tables:
            is_table = table.file.casefold().endswith(_TABLE_SUFFIXES)
            if table.file.casefold().endswith(".txt"):
                is_table = not isinstance(table.error, NoTable)
            if table.error and table.quantity is None and is_table:
                problem = table.error.problems[0]
                text = f"{problem.detail} It may hold the M or the maturity. Is it to be left out?"
                doubt = Doubt(text, Q.UNNEEDED, problem.pointer)
                ask_contents(table, doubt, [Q.UNNEEDED], self._account)

    def unused(self) -> list[InputTable]:
        """Returns the tables that have not been taken."""
        return [
            table for table in self.tables if table not in self._used and not table.explains_another
        ]

    def unused_keys(self) -> list[str]:
        """Returns their keys. A file of which nothing is used is named once, not part by part."""
        in_use = {table.file for table in self._used}
        return list(dict.fromkeys(t.key if t.file in in_use else t.file for t in self.unused()))

    def unused_lines(self) -> list[str]:
        """Returns the lines that tell the user what was not used."""
        unread = [
            table
            for table in self.unused()
            if table.error and table.quantity is None and not isinstance(table.error, NoTable)
            if table.file.casefold().endswith(_TABLE_SUFFIXES)
        ]
        lines = [f"Not read: {table.error}" for table in unread[:2]]
        told = {table.key for table in unread[:2]}
        names = [key for key in self.unused_keys() if key not in told]
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED:] = [f"and {len(names) - _MOST_NAMED} more"]
        if names:
            lines.append(f"Not used: {'; '.join(names)}.")
        return lines

    def lacking(self, needs: list[str]) -> InvalidInput:
        """Returns the error for files that are not enough, with what they did give."""
        errors = [(table, table.error) for table in self.unused() if table.error]
        for table, error in errors:
            is_alone = table.quantity is None and len(self.tables) == 1
            if is_alone or isinstance(error, AmbiguousDecimalMark):
                return error
        if not self.candidates(Q.CATCH, Q.LANDED):
            # Another program's file, or a catch whose ages are not understood, is the cause.
            causes = [error for table, error in errors if table.quantity is Q.UNNEEDED]
            if causes:
                return min(causes, key=lambda error: "R's own" in str(error))
        given = [f"Read {line}" for line in self._account.read] + self.unused_lines()
        if given and not self._account.questions:
            needs = [*needs, "\n  ".join(["What the files gave:", *given])]
        return InvalidInput(Problem("", detail) for detail in needs)


def _both(tables: list[InputTable]) -> str:
    return "Both" if len(tables) == 2 else "All of these"


def best_named(tables: list[InputTable]) -> list[InputTable]:
    """Returns those that the user chose, or those with the most customary name."""
    if confirmed := [table for table in tables if table.confirmed]:
        return confirmed
    best = max((table.name_rank for table in tables), default=0)
    return [table for table in tables if table.name_rank == best]


def _same_numbers(one: InputTable, other: InputTable) -> bool:
    return bool(one.grid and other.grid and one.grid.equals(other.grid))


def _is_tuning(table: InputTable) -> bool:
    """Tells whether an index comes from a Lowestoft tuning file, and not from a table."""
    return table.grid is None or bool(
        table.format == "lowestoft" and table.index and table.index.season
    )


def _is_same_fleet(one: InputTable, other: InputTable) -> bool:
    """Tells whether two tuning files hold versions of one fleet."""
    if one.file == other.file or not (one.index and other.index):
        return False
    return one.format == other.format == "lowestoft" and one.index.name == other.index.name


def _is_old(table: InputTable) -> bool:
    return names_an_old_version(table.title)


def _adds_nothing(
    catch: InputTable, other: InputTable, others: list[InputTable], weights: list[Grid]
) -> bool:
    """Tells whether the files show that `other` is already in `catch`, or is no part of it."""
    if _is_old(other) and not _is_old(catch):
        return True
    if not (catch.grid and other.grid):
        return other.name_rank < catch.name_rank and isinstance(other.error, NoTable)
    years, ages = catch.grid.years or [], catch.grid.ages or [0]
    if other.name_rank < catch.name_rank:
        # It may be the same catch as proportions, in weight, or as a model fitted it.
        values, numbers = other.grid.on(years, ages), catch.grid.on(years, ages)
        in_weight = [numbers * grid.on(years, ages) for grid in weights]
        if other.grid.holds_proportions() or any(_same_but_for_unit(values, x) for x in in_weight):
            return True
        if names_a_result(other.title) and _is_revision(catch, other, tolerance=0.3):
            return True
    totals = _yearly_totals(catch.grid, years)
    parts = sum(_yearly_totals(table.grid, years) for table in others if table.grid)
    # It may have the same fish under another plus group, or be one of the fleets that add up to it.
    same = [_yearly_totals(other.grid, years), parts]
    return any(np.allclose(totals, candidate, rtol=0.002, atol=0) for candidate in same)


def _same_but_for_unit(one: np.ndarray, other: np.ndarray) -> bool:
    """Tells whether two tables agree, but for rounding and a power of 1,000."""
    gaps = [np.abs(one * unit - other).sum() for unit in (1e-3, 1, 1e3)]
    return bool(min(gaps) < 0.01 * other.sum())


def _yearly_totals(grid: Grid, years: list[int]) -> np.ndarray:
    return np.asarray(np.nansum(grid.on(years, grid.ages or [0]), axis=1))


def _is_revision(catch: InputTable, other: InputTable, tolerance: float = 0.05) -> bool:
    """Tells whether two catches agree too closely, in most cells, to be those of two fleets."""
    if not (catch.grid and other.grid):
        return False
    values = other.grid.on(catch.grid.years or [], catch.grid.ages or [])
    if values.shape != catch.grid.values.shape:
        return False
    return bool(np.isclose(values, catch.grid.values, rtol=tolerance).mean() > 0.5)
