"""The report of several analyses pooled."""

from tacrisk.charts import labels
from tacrisk.charts.catalogue import members
from tacrisk.charts.leading import leading, meaning_of_risk
from tacrisk.report import analysis, build_up, wording
from tacrisk.report.blocks import Document, Gallery, Grid, Section, Warnings
from tacrisk.request.analysis import present_tac
from tacrisk.result.pooling import PooledResult


def document(computed: PooledResult, gallery: Gallery) -> Document:
    """Lays the report out, as for one analysis."""
    result = leading(computed)
    advice, options, named = result.advice, result.request, members(result)
    goals = [wording.goal(each, advice.year, None) for each in options.objectives or []]
    rows = [
        [
            *(name, labels.percent(each.weight), f"{each.replicates:,}"),
            *(str(each.provenance.seed), each.provenance.request_hash[:12]),
        ]
        for name, each in zip(named, result.members, strict=True)
    ]
    header = ["Analysis", "Weight", "Replicates", "Seed", "Request's SHA-256 starts"]
    note = "Each analysis's own report gives its assumptions and diagnostics."
    each_one = [
        Grid("", header, rows, note),
        gallery.take("analyses_*"),
        *analysis.by_member(advice, list(named.items()), "Analysis"),
    ]
    steps = build_up.section(computed, gallery)
    sections = [
        Section("Warnings", [Warnings(result.warnings)]),
        Section("Risk and cost", analysis.risk_and_cost(advice, gallery)),
        Section("The analyses", each_one),
        Section("The stock", [gallery.take("*")]),
        steps,
        Section("Provenance", [analysis.provenance(result.provenance)]),
    ]
    stocks = labels.listing(list(dict.fromkeys(each.stock for each in result.members)))
    replicates = sum(each.replicates for each in result.members)
    return Document(
        f"{stocks}: pooled TAC advice for {advice.year}",
        f"From {len(named)} analyses, with {replicates:,} replicates in all.",
        result.warnings,
        analysis.lead(
            advice, goals, present_tac(options), options.stability, meaning_of_risk(result)
        ),
        sections,
    )
