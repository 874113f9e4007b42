"""The virtual population analysis: fills in N and F, cell by cell, in the order of its steps.

Derivatives ride along. Every cell descends from one *anchor*, a cell at which its cohort ends, so
it needs only two numbers: dN and dF with respect to that anchor's own variable. Only anchors carry
a gradient with respect to the fitted ln F, and only for the parameters that reach them.
"""

import math
from typing import NamedTuple

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.compiler import inlined, routine
from tacrisk.core.kernel.elementary import at_most, exp, log_one_plus
from tacrisk.core.kernel.lanes import Lanes, any_lane, block, lanes, rows, where
from tacrisk.core.kernel.mortality import alive, year_mean
from tacrisk.pipeline.assess.vpa import catch_kernel as equation
from tacrisk.pipeline.assess.vpa.tables_kernel import Average, Step, Steps


class Cells(NamedTuple):
    """One block's working tables, a row per cell unless stated."""

    catch: Floats
    m: Floats
    growth: Floats
    """e^M."""
    v: Floats
    """MacCall's V."""
    settings: Floats
    """A row for each fixed F or ratio."""
    n: Floats
    f: Floats
    d_n: Floats
    d_f: Floats
    gradient: Floats
    """A row per anchor and parameter."""


@inlined
def _alike(one: Lanes, other: Lanes) -> bool:
    return not any_lane(~(abs(one - other) <= 0.0))


@routine
def load(
    steps: Steps, cells: Cells, catch: Floats, m: Floats, settings: Floats, start: int
) -> None:
    """Takes in a block's inputs, and works out what depends on M alone.

    V = Σ share·e^(begins·M)·(lasts·M)/(1 − e^(−lasts·M)) over the periods of the catch, which is
    MacCall's equation 17. One instant at mid-year gives Pope's V, and one whole year MacCall's 11.
    """
    for row in range(len(cells.settings)):
        rows(cells.settings)[row] = block(settings, start)[row]
    for cell in range(len(cells.catch)):
        rows(cells.catch)[cell] = block(catch, start)[cell]
        rate = block(m, start)[cell]
        rows(cells.m)[cell] = rate
        year, earlier = cell // len(steps.available), cell - len(steps.available)
        # M is seldom different from year to year, and with one period neither is the season.
        if year > 0 and len(steps.begins) == 1 and _alike(rate, rows(cells.m)[earlier]):
            rows(cells.growth)[cell] = rows(cells.growth)[earlier]
            rows(cells.v)[cell] = rows(cells.v)[earlier]
            continue
        rows(cells.growth)[cell] = exp(rate)
        per_period, _ = year_mean(steps.period * rate, exp(-steps.period * rate))
        v = lanes(0.0)
        for period in range(len(steps.begins)):
            begins, share = steps.begins[period], steps.shares[year, period]
            v += share * exp(begins * rate) if begins > 0.0 else lanes(share)
        rows(cells.v)[cell] = v / per_period


@routine
def run(steps: Steps, cells: Cells, log_f: Floats, first: int, last: int) -> None:
    """Takes the steps from `first` up to `last`, at these values of the fitted ln F."""
    n, f, d_n, d_f = rows(cells.n), rows(cells.f), rows(cells.d_n), rows(cells.d_f)
    catch, m, growth, v = rows(cells.catch), rows(cells.m), rows(cells.growth), rows(cells.v)
    for step in range(first, last):
        kind, cell, source = steps.kind[step], steps.cell[step], steps.source[step]
        if kind == Step.BACK:
            p = steps.available[steps.age[cell]]
            if not steps.exact:
                back = equation.step_back_approximately(
                    n[source], catch[cell], growth[cell], v[cell], p
                )
            elif p < 1.0:
                back = equation.step_back_partly_available(n[source], catch[cell], m[cell], p)
            else:
                back = equation.step_back_exactly(
                    n[source], catch[cell], m[cell], growth[cell], v[cell]
                )
            n[cell], f[cell] = back[0], back[1]
            d_n[cell], d_f[cell] = back[2] * d_n[source], back[3] * d_n[source]
        elif kind == Step.COMBINED:
            _combined(steps, cells, step)
        elif kind == Step.FORWARD:
            _forward(steps, cells, step)
        elif kind == Step.LINKED:
            _linked(steps, cells, step)
        else:
            _from_f(steps, cells, log_f, step)


