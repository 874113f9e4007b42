"""Finds the tables that are named as indices, but whose names or numbers say otherwise."""

import re

import numpy as np

from tacrisk.files.assemble.false_ages import reason_against_ages
from tacrisk.files.inputs import Doubt, Grid, InputTable
from tacrisk.files.languages import phrase, words
from tacrisk.files.quantities import Q, names_an_old_version
from tacrisk.files.tables.index_names import names_a_companion, names_a_survey, with_std_spelled_out
from tacrisk.files.tables.index_values import may_describe

_NOT_OF_FISH = (
    r"\b(nao|amo|pdo|enso|gsi|sst|temperature|salinity|oxygen|upwelling|climate|environment\w*"
    r"|prices?|condition|gonad\w*|hsi)\b"
)
_OF_FISH = r"\b([cl]pue|abundance|biomass|adjusted|corrected|standardi[sz]ed)\b"
# Two surveys can share fewer values than this by chance.
_FEWEST_SHARED = 5
# The logarithm of a year's growth varies less than this, even in small samples.
_GROWTH_LOG_SD = 0.4


def doubt_false_indices(tables: list[InputTable]) -> None:
    """Marks each supposed index in a plain table that may be something else."""
    indices = [t for t in tables if t.quantity is Q.INDEX and t.format == "table" and t.grid]
    for table in indices:
        assert table.grid
        reason = _reason_from_shape(table.grid) or reason_against_ages(table.grid)
        name = phrase(table.index.name if table.index else table.title)
        if re.search(_NOT_OF_FISH, name) and not re.search(_OF_FISH, name):
            reason = "Its name suggests an index of something other than the number of fish."
        # With no other index whose standard deviation it could be, "std" means standardized.
        is_alone = all(other.title == table.title for other in indices)
        if names_a_companion(with_std_spelled_out(table.title, []) if is_alone else table.title):
            reason = "Its name suggests that it only describes an index."
        for other in indices:
            if _may_go_with(table, other):
                reason = f"It may hold the standard errors or the bounds of {other.key}."
            elif _is_lesser_version(table, other, indices):
                reason = f"It repeats values of {other.key}, and a survey should count once."
            elif other.grid and _adds_up(table.grid, other.grid):
                reason = f"It is the sum of the ages of {other.key}, which should count once."
        if reason and not table.doubt:
            table.doubt = Doubt(f"{reason} Is it an index of abundance?", Q.UNNEEDED)


def _reason_from_shape(grid: Grid) -> str | None:
    """Says why the numbers of a table at age are not those of an index, if they are not."""
    if not (grid.years and grid.ages) or len(grid.years) < 4 or len(grid.ages) < 3:
        return None
    if grid.holds_proportions():
        return "Every year adds up to the same total, as proportions at age do."
    if all(np.array_equal(row, grid.values[0], equal_nan=True) for row in grid.values):
        return "It is the same in every year."
    if len(grid.ages) > 3 and grid.share_rising() > 0.9 and _keeps_its_shape(grid):
        return "It rises with age in every year, as weights and maturity do."
    return None


def _keeps_its_shape(grid: Grid) -> bool:
    """Tells whether the step from age to age is alike in all years, as year classes forbid."""
    steps = np.diff(np.log(np.where(grid.values > 0, grid.values, np.nan)), axis=1)
    spreads = [np.nanstd(step) for step in steps.T if not np.isnan(step).all()]
    return not spreads or bool(np.median(spreads) < _GROWTH_LOG_SD)


def _is_lesser_version(table: InputTable, other: InputTable, indices: list[InputTable]) -> bool:
    """Tells whether two tables share most of their values, and this is the older or the shorter."""
    own, others = table.grid, other.grid
    assert own
    assert others
    if own.equals(others) or (own.ages is None) != (others.ages is None):
        return False  # An exact copy is left out without a question.
    values = others.on(own.years or [0], own.ages or [0])
    both = (values > 0) & (own.values > 0)
    shared = own.values[both & (values == own.values)]
    if len(set(shared.tolist())) < _FEWEST_SHARED or len(shared) * 2 <= both.sum():
        return False

    def merit(one: InputTable) -> tuple[bool, bool, int, int]:
        assert one.grid
        is_current = not names_an_old_version(one.title)
        return is_current, one.name_rank > 0, int((one.grid.values >= 0).sum()), -indices.index(one)

    return merit(table) < merit(other)


def _adds_up(series: Grid, survey: Grid) -> bool:
    """Tells whether a series is the sum of a survey's ages in every year that both have."""
    if series.ages or len(survey.ages or []) < 2:
        return False
    sums = np.nansum(survey.on(series.years or [0], survey.ages or [0]), axis=1)
    both = (sums > 0) & (series.values[:, 0] > 0)
    is_same = np.allclose(series.values[both, 0], sums[both], rtol=0.01, atol=0)
    return bool(both.sum() >= _FEWEST_SHARED and is_same)


def _may_go_with(table: InputTable, index: InputTable) -> bool:
    """Tells whether a table has an index's name with an unknown word, and no signal of its own."""
    own, plain = table.grid, index.grid
    assert own
    assert plain
    if (own.years, own.ages) != (plain.years, plain.ages):
        return False
    if not set(words(index.title)) < set(words(table.title)):
        return False
    added = [part for part in re.split(r"[\s_.-]+", table.title) if part not in index.title]
    if any(map(names_a_survey, added)) or all(re.search(r"\d|^.?.$", part) for part in added):
        return False
    return may_describe(own, plain)
