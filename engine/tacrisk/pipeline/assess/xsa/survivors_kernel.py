"""The second step of each XSA iteration: the estimates of each cohort's survivors.

Each index value and each kind of shrinkage gives an estimate of ln S with a weight, and the new
ln S is their weighted mean. The notation is x = ln N, u = the logarithm of the index moved to
1 January, t = the year's taper weight and T = Σt. Means are weighted by t.
"""

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.compiler import inlined, routine
from tacrisk.core.kernel.elementary import at_least, exp, log
from tacrisk.core.kernel.lanes import Lanes, block, lanes, rows, where
from tacrisk.core.kernel.mortality import year_mean
from tacrisk.pipeline.assess.xsa.tables_kernel import (
    FEWEST_POWER_VALUES,
    FEWEST_VALUES,
    NO_SURVIVORS,
    Calibration,
    Cells,
    Cohorts,
    Layout,
)


@routine
def load_indices(layout: Layout, calibration: Calibration, index: Floats, start: int) -> None:
    """Takes in one block's index values, and finds which series each replicate can calibrate."""
    for series in range(len(layout.has_power)):
        total, count = lanes(0.0), lanes(0.0)
        for at in range(layout.series_starts[series], layout.series_starts[series + 1]):
            value = block(index, start)[at]
            present = value > 0.0
            rows(calibration.log_index)[at] = where(present, log(value), 0.0)
            rows(calibration.taper)[at] = where(present, layout.taper[at], 0.0)
            total += rows(calibration.taper)[at]
            count += where(present, 1.0, 0.0)
        rows(calibration.total_taper)[series] = total
        if layout.catchability_from[series] != series:
            usable = rows(calibration.usable)[layout.catchability_from[series]] > 0.0
        elif layout.has_power[series]:
            usable = (count >= FEWEST_POWER_VALUES) & (total > 2.0)
        else:
            usable = count >= FEWEST_VALUES
        rows(calibration.usable)[series] = where(usable, 1.0, 0.0)


@inlined
def log_share_seen(z: Lanes, start: float, end: float) -> Lanes:
    """The logarithm of the mean share of 1 January's numbers that is alive during a season.

    For a season from α to β that share is (e^(−αZ) − e^(−βZ))/((β − α)·Z).
    """
    if end <= start:
        return -start * z
    during = (end - start) * z
    return log(year_mean(during, exp(-during))[0]) - start * z


@inlined
def _log_n(layout: Layout, cells: Cells, calibration: Calibration, at: int) -> Lanes:
    """ln N where an observation counts. Elsewhere the cohort may be empty, and have no ln N."""
    return where(rows(calibration.taper)[at] > 0.0, rows(cells.log_n)[layout.cell[at]], 0.0)


@routine
def _move_to_january(
    layout: Layout, cells: Cells, calibration: Calibration, series: int
) -> tuple[Lanes, Lanes]:
    """Fills in a series' u, and gives the means of u and x."""
    start, end = layout.season_start[series], layout.season_end[series]
    sum_u, sum_x = lanes(0.0), lanes(0.0)
    for at in range(layout.series_starts[series], layout.series_starts[series + 1]):
        z = rows(cells.f)[layout.cell[at]] + rows(cells.m)[layout.cell[at]]
        u = rows(calibration.log_index)[at] - log_share_seen(z, start, end)
        rows(calibration.log_january_index)[at] = u
        sum_u += rows(calibration.taper)[at] * u
        sum_x += rows(calibration.taper)[at] * _log_n(layout, cells, calibration, at)
    over_total = 1.0 / rows(calibration.total_taper)[series]
    return sum_u * over_total, sum_x * over_total


@inlined
def _add_observation(
    layout: Layout,
    cells: Cells,
    calibration: Calibration,
    cohorts: Cohorts,
    at: int,
    change: Lanes,
    precision: Lanes,
) -> None:
    """Adds one value's estimate to its cohort, with the weight t·e^(−ΣF)/variance.

    The estimate is ln S = x̂ − ΣZ. The VPA has ln S = x − ΣZ, so `change` = x̂ − x is the difference.
    """
    weight = layout.prior_weight[at] * rows(calibration.taper)[at] * precision
    weight *= rows(cells.escapement)[layout.cell[at]]
    rows(calibration.weight)[at] = weight
    rows(cohorts.total_weight)[layout.cohort[at]] += weight
    rows(cohorts.weighted_change)[layout.cohort[at]] += where(weight > 0.0, weight * change, 0.0)


