"""The report's diagnostics: how far the assessment can be trusted."""

from collections.abc import Sequence
from statistics import fmean

from tacrisk.charts import labels
from tacrisk.charts.advice import defined
from tacrisk.charts.diagnostics import INFLUENCE_RISK, LEAVE_ONE_OUT_RISK, by_index, common_risk
from tacrisk.charts.labels import number, percent
from tacrisk.core.wording import number_ranges
from tacrisk.report.blocks import Block, Fold, Gallery, Grid
from tacrisk.result.analysis import Comparison, Diagnostics, Result
from tacrisk.result.fit import OtherParameter, Parameter, Retrospective, SeriesFit, XsaDiagnostics

_MOST_RESIDUAL_CHARTS = 4
"""With more indices at age, their residual charts would crowd out the rest of the section."""


def blocks(result: Result, gallery: Gallery) -> list[Block]:
    """Returns the tables and charts that show how far the fit can be trusted."""
    found, year = result.diagnostics, result.fit.years[-1]
    objectives = [each.name for _, each in defined(result.advice)]
    left_out = [(each.name, each) for each in found.leave_one_out]
    influence = [
        (f"{labels.source(each.input)}, {how}", comparison)
        for each in found.influence
        for how, comparison in (("halved", each.halved), ("removed", each.removed))
    ]
    several = sum(len(group) > 1 for group in by_index(found.series).values())
    shown = ["residuals"]
    if several <= _MOST_RESIDUAL_CHARTS:
        shown.append("residuals_*")
    return [
        _indices(found),
        gallery.take(*shown, "index_cvs"),
        Fold("The fit to each index", [gallery.take("residuals_*", "index_*")]),
        _parameters(found.parameters, year),
        _other_parameters(found.other_parameters),
        _survivors(found.xsa, year),
        _retrospective(found.retrospective),
        gallery.take("retrospective_ssb", "retrospective_f_bar"),
        _changes("Leaving one index out", "Left out", left_out, objectives, LEAVE_ONE_OUT_RISK),
        gallery.take("influence_*"),
        Fold(
            "More diagnostics",
            [
                _changes("Better data", "Uncertainty", influence, objectives, INFLUENCE_RISK),
                gallery.take("*"),
            ],
        ),
    ]


def _range(values: Sequence[float | None]) -> str:
    known = [value for value in values if value is not None]
    if len(known) > 1 and percent(min(known)) != percent(max(known)):
        return f"{percent(fmean(known))} ({percent(min(known))} to {percent(max(known))})"
    return percent(known[0] if known else None)


def _index(name: str, series: Sequence[SeriesFit]) -> list[str]:
    return [
        name,
        f"{sum(len(each.years) for each in series):,}",
        _range([each.stated_cv for each in series]),
        _range([each.implied_cv for each in series]),
    ]


def _indices(found: Diagnostics) -> Grid:
    header = ["Index", "Observations", "Stated CV", "CV that the residuals imply"]
    groups = by_index(found.series)
    rows = [_index(name, series) for name, series in groups.items()]
    if found.share_screened_out:
        header.append("Replicates that screen it out")
        for name, row in zip(groups, rows, strict=True):
            row.append(percent(found.share_screened_out.get(name)))
    by_age = any(len(group) > 1 for group in groups.values())
    note = "Brackets give the range over an index's ages. " if by_age else ""
    counts = [f"{n:,} {key.replace('_', ' ')}" for key, n in found.observations.items() if n]
    note += f"Observations: {'; '.join(counts)}."
    if found.screened_out:
        note += f" Screened out of the fit to the data: {labels.listing(found.screened_out)}."
    return Grid("The fit to the indices", header, rows, note)


def _parameters(parameters: Sequence[Parameter], year: int) -> Grid:
    header = ["Age", "F", "CV", "Replicates at the upper bound", "At the lower bound"]
    rows = [
        [
            str(each.age),
            number(each.f) + (" (at a bound)" if each.at_bound else ""),
            *map(percent, (each.cv, each.share_at_upper_bound, each.share_at_lower_bound)),
        ]
        for each in parameters
    ]
    note = "The CV is from the information matrix. Replicates at a bound stay in the risk curves."
    return Grid(f"The fitted Fs in {year}", header, rows, note)


def _other_parameters(parameters: Sequence[OtherParameter]) -> Grid:
    names = {
        "f_ratio": "The plus group's F ratio",
        "natural_mortality": "M",
        "numbers": "Numbers of a cohort with no catch",
        "ridge_weight": "The weight of the ridge",
    }
    rows = [
        [
            *(names[each.kind], number_ranges(each.years, "–"), number_ranges(each.ages, "–")),
            f"{number(each.value)} (at a bound)" if each.at_bound else number(each.value),
            percent(each.cv),
        ]
        for each in parameters
    ]
    return Grid("The other parameters", ["Parameter", "Years", "Ages", "Value", "CV"], rows)


def _survivors(xsa: XsaDiagnostics | None, year: int) -> Block:
    if xsa is None:
        return ""
    header = ["Age", "Survivors", "Standard error", *xsa.cohorts[0].index_shares]
    header += ["F shrinkage", "Population shrinkage"]
    rows = [
        [
            *(str(cohort.age), number(cohort.survivors), number(cohort.standard_error)),
            *map(percent, cohort.index_shares.values()),
            *map(percent, (cohort.f_shrinkage_share, cohort.population_shrinkage_share)),
        ]
        for cohort in xsa.cohorts
    ]
    note = (
        "The percentages are shares of the weight in each estimate. The standard error is that of "
        f"the logarithm, as those weights imply. XSA took {xsa.iterations} iterations."
    )
    return Grid(f"XSA's survivors of {year}", header, rows, note)


def _retrospective(found: Retrospective | None) -> Block:
    if found is None or not found.peels:
        return ""
    rows = [[labels.quantity(key), labels.hundredths(rho)] for key, rho in found.mohns_rho.items()]
    note = (
        f"The mean relative error in the last year of {len(found.peels)} earlier assessments, "
        "compared with "
    )
    note += "today's estimates. A value above zero means that they overestimated."
    return Grid("Retrospective pattern", ["Quantity", "Mohn's rho"], rows, note)


def _change(comparison: Comparison, objective: str, risk: str) -> str:
    change, tac = (
        t.get(objective, {}).get(risk) for t in (comparison.change, comparison.tac_at_risk)
    )
    return labels.part_of(change, tac, signed=True)


def _changes(
    title: str,
    first: str,
    named: Sequence[tuple[str, Comparison]],
    objectives: Sequence[str],
    wanted: float,
) -> Grid:
    risk = common_risk([each for _, each in named], wanted) or str(wanted)
    rows = [[name, *(_change(each, aim, risk) for aim in objectives)] for name, each in named]
    note = f"Change in tonnes in each objective's plain TAC at {labels.level(risk)} risk."
    note += "".join(f" “{name}”: {each.failure}" for name, each in named if each.failure)
    return Grid(title, [first, *objectives], rows, note)
