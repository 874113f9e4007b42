"""The report of a sensitivity analysis: which inputs the estimates and the advice depend on."""

from typing import NamedTuple

from tacrisk.charts import labels
from tacrisk.charts.labels import number, percent
from tacrisk.charts.sensitivity import MAIN
from tacrisk.report import analysis, wording
from tacrisk.report.blocks import Block, Document, Fold, Gallery, Grid, Section, Warnings
from tacrisk.result.base import Series
from tacrisk.result.sensitivity import Measures, SensitivityResult


class _Output(NamedTuple):
    """One number: the entry `place` of `measures`."""

    name: str
    measures: Measures[Series]
    place: int

    def largest(self) -> tuple[str, float] | None:
        shares = {key: each[self.place] for key, each in self.measures.variance_share.items()}
        known = [(labels.source(key), share) for key, share in shares.items() if share]
        return max(known, key=lambda pair: pair[1], default=None)


def document(result: SensitivityResult, gallery: Gallery) -> Document:
    stock, counts = result.request.stock, result.replicates
    tacs = [
        _Output(f"TAC for “{name}” (t)", result.tac, i) for i, name in enumerate(result.tac.names)
    ]
    last = [
        _Output(
            labels.with_unit(key, stock.units.numbers).replace(" (", f" in {stock.years[-1]} ("),
            getattr(result, key),
            -1,
        )
        for key in MAIN
    ]
    points = [
        _Output(labels.point(name), result.reference_points, i)
        for i, name in enumerate(result.reference_points.names)
    ]
    lead: list[Block] = [_verdict(result, tacs), _summary("", tacs + last)]
    variance: list[Block] = [
        gallery.take(
            "variance_tac", "variance_ssb", "variance_f_bar", "variance_recruitment", "cv"
        ),
        Fold("More on variance", [gallery.take("variance_[!r]*", "cv_*")]),
    ]
    elasticities: list[Block] = [
        _elasticities(tacs + last[:1] + last[-1:]),
        gallery.take("elasticity_ssb", "elasticity_f_bar"),
        Fold("More elasticities", [gallery.take("detail_*", "elasticity_*")]),
    ]
    used = [["Replicates", f"{counts.used:,} used of {counts.requested:,}"]] if counts else []
    sections = [
        Section("Warnings", [Warnings(result.warnings)]),
        Section("Variance by source", variance),
        Section("Elasticities", elasticities),
        Section("Reference points", [_summary("", points), gallery.take("*")]),
        Section("Assumptions", wording.assumptions(result.request)),
        Section("Provenance", [analysis.provenance(result.provenance, *used)]),
    ]
    summary = "By the delta method, which holds while the errors are small."
    title = f"{stock.name}: where the uncertainty comes from"
    return Document(title, summary, result.warnings, lead, sections)


def _verdict(result: SensitivityResult, tacs: list[_Output]) -> str:
    for name, tac in zip(result.tac.names, tacs, strict=True):
        if largest := tac.largest():
            return (
                f"The {result.tac_year} TAC that just meets “{name}” has a CV of "
                f"{percent(result.tac.cv[tac.place])}. The largest source, with "
                f"{percent(largest[1])} of its variance: {largest[0]}."
            )
    return ""


def _summary(title: str, outputs: list[_Output]) -> Grid:
    simulated = any(each.measures.simulated_cv for each in outputs)
    rows = []
    for output in outputs:
        name, each, i = output
        largest = output.largest()
        check = [percent(each.simulated_cv[i] if each.simulated_cv else None)] * simulated
        source = f"{largest[0]}, {percent(largest[1])}" if largest else labels.MISSING
        rows.append([name, number(each.value[i]), percent(each.cv[i]), *check, source])
    header = ["Output", "Value", "CV", *["Simulated CV"] * simulated, "Largest source of variance"]
    return Grid(title, header, rows, "Values are with every input at its mean.")


def _elasticities(outputs: list[_Output]) -> Grid:
    inputs = dict.fromkeys(key for each in outputs for key in each.measures.elasticity)
    rows = [
        [
            labels.source(key),
            *(
                labels.hundredths(each.elasticity[key][i] if key in each.elasticity else None)
                for _, each, i in outputs
            ),
        ]
        for key in inputs
    ]
    header = ["Input", *(each.name.rpartition(" (")[0] for each in outputs)]
    return Grid("", header, rows, "The percent change in the output for 1% more of a whole input.")