@routine
def _constant_catchability(
    layout: Layout, cells: Cells, calibration: Calibration, cohorts: Cohorts, series: int
) -> None:
    """ln q = ū − x̄ and x̂ = u − ln q, with the variance Σt·(x̂ − x)²/(T − 1)·(1 + 1/T).

    An age above the plateau borrows its q. Its residuals are not centred again, so that any bias
    counts as variance.
    """
    first, last = layout.series_starts[series], layout.series_starts[series + 1]
    u, total = rows(calibration.log_january_index), rows(calibration.total_taper)[series]
    mean_u, mean_x = _move_to_january(layout, cells, calibration, series)
    rows(calibration.log_q)[series] = mean_u - mean_x
    log_q = rows(calibration.log_q)[layout.catchability_from[series]]
    rows(calibration.log_q)[series], rows(calibration.exponent)[series] = log_q, 1.0
    squares = lanes(0.0)
    for at in range(first, last):
        residual = u[at] - log_q - _log_n(layout, cells, calibration, at)
        squares += rows(calibration.taper)[at] * residual * residual
    variance = where(total > 1.0, squares / (total - 1.0) * (1.0 + 1.0 / total), 0.0)
    precision = 1.0 / at_least(variance, lanes(layout.min_variance))
    precision = where(rows(calibration.usable)[series] > 0.0, precision, 0.0)
    for at in range(first, last):
        change = u[at] - log_q - _log_n(layout, cells, calibration, at)
        _add_observation(layout, cells, calibration, cohorts, at, change, precision)


@routine
def _power_catchability(
    layout: Layout, cells: Cells, calibration: Calibration, cohorts: Cohorts, series: int
) -> None:
    """Regresses the index on the VPA, u = ln q + b·x, and inverts the line: x̂ = (u − ln q)/b.

    Each value has the variance of a prediction from that line,
    Σt·(x̂ − x)²/(T − 2)·(1 + 1/T + (u − ū)²/Σt·(u − ū)²).
    """
    first, last = layout.series_starts[series], layout.series_starts[series + 1]
    u, total = rows(calibration.log_january_index), rows(calibration.total_taper)[series]
    mean_u, mean_x = _move_to_january(layout, cells, calibration, series)
    sum_uu, sum_ux, sum_xx = lanes(0.0), lanes(0.0), lanes(0.0)
    for at in range(first, last):
        taper = rows(calibration.taper)[at]
        from_u, from_x = u[at] - mean_u, _log_n(layout, cells, calibration, at) - mean_x
        sum_uu += taper * from_u * from_u
        sum_ux += taper * from_u * from_x
        sum_xx += taper * from_x * from_x
    exponent, slope = sum_ux / sum_xx, sum_xx / sum_ux
    rows(calibration.log_q)[series] = mean_u - exponent * mean_x
    rows(calibration.exponent)[series] = exponent
    # The square in Σt·(x̂ − x)² multiplies out to this, because b = Σt·(u − ū)(x − x̄)/Σt·(x − x̄)².
    mean_square = (sum_uu * slope * slope - sum_xx) / (total - 2.0)
    usable = rows(calibration.usable)[series] > 0.0
    for at in range(first, last):
        from_u, from_x = u[at] - mean_u, _log_n(layout, cells, calibration, at) - mean_x
        variance = mean_square * (1.0 + 1.0 / total + from_u * from_u / sum_uu)
        precision = where(usable, 1.0 / at_least(variance, lanes(layout.min_variance)), 0.0)
        change = from_u * slope - from_x
        _add_observation(layout, cells, calibration, cohorts, at, change, precision)


@inlined
def _add_estimate(cohorts: Cohorts, cohort: int, estimate: Lanes, weight: Lanes) -> None:
    change = estimate - rows(cohorts.log_survivors)[cohort]
    rows(cohorts.total_weight)[cohort] += weight
    rows(cohorts.weighted_change)[cohort] += where(weight > 0.0, weight * change, 0.0)