@inlined
def _from_catch(
    steps: Steps, catch: Lanes, f: Lanes, m: Lanes, v: Lanes, p: float
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """N where F is known. F is steady through the year, unless a season says when the catch is."""
    if steps.seasonal:
        return equation.numbers_from_seasonal_catch(catch, f, m, v, p)
    return equation.numbers_from_catch(catch, f, m, p)


@routine
def _f_that_catches(steps: Steps, cells: Cells, cell: int, limit: float) -> Lanes:
    """The inverse: F where N is known, or `limit` if it would be more."""
    share, p = rows(cells.catch)[cell] / rows(cells.n)[cell], steps.available[steps.age[cell]]
    if steps.seasonal:
        taken = share * rows(cells.v)[cell] / p
        return where(taken >= 1.0, limit, at_most(-log_one_plus(-taken), lanes(limit)))
    return equation.f_for_catch(share, lanes(0.0), rows(cells.m)[cell], p, limit)


@routine
def _from_f(steps: Steps, cells: Cells, log_f: Floats, step: int) -> None:
    """An anchor whose F is fitted, fixed or set by a rule. N follows from its catch."""
    kind, cell, f = steps.kind[step], steps.cell[step], rows(cells.settings)[steps.setting[step]]
    if kind == Step.FITTED:
        parameter = steps.source[step]
        f *= exp(rows(log_f)[parameter])
        rows(cells.gradient)[steps.anchor[cell] * steps.parameters + parameter] = f
    elif kind == Step.RULE:
        f = _rule(steps, cells, step)
    catch, m = rows(cells.catch)[cell], rows(cells.m)[cell]
    p = steps.available[steps.age[cell]]
    n, _, d_n, _ = _from_catch(steps, catch, f, m, rows(cells.v)[cell], p)
    if steps.lifetime and steps.age[cell] == len(steps.available) - 1:
        n, d_n = catch * (f + m) / f, -catch * m / (f * f)  # Pope's 1.5, Pelletier's 5
    rows(cells.n)[cell], rows(cells.f)[cell] = n, f
    rows(cells.d_n)[cell], rows(cells.d_f)[cell] = d_n, 1.0


@inlined
def _clear_gradient(steps: Steps, cells: Cells, cell: int) -> None:
    anchor = steps.anchor[cell]
    for at in range(steps.reach.starts[anchor], steps.reach.starts[anchor + 1]):
        rows(cells.gradient)[anchor * steps.parameters + steps.reach.items[at]] = 0.0


@inlined
def _inherit_gradient(steps: Steps, cells: Cells, cell: int, source: int, factor: Lanes) -> None:
    """The chain rule, from the anchor of `source` to the anchor `cell`."""
    gradient, theirs = rows(cells.gradient), steps.anchor[source]
    for at in range(steps.reach.starts[theirs], steps.reach.starts[theirs + 1]):
        parameter = steps.reach.items[at]
        gradient[steps.anchor[cell] * steps.parameters + parameter] += (
            factor * gradient[theirs * steps.parameters + parameter]
        )


@routine
def _rule(steps: Steps, cells: Cells, step: int) -> Lanes:
    """F = ratio × the mean of F, or ΣN·F/ΣN, or ln(ΣN / ΣN·e^−F)."""
    n, f, d_n, d_f = rows(cells.n), rows(cells.f), rows(cells.d_n), rows(cells.d_f)
    average, ratio = steps.average[step], rows(cells.settings)[steps.setting[step]]
    first, last = steps.operands.starts[step], steps.operands.starts[step + 1]
    total, weighted = lanes(0.0), lanes(0.0)
    for at in range(first, last):
        other = steps.operands.items[at]
        weight = lanes(1.0) if average == Average.MEAN else n[other]
        total += weight
        if average == Average.POOLED:
            # Summing N·(1 − e^−F) in this way keeps the digits of a tiny F.
            weight *= year_mean(f[other], exp(-f[other]))[0]
        weighted += weight * f[other]
    mean = -log_one_plus(-weighted / total) if average == Average.POOLED else weighted / total
    _clear_gradient(steps, cells, steps.cell[step])
    for at in range(first, last):
        other = steps.operands.items[at]
        if average == Average.MEAN:
            change = d_f[other] / total
        elif average == Average.BY_NUMBERS:
            change = (n[other] * d_f[other] + (f[other] - mean) * d_n[other]) / total
        else:
            change = exp(-f[other]) * (n[other] * d_f[other] - d_n[other]) / (total - weighted)
            change += d_n[other] / total
        _inherit_gradient(steps, cells, steps.cell[step], other, ratio * change)
    return ratio * mean


@routine
def _combined(steps: Steps, cells: Cells, step: int) -> None:
    """The oldest true age and the plus group, whose survivors make next year's plus group.

    Newton's method on 1/survivors, which is nearly proportional to F.
    """
    old, source = steps.cell[step], steps.source[step]
    plus, ratio = old + 1, rows(cells.settings)[steps.setting[step]]
    n, catch, m, p = rows(cells.n), rows(cells.catch), rows(cells.m), steps.available
    pooled = (catch[old] + catch[plus] / ratio) * rows(cells.v)[old]
    f = log_one_plus(pooled / (n[source] * rows(cells.growth)[old]))
    for _ in range(equation.MOST_STEPS):
        of_old = _from_catch(steps, catch[old], f, m[old], rows(cells.v)[old], p[-2])
        of_plus = _from_catch(steps, catch[plus], ratio * f, m[plus], rows(cells.v)[plus], p[-1])
        left, d_left = of_old[1] + of_plus[1], of_old[3] + ratio * of_plus[3]
        change = at_most(left * (n[source] - left) / (d_left * n[source]), lanes(1.0))
        f += change
        d_f = rows(cells.d_n)[source] / d_left
        n[old], n[plus] = of_old[0] + of_old[2] * change, of_plus[0] + of_plus[2] * ratio * change
        rows(cells.f)[old], rows(cells.f)[plus] = f, ratio * f
        rows(cells.d_f)[old], rows(cells.d_f)[plus] = d_f, ratio * d_f
        rows(cells.d_n)[old], rows(cells.d_n)[plus] = of_old[2] * d_f, of_plus[2] * ratio * d_f
        if not any_lane(abs(change) > 1e-7 * f):
            return
    # No F leaves so few survivors: part of the stock is out of the fishery's reach.
    n[old] = where(abs(change) > 1e-7 * f, math.nan, n[old])


@routine
def _forward(steps: Steps, cells: Cells, step: int) -> None:
    """A plus group that gathers last year's survivors. Its F follows from its catch."""
    cell = steps.cell[step]
    n, f, m = rows(cells.n), rows(cells.f), rows(cells.m)
    total = lanes(0.0)
    _clear_gradient(steps, cells, cell)
    for at in range(steps.operands.starts[step], steps.operands.starts[step + 1]):
        other = steps.operands.items[at]
        survival, d_survival = alive(f[other], m[other], steps.available[steps.age[other]])
        total += n[other] * survival
        change = rows(cells.d_n)[other] * survival + n[other] * d_survival * rows(cells.d_f)[other]
        _inherit_gradient(steps, cells, cell, other, change)
    catch, p = rows(cells.catch)[cell], steps.available[-1]
    n[cell] = total
    f[cell] = _f_that_catches(steps, cells, cell, steps.max_f)
    _, _, d_n, _ = _from_catch(steps, catch, f[cell], m[cell], rows(cells.v)[cell], p)
    rows(cells.d_n)[cell] = 1.0
    rows(cells.d_f)[cell] = where((catch > 0.0) & (f[cell] < steps.max_f), 1.0 / d_n, 0.0)


@routine
def _linked(steps: Steps, cells: Cells, step: int) -> None:
    """Murphy's linkage (Prager and MacCall's equations 3 to 5). It is never tuned: no derivatives.

    The two oldest groups step back as one. The plus group's F is theirs times the transfer
    coefficient, and the oldest true age gets the fish that remain.
    """
    old, after = steps.cell[step], rows(cells.n)[steps.source[step]]
    plus, catch, m = old + 1, rows(cells.catch), rows(cells.m)
    both = catch[old] + catch[plus]
    share = catch[plus] / both
    m_both = m[old] + share * (m[plus] - m[old])
    v = rows(cells.v)[old] + share * (rows(cells.v)[plus] - rows(cells.v)[old])
    if steps.exact:
        f_both = equation.step_back_exactly(after, both, m_both, exp(m_both), v)[1]
    else:
        f_both = equation.step_back_approximately(after, both, exp(m_both), v, 1.0)[1]
    f_plus = rows(cells.settings)[steps.setting[step]] * f_both
    n_plus = _from_catch(steps, catch[plus], f_plus, m[plus], rows(cells.v)[plus], 1.0)[0]
    n_old = _from_catch(steps, both, f_both, m_both, v, 1.0)[0] - n_plus
    fewest = catch[old] * rows(cells.v)[old] if steps.seasonal else catch[old]
    n_old = where(n_old > fewest, n_old, math.nan)
    rows(cells.n)[old], rows(cells.n)[plus], rows(cells.f)[plus] = n_old, n_plus, f_plus
    rows(cells.f)[old] = _f_that_catches(steps, cells, old, 1e3)
