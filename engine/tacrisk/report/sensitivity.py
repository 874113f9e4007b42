"""The report of a sensitivity analysis, which shows what the estimates and the advice depend on."""

from typing import NamedTuple

from tacrisk.charts import labels
from tacrisk.charts.labels import number, percent
from tacrisk.charts.sensitivity import MAIN_OUTPUTS, target_label
from tacrisk.report import analysis, wording
from tacrisk.report.blocks import Block, Document, Fold, Gallery, Grid, Section, Warnings
from tacrisk.result.base import Series
from tacrisk.result.sensitivity import Detail, Measures, SensitivityResult

NOT_ADJUSTED = (
    "These figures do not allow for later revisions of the assessment, so the TACs are not advice."
)

_SMALLEST_SHOWN = 0.005
"""A smaller elasticity would be written as 0.00, so a year with no larger one is left out."""


class _Estimate(NamedTuple):
    """One number of the result, which is the entry `position` of an output's `measures`."""

    label: str
    measures: Measures[Series]
    position: int

    def largest_source(self) -> tuple[str, float] | None:
        """Returns the label and share of its largest source of variance, if it has a variance."""
        shares = [
            (labels.source(source), share)
            for source, values in self.measures.variance_share.items()
            if (share := values[self.position])
        ]
        return max(shares, key=lambda pair: pair[1], default=None)


def document(result: SensitivityResult, gallery: Gallery) -> Document:
    """Returns the report's contents, with the charts taken from `gallery`."""
    stock = result.request.stock
    tacs = [
        _Estimate(f"TAC for “{name}” (t)", result.tac, position)
        for position, name in enumerate(result.tac.names)
    ]
    last_year = {output: _last_year(result, output) for output in MAIN_OUTPUTS}
    points = [
        _Estimate(labels.point(name), result.reference_points, position)
        for position, name in enumerate(result.reference_points.names)
    ]
    lead: list[Block] = [_headline(result, tacs), _cv_table([*tacs, *last_year.values()])]
    variance: list[Block] = [
        gallery.take(
            "variance_tac", "variance_ssb", "variance_f_bar", "variance_recruitment", "cv"
        ),
        Fold("More on variance", [gallery.take("variance_[!r]*", "cv_*")]),
    ]
    elasticities: list[Block] = [
        _elasticity_table([*tacs, last_year["ssb"], last_year["f_bar"]]),
        gallery.take("elasticity_ssb", "elasticity_f_bar"),
        Fold("More elasticities", [gallery.take("detail_*", "elasticity_*")]),
    ]
    counted = []
    if counts := result.replicates:
        counted.append(["Replicates", f"{counts.used:,} used of {counts.requested:,}"])
    sections = [
        Section("Warnings", [Warnings(result.warnings)]),
        Section("Variance by source", variance),
        Section("Elasticities", elasticities),
        *_fixed_total_sections(result),
        Section("Reference points", [_cv_table(points), gallery.take("*")]),
        Section("Assumptions", wording.assumptions(result.request)),
        Section("Provenance", [analysis.provenance(result.provenance, *counted)]),
    ]
    summary = "The variances are by the delta method, which holds while the errors are small. "
    summary += NOT_ADJUSTED
    title = f"{stock.name}: where the uncertainty comes from"
    return Document(title, summary, result.warnings, lead, sections)


def _last_year(result: SensitivityResult, output: str) -> _Estimate:
    stock = result.request.stock
    label = labels.with_unit(output, stock.units.numbers).replace(" (", f" in {stock.years[-1]} (")
    return _Estimate(label, getattr(result, output), -1)


def _headline(result: SensitivityResult, tacs: list[_Estimate]) -> str:
    """Describes the first TAC that has a variance."""
    for objective, tac in zip(result.tac.names, tacs, strict=True):
        if largest := tac.largest_source():
            source, share = largest
            return (
                f"The {result.tac_year} TAC that just meets “{objective}” has a CV of "
                f"{percent(result.tac.cv[tac.position])}. {source} is the largest source, with "
                f"{percent(share)} of its variance."
            )
    return ""


def _cv_table(estimates: list[_Estimate]) -> Grid:
    header = ["Output", "Value", "CV"]
    if any(estimate.measures.simulated_cv for estimate in estimates):
        header.append("Simulated CV")
    header.append("Largest source of variance")
    rows = []
    for estimate in estimates:
        label, measures, position = estimate
        row = [label, number(measures.value[position]), percent(measures.cv[position])]
        if measures.simulated_cv:
            row.append(percent(measures.simulated_cv[position]))
        largest = estimate.largest_source()
        row.append(f"{largest[0]}, {percent(largest[1])}" if largest else labels.MISSING)
        rows.append(row)
    return Grid("", header, rows, "The values are for every input at its mean.")


def _elasticity_table(estimates: list[_Estimate]) -> Grid:
    header = ["Input", *(estimate.label.rpartition(" (")[0] for estimate in estimates)]
    rows = []
    for name in estimates[0].measures.elasticity:
        cells = [measures.elasticity[name][position] for _, measures, position in estimates]
        rows.append([labels.source(name), *map(labels.hundredths, cells)])
    note = "Each number is the percent change in the output for 1% more of a whole input."
    return Grid("", header, rows, note)


def _fixed_total_sections(result: SensitivityResult) -> list[Section]:
    """Returns the section like Prager and MacCall's Table 2, if the request asked for it."""
    if (total_in := result.request.fixed_total_catch) is None:
        return []
    explanation = (
        "Each number is the percent change in the output for 1% more catch. In the column “Total”, "
        "the catch at every age of that year rises. In an age's column, the catch at that age "
        f"rises and the other ages fall in proportion, so that the total in {total_in} stays the "
        "same. That shows the effect of an error in the age composition."
    )
    tables = [
        _fixed_total_table(detail, result.request.stock.plus_group) for detail in result.details
    ]
    return [Section("Total catch and age composition", [explanation, *tables])]


def _fixed_total_table(detail: Detail, plus_group: bool) -> Block:
    table, label = detail.fixed_total_catch, target_label(detail.target)
    assert table is not None
    rows = []
    for year, to_total, cells in zip(table.years, table.to_total, table.by_cell, strict=True):
        values = [to_total, *cells]
        if any(abs(value or 0) >= _SMALLEST_SHOWN for value in values):
            rows.append([str(year), *map(labels.hundredths, values)])
    if not rows:
        return f"{label}: no catch has an elasticity of {_SMALLEST_SHOWN} or more."
    header = ["Year of catch", "Total", *(f"Age {age}" for age in table.ages)]
    if plus_group:
        header[-1] += "+"
    note = ""
    if len(rows) < len(table.years):
        note = f"Years in which every elasticity is below {_SMALLEST_SHOWN} are left out."
    return Grid(label, header, rows, note)