@routine
def _shrink_to_mean_f(
    layout: Layout, cells: Cells, cohorts: Cohorts, error: Floats, start: int
) -> None:
    """Gives each cohort the survivors of its last catch at a mean F: S = C·Z/(F·(e^Z − 1)).

    At the oldest true age the mean is over the ages before it in that year. At a younger age it is
    over the years before the last. Only Fs above zero count.
    """
    for cohort in range(len(layout.last_cell)):
        cell = layout.last_cell[cohort]
        year, age = cell // layout.ages, cell % layout.ages
        if age == layout.true_ages - 1:
            stride, reach = 1, min(layout.f_shrinkage_ages, age)
        else:
            stride, reach = layout.ages, min(layout.f_shrinkage_years, year)
        total, count = lanes(0.0), lanes(0.0)
        for back in range(1, reach + 1):
            f = rows(cells.f)[cell - back * stride]
            total += f
            count += where(f > 0.0, 1.0, 0.0)
        mean_f, catch = total / count, rows(cells.catch)[cell]
        z = mean_f + rows(cells.m)[cell]
        estimate = log(catch / (mean_f * year_mean(z, exp(-z))[0])) - z
        if year == layout.years - 1:
            estimate += block(error, start)[age]
        weight = where((catch > 0.0) & (count > 0.0), layout.f_shrinkage_weight, 0.0)
        rows(cohorts.f_shrinkage_weight)[cohort] = weight
        _add_estimate(cohorts, cohort, estimate, weight)


@routine
def _shrink_to_mean_population(
    layout: Layout, cells: Cells, cohorts: Cohorts, error: Floats, start: int
) -> None:
    """Gives a young cohort the mean of x at the age that it is about to reach, over all years.

    The weight is the inverse of the variance of those x, (T − 1)/Σt·(x − x̄)².
    """
    for shrunk in range(len(layout.population_shrinkage_ages)):
        age = layout.population_shrinkage_ages[shrunk]
        total, summed, squares = 0.0, lanes(0.0), lanes(0.0)
        for year in range(layout.years):
            if layout.year_taper[year] > 0.0:
                total += layout.year_taper[year]
                summed += layout.year_taper[year] * rows(cells.log_n)[year * layout.ages + age + 1]
        mean = summed / total
        for year in range(layout.years):
            if layout.year_taper[year] > 0.0:
                from_mean = rows(cells.log_n)[year * layout.ages + age + 1] - mean
                squares += layout.year_taper[year] * from_mean * from_mean
        cohort, weight = len(layout.last_cell) - 1 - age, (total - 1.0) / squares
        rows(cohorts.population_shrinkage_weight)[cohort] = weight
        _add_estimate(cohorts, cohort, mean + block(error, start)[age], weight)


@routine
def update_survivors(
    layout: Layout,
    cells: Cells,
    calibration: Calibration,
    cohorts: Cohorts,
    f_shrinkage_error: Floats,
    population_shrinkage_error: Floats,
    start: int,
    with_power: bool,
) -> None:
    """Calibrates every series on the VPA as it stands, and fills in `cohorts.updated`."""
    for cohort in range(len(layout.last_cell)):
        rows(cohorts.weighted_change)[cohort], rows(cohorts.total_weight)[cohort] = 0.0, 0.0
        rows(cohorts.f_shrinkage_weight)[cohort] = 0.0
        rows(cohorts.population_shrinkage_weight)[cohort] = 0.0
    for series in range(len(layout.has_power)):
        if with_power and layout.has_power[series]:
            _power_catchability(layout, cells, calibration, cohorts, series)
        else:
            _constant_catchability(layout, cells, calibration, cohorts, series)
    if layout.f_shrinkage_weight > 0.0:
        _shrink_to_mean_f(layout, cells, cohorts, f_shrinkage_error, start)
    _shrink_to_mean_population(layout, cells, cohorts, population_shrinkage_error, start)
    for cohort in range(len(layout.last_cell)):
        weight = rows(cohorts.total_weight)[cohort]
        mean = rows(cohorts.log_survivors)[cohort] + rows(cohorts.weighted_change)[cohort] / weight
        rows(cohorts.updated)[cohort] = where(weight <= 0.0, NO_SURVIVORS, mean)
