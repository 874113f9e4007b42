"""The one section that shows the plain risk, the bias correction and the track record together."""

from tacrisk.charts import labels
from tacrisk.charts.advice import defined
from tacrisk.charts.labels import ADJUSTED, CORRECTED, PLAIN, number, percent
from tacrisk.report import decision
from tacrisk.report.blocks import Block, Fold, Gallery, Grid, Section
from tacrisk.result.adjustment import Adjusted, Allowance, AppliedAdjustment
from tacrisk.result.advice import RiskCurve
from tacrisk.result.analysis import Result
from tacrisk.result.pooling import PooledResult

_STEPS = (
    "1. The plain risk is the share of replicates that miss the objective, as in Restrepo et al. "
    "(1992). It includes the uncertainties that were stated, and assumes that the model is right.",
    "2. The bias correction. Errors in the data can bias an assessment. Each replicate adds new "
    "errors to data that already have some, so that bias enters twice. The correction takes it "
    "out, and changes nothing else.",
    "3. The adjustment. An assessment is revised when later data come in, and usually by more than "
    "its stated uncertainties explain. The adjusted risk allows for those revisions. It cannot "
    "allow for an error that later assessments would share, such as a wrong natural mortality.",
)

_SOURCES = {
    "track_record": "The size of the revisions comes from this stock's own record, combined with "
    "figures pooled over many stocks. The longer and steadier its own record, the more it counts.",
    "own_record": "The size of the revisions comes from this stock's own record alone, as the "
    "request asks. A record of a few years usually understates them.",
    "stated": "The size of the revisions is as the request states it.",
}


def steps(*, is_adjusted: bool) -> tuple[str, ...]:
    """Returns a paragraph for each step that the result has taken."""
    return _STEPS if is_adjusted else _STEPS[:2]


def section(result: Result | PooledResult, gallery: Gallery) -> Section:
    """Explains each step, and gives the TACs after it. It takes the result as it was computed."""
    adjusted = result.adjusted
    blocks: list[Block] = [*steps(is_adjusted=adjusted is not None), _tacs(result)]
    blocks.append(gallery.take("build_up_[0-9]*", "build_up_ssb"))
    if isinstance(adjusted, Adjusted):
        blocks.append(_SOURCES[adjusted.kind])
        for applied in adjusted.applied:
            whose = f", under “{applied.model}”" if len(adjusted.applied) > 1 else ""
            blocks += [_allowances(applied, whose), _own_record(applied, whose)]
    blocks.append(Fold("More bands, step by step", [gallery.take("build_up_*")]))
    return Section("How the risk is built up", blocks)


def _tacs(result: Result | PooledResult) -> Grid:
    named: list[tuple[str, RiskCurve]] = []
    for n, objective in defined(result.advice):
        after: dict[str, RiskCurve | None] = {PLAIN: objective, CORRECTED: objective.bias_corrected}
        if result.adjusted:
            after[ADJUSTED] = result.adjusted.advice.objectives[n - 1]
        named += [(f"{objective.name}: {step.lower()}", c) for step, c in after.items() if c]
    return decision.tac_at_risk("The highest TAC after each step (t)", named, "Objective and step")


def _allowances(applied: AppliedAdjustment, whose: str) -> Grid:
    parts: dict[str, Allowance | None] = {
        "The stock at the end of the last year": applied.level,
        "Young cohorts, in addition": applied.young_cohorts,
        "Selectivity at each age, in the years ahead": applied.selectivity,
        "Weights, in the years ahead": applied.weights,
    }
    rows = [
        [name, labels.change(part.bias), *map(percent, (part.cv, part.replicate_cv, part.added_cv))]
        for name, part in parts.items()
        if part is not None
    ]
    header = ["Part", "Overestimate taken out", "CV of revisions", "CV already stated", "CV added"]
    of_fit = (1 + applied.level.bias) / (1 + applied.estimator_bias) - 1
    note = (
        f"The overestimate in the first row has two parts: {labels.change(of_fit)} for the fit "
        f"itself, and {labels.change(applied.estimator_bias)} by which the median replicate "
        "differs from the fit. “CV already stated” leaves out what revisions cannot reveal, such "
        "as an uncertain natural mortality. That uncertainty comes on top of these CVs."
    )
    return Grid(f"What the adjustment allows for{whose}", header, rows, note)


def _own_record(applied: AppliedAdjustment, whose: str) -> Block:
    record = applied.own_record
    if record is None:
        return ""
    rows = [
        [
            str(one.year),
            number(one.ssb_then),
            number(one.ssb_now),
            labels.change(one.ssb_then / one.ssb_now - 1),
        ]
        for one in record.revisions
    ]
    header = ["Year", "SSB as estimated then (t)", "As estimated now (t)", "Overestimate"]
    note = (
        f"The mean overestimate of SSB is {labels.change(record.bias)}. This record has a weight "
        f"of {percent(record.weight)} in the overestimate that is taken out. The adjustment acts "
        "on the fish that survive the last year, and they are revised more than SSB is."
    )
    return Grid(f"The stock's own record{whose}", header, rows, note)
