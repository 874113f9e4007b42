"""The sum of squares, and the normal equations that lower it.

Each series' catchability q has a closed form, so it is no parameter of the search. Its share of
the curvature is projected out instead: H = Σλ·j·j′ − (Σλ·u·j)(Σλ·u·j)′/Σλ·u², where j and u are a
prediction's derivatives with respect to the parameters and to q.
"""

from typing import NamedTuple

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.compiler import inlined, routine
from tacrisk.core.kernel.elementary import at_least, exp, log
from tacrisk.core.kernel.lanes import Lanes, block, lanes, rows, where
from tacrisk.core.kernel.mortality import year_mean
from tacrisk.pipeline.assess.vpa.tables_kernel import SMALLEST_F, Errors, Quantity, Steps, Terms
from tacrisk.pipeline.assess.vpa.vpa_kernel import Cells


class Sums(NamedTuple):
    """One block's working tables."""

    body_weight: Floats
    """By component, as are the next two."""
    abundance: Floats
    d_abundance: Floats
    observed: Floats
    """By observation, as are the next three. With lognormal errors, its logarithm."""
    weight: Floats
    predicted: Floats
    """The prediction before q."""
    residual: Floats
    catchability: Floats
    """By series. With lognormal errors, its logarithm."""
    precision: Floats
    """By series: 1/σ² where variances are fitted, and otherwise 1."""
    jacobian: Floats
    """By parameter, as are the next two."""
    along_q: Floats
    descent: Floats
    """Σλ·j·residual: minus half the gradient."""
    curvature: Floats
    """H, of which the lower triangle is filled."""


@routine
def load(
    terms: Terms, sums: Sums, observed: Floats, weight: Floats, body_weight: Floats, start: int
) -> Lanes:
    """Takes in a block's inputs. Returns the sum of squares of residuals of 100%, for scale."""
    for component in range(len(terms.cell)):
        rows(sums.body_weight)[component] = block(body_weight, start)[component]
    scale = lanes(0.0)
    for series in range(len(terms.errors)):
        for at in range(terms.series_starts[series], terms.series_starts[series + 1]):
            value, lam = block(observed, start)[at], block(weight, start)[at]
            logged = terms.errors[series] == Errors.LOGNORMAL
            rows(sums.observed)[at], rows(sums.weight)[at] = log(value) if logged else value, lam
            scale += lam if logged else lam * value * value
    return scale


@inlined
def _present(z: Lanes, start: float, duration: float) -> tuple[Lanes, Lanes]:
    """Returns e^(−start·Z)·(1 − e^(−duration·Z))/(duration·Z), and its slope in Z."""
    share = exp(-start * z) if start > 0.0 else lanes(1.0)
    if duration > 0.0:
        mean, d_mean = year_mean(duration * z, exp(-duration * z))
        return share * mean, share * (duration * d_mean - start * mean)
    return share, -start * share


@routine
def _fill_components(steps: Steps, terms: Terms, cells: Cells, sums: Sums) -> None:
    """Finds weight·N·(the share present at the survey), or for a penalty ln F or ln N."""
    share, d_share, found_for = lanes(1.0), lanes(0.0), (-1, 0.0, 0.0)
    for component in range(len(terms.cell)):
        cell, quantity = terms.cell[component], terms.quantity[component]
        n, f, m = rows(cells.n)[cell], rows(cells.f)[cell], rows(cells.m)[cell]
        d_n, d_f = rows(cells.d_n)[cell], rows(cells.d_f)[cell]
        if quantity == Quantity.ABUNDANCE:
            start, duration = terms.start[component], terms.duration[component]
            p, weight = steps.available[steps.age[cell]], rows(sums.body_weight)[component]
            if (cell, start, duration) != found_for:  # neighbours may differ only in their weight
                share, d_share, found_for = lanes(1.0), lanes(0.0), (cell, start, duration)
                if start + duration > 0.0:
                    share, d_share = _present(f + m, start, duration)
                if p < 1.0:
                    share = p * share + (1.0 - p) * _present(m, start, duration)[0]
            value, change = weight * n * share, weight * (d_n * share + n * p * d_share * d_f)
        else:
            value, change = (f + SMALLEST_F, d_f) if quantity == Quantity.LOG_F else (n, d_n)
            value, change = log(value), change / value
        rows(sums.abundance)[component], rows(sums.d_abundance)[component] = value, change


