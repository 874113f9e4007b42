"""The first step of each XSA iteration: a VPA back along each cohort from its survivors."""

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.compiler import routine
from tacrisk.core.kernel.elementary import exp, log
from tacrisk.core.kernel.lanes import any_lane, block, lanes, rows, where
from tacrisk.core.kernel.mortality import year_mean
from tacrisk.pipeline.assess.vpa.catch_kernel import step_back_exactly
from tacrisk.pipeline.assess.xsa.tables_kernel import NO_SURVIVORS, Cells, Cohorts, Layout


@routine
def load_cells(cells: Cells, catch: Floats, m: Floats, start: int) -> None:
    """Takes in one block's catches and M, and works out what depends on M alone."""
    for cell in range(len(cells.catch)):
        rate = block(m, start)[cell]
        root_growth = exp(0.5 * rate)
        rows(cells.catch)[cell], rows(cells.m)[cell] = block(catch, start)[cell], rate
        rows(cells.root_growth)[cell] = root_growth
        rows(cells.growth)[cell] = root_growth * root_growth


@routine
def run_vpa(layout: Layout, cells: Cells, cohorts: Cohorts) -> None:
    """Fills in N and F at the true ages.

    With N′ the numbers at the end of a cell, Pope's approximation is N = N′·e^M + C·e^(M/2) and
    F = ln(N/N′) − M. A cohort without survivors has F = 0 in its last cell, as it has in FLXSA.
    """
    for cohort in range(len(layout.last_cell)):
        log_n = rows(cohorts.log_survivors)[cohort]
        after = where(log_n <= NO_SURVIVORS, 0.0, exp(log_n))
        escapement = lanes(1.0)
        for back in range(layout.cohort_length[cohort]):
            cell = layout.last_cell[cohort] - back * (layout.ages + 1)
            catch, m = rows(cells.catch)[cell], rows(cells.m)[cell]
            growth, root_growth = rows(cells.growth)[cell], rows(cells.root_growth)[cell]
            if layout.baranov:
                n, f, _, _ = step_back_exactly(after, catch, m, growth, root_growth)
                escaped = after * growth / n
            else:
                n = after * growth + catch * root_growth
                escaped = after * growth / n
                f = where(catch > 0.0, -log(escaped), 0.0)
            log_n += f + m
            empty = after <= 0.0
            if any_lane(empty):
                n, f = where(empty, catch * root_growth, n), where(empty, 0.0, f)
                escaped, log_n = where(empty, 1.0, escaped), where(empty, log(n), log_n)
            escapement *= escaped
            rows(cells.n)[cell], rows(cells.f)[cell] = n, f
            rows(cells.log_n)[cell], rows(cells.escapement)[cell] = log_n, escapement
            after = n


@routine
def fill_plus_group(layout: Layout, cells: Cells) -> None:
    """Each year's plus group, from its own catch: N = C·Z/(F·(1 − e^−Z)).

    F is that of the oldest true age, or of the age before where that is zero. M is also the oldest
    true age's, as it is in FLXSA.
    """
    if layout.ages == layout.true_ages:
        return
    f = rows(cells.f)
    for year in range(layout.years):
        plus = (year + 1) * layout.ages - 1
        f[plus] = where(f[plus - 1] > 0.0, f[plus - 1], f[plus - 2])
        z, catch = f[plus] + rows(cells.m)[plus - 1], rows(cells.catch)[plus]
        caught_share = f[plus] * year_mean(z, exp(-z))[0]
        rows(cells.n)[plus] = where(catch > 0.0, catch / caught_share, 0.0)