@routine
def _compare(terms: Terms, sums: Sums, series: int) -> Lanes:
    """Fills in a series' q and residuals, and returns its part of the objective.

    Lognormal: ln q is the λ-weighted mean of ln(I/x). Normal: q = ΣλIx/Σλx². A penalty has q = 1.
    The part is S = Σλ·residual². With a fitted variance σ² = S/Σλ, it is S/σ² + Σλ·ln σ², and the
    logarithm is measured from the least variance so that the objective is never negative.
    """
    first, last = terms.series_starts[series], terms.series_starts[series + 1]
    observed, weight, residual = rows(sums.observed), rows(sums.weight), rows(sums.residual)
    errors = terms.errors[series]
    above, below = lanes(0.0), lanes(0.0)
    for at in range(first, last):
        x = lanes(0.0)
        for term in range(terms.components.starts[at], terms.components.starts[at + 1]):
            x += terms.coefficient[term] * rows(sums.abundance)[terms.components.items[term]]
        rows(sums.predicted)[at] = x
        if errors == Errors.LOGNORMAL:
            residual[at] = observed[at] - log(x)
            above += weight[at] * residual[at]
            below += weight[at]
        else:
            above += weight[at] * observed[at] * x
            below += weight[at] * x * x
    q = lanes(1.0) if errors == Errors.PENALTY else where(below <= 0.0, 0.0, above / below)
    rows(sums.catchability)[series] = q
    total = lanes(0.0)
    for at in range(first, last):
        if errors == Errors.LOGNORMAL:
            residual[at] -= q
        else:
            residual[at] = observed[at] - q * rows(sums.predicted)[at]
        total += weight[at] * residual[at] * residual[at]
    rows(sums.precision)[series] = 1.0
    if terms.least_variance > 0.0 and errors == Errors.LOGNORMAL:
        variance = at_least(total / (below + 1e-300), lanes(terms.least_variance))
        rows(sums.precision)[series] = 1.0 / variance
        return total / variance + below * log(variance / terms.least_variance)
    return total


@routine
def _differentiate(steps: Steps, terms: Terms, cells: Cells, sums: Sums, series: int) -> None:
    """Adds a series to the normal equations."""
    j, along_q, curvature = rows(sums.jacobian), rows(sums.along_q), rows(sums.curvature)
    size, reach, gradient = steps.parameters, terms.reach.items, rows(cells.gradient)
    logged = terms.errors[series] == Errors.LOGNORMAL
    for a in range(size):
        along_q[a] = 0.0
    q_curvature = lanes(0.0)
    for at in range(terms.series_starts[series], terms.series_starts[series + 1]):
        first, last = terms.reach.starts[at], terms.reach.starts[at + 1]
        for a in range(first, last):
            j[reach[a]] = 0.0
        for term in range(terms.components.starts[at], terms.components.starts[at + 1]):
            component = terms.components.items[term]
            anchor = steps.anchor[terms.cell[component]]
            change = terms.coefficient[term] * rows(sums.d_abundance)[component]
            for a in range(steps.reach.starts[anchor], steps.reach.starts[anchor + 1]):
                parameter = steps.reach.items[a]
                j[parameter] += change * gradient[anchor * size + parameter]
        x, weight = rows(sums.predicted)[at], rows(sums.weight)[at] * rows(sums.precision)[series]
        scale, u = (1.0 / x, lanes(1.0)) if logged else (rows(sums.catchability)[series], x)
        q_curvature += weight * u * u
        for a in range(first, last):
            j[reach[a]] *= scale
            weighted = weight * j[reach[a]]
            rows(sums.descent)[reach[a]] += weighted * rows(sums.residual)[at]
            along_q[reach[a]] += weighted * u
            for b in range(first, a + 1):
                curvature[reach[a] * size + reach[b]] += weighted * j[reach[b]]
    if terms.errors[series] == Errors.PENALTY:
        return
    over = where(q_curvature > 0.0, 1.0 / q_curvature, 0.0)
    first, reach = terms.series_reach.starts[series], terms.series_reach.items
    for a in range(first, terms.series_reach.starts[series + 1]):
        projected = along_q[reach[a]] * over
        for b in range(first, a + 1):
            curvature[reach[a] * size + reach[b]] -= projected * along_q[reach[b]]


@routine
def sum_of_squares(steps: Steps, terms: Terms, cells: Cells, sums: Sums) -> Lanes:
    """Returns the objective for the cells as they stand, and fills in the normal equations."""
    _fill_components(steps, terms, cells, sums)
    for a in range(steps.parameters):
        rows(sums.descent)[a] = 0.0
        for b in range(a + 1):
            rows(sums.curvature)[a * steps.parameters + b] = 0.0
    total = lanes(0.0)
    for series in range(len(terms.errors)):
        total += _compare(terms, sums, series)
        _differentiate(steps, terms, cells, sums, series)
    return total
