"""Plain warnings about an evaluation."""

from collections.abc import Iterator

from tacrisk.core.wording import number_ranges, share_of_replicates
from tacrisk.pipeline.assess.registry import method_for
from tacrisk.request.evaluation import EvaluationOptions
from tacrisk.result.base import Notice, notice
from tacrisk.result.evaluation import AssessmentError, SearchResult, StrategyEvaluation
from tacrisk.studies.evaluation.setting import Setting

_MUCH_BETTER = 2 / 3
"""A record of five to ten peels knows its own size to about a third. A smaller simulated error is
beyond that doubt."""

_SMALLEST_REVISION = 0.05
"""Revisions below this are too small to matter, whatever the simulated error is."""

_LOST_TRACK = 1.0
"""An error this large in ln SSB is a factor of nearly three, too much for any working group."""

_FEWEST_REPLICATES = 1000
"""With these, a risk of 5% has a standard error of 0.7 points."""

_USED_ONLY_BY = {
    "assessment": ("model", "data_lag", "catchability_drift", "year_effect_cv"),
    "shortcut": ("shortcut_cv", "shortcut_autocorrelation"),
}
"""The options that act under one kind of knowledge alone."""

_FEWEST_FOR_CATCHABILITY = 5
"""With fewer values, the error of their mean is near half that of a single value, or more."""


def evaluation_notices(
    setting: Setting,
    used: int,
    strategies: list[StrategyEvaluation],
    record: AssessmentError | None,
) -> Iterator[Notice]:
    """Yields the warnings about the strategies, and about the errors that they were tried with."""
    yield from _too_good(setting, strategies, record)
    yield from _unused_options(setting)
    yield from _short_histories(setting)
    yield from _first_change(setting)
    yield from _past_misreporting(setting)
    cap = setting.truth.projection.max_f
    for one in strategies:
        if one.replicates < used:
            lost = share_of_replicates(used - one.replicates, used)
            message = (
                f"A reference point that '{one.name}' needs does not exist in {lost}, which are "
                "left out."
            )
            yield notice("objective_undefined", message)
        if one.failed_assessments:
            yield notice(
                "assessments_failed",
                f"Under '{one.name}', {one.failed_assessments:,} of {one.assessments:,} "
                f"assessments ({one.failed_assessments / one.assessments:.1%}) gave no TAC. The "
                "fit failed, or a reference point did not exist. The last TAC stayed in force.",
            )
        if (error := one.assessment_error) and error.root_mean_square > _LOST_TRACK:
            yield notice(
                "assessments_lost_track",
                f"Under '{one.name}', the assessments lose track of the stock: their error in "
                f"ln SSB is {error.root_mean_square:.1f}. A closure or a deep cut can cause this, "
                "above all where F is shrunk toward past years. A working group would then change "
                "its model, but the simulated manager does not. Try weaker shrinkage in "
                "`evaluation.model`, or `evaluation.max_change`.",
            )
        if one.share_capped:
            yield notice(
                "forecast_capped",
                f"Under '{one.name}', the true stock could not give its quota even at the cap of "
                f"F = {cap:g} in {one.share_capped:.1%} of the years. It was fished at the cap.",
            )
    for event in setting.forecast.risks:
        counts = [
            (one.replicates, one.replicates_by_event.get(event.name, 0)) for one in strategies
        ]
        every, defined = max(counts)
        if defined < every:
            lost = share_of_replicates(every - defined, every)
            message = (
                f"A reference point that '{event.name}' needs does not exist in {lost}, which are "
                "left out."
            )
            yield notice("risk_undefined", message)
        if event.in_years > 1 or event.out_of is not None:
            message = f"The ICES risks of '{event.name}' do not use its `in_years` and `out_of`."
            yield notice("option_unused", message)
    if used < _FEWEST_REPLICATES * (1 - setting.request.max_failed_share):
        yield notice(
            "few_replicates",
            f"With {used:,} replicates, the risk in the worst year (ICES's risk 3) tends to be too "
            f"high by chance. Use {_FEWEST_REPLICATES:,} or more before you compare it with a "
            "limit of 5%.",
        )


def _unused_options(setting: Setting) -> Iterator[Notice]:
    """Names the options that are set, but that do nothing in this evaluation."""
    options, truth = setting.options, setting.truth
    usual = EvaluationOptions(data_lag=len(truth.projection.interim) + 1)
    unused = [
        f"`evaluation.{name}`"
        for knowledge, names in _USED_ONLY_BY.items()
        for name in names
        if knowledge != options.knowledge and getattr(options, name) != getattr(usual, name)
    ]
    if unused:
        yield notice(
            "option_unused",
            f'With `evaluation.knowledge` set to "{options.knowledge}", these have no effect: '
            f"{', '.join(unused)}.",
        )
    if truth.adjustment.kind in ("stated", "own_record"):
        yield notice(
            "option_unused",
            "An evaluation does not use `adjustment`. Its true stocks are the plain replicates.",
        )


def _short_histories(setting: Setting) -> Iterator[Notice]:
    """Warns where a true model has too few past years to show an index's catchability."""
    if setting.manager is None:
        return
    years = setting.data.stock.years
    for model in setting.truth.model:
        known = range(method_for(setting.data, model).first_year, years[-1] + 1)
        names = [
            f"'{one.index.index.name}'"
            for one in setting.surveys
            if one.goes_on and len(set(one.real_years) & set(known)) < _FEWEST_FOR_CATCHABILITY
        ]
        if names and known[0] > years[0]:
            yield notice(
                "estimates_assumed",
                f"The supplied estimates cover only {number_ranges(known)}, which is too little to "
                f"show the true catchability of {', '.join(names)}. The simulated values may not "
                "continue the real ones, and that would bias every assessment. Give the model a "
                "longer `history`.",
            )


def _first_change(setting: Setting) -> Iterator[Notice]:
    """Says what a limit on the change in a TAC on the landings starts from, if it is assumed."""
    options, projection = setting.options, setting.truth.projection
    is_known = projection.tac_on != "landings" or projection.interim or options.first_catches
    if options.max_change is not None and not is_known:
        yield notice(
            "estimates_assumed",
            "Unless a rule gives its `current_tac`, the first change in the TAC is measured from "
            "the last year's catch, less the share that the projection discards.",
        )


def _past_misreporting(setting: Setting) -> Iterator[Notice]:
    """Says that an error in the scale of the real catches does not go on in the simulated ones."""
    if (manager := setting.manager) is None:
        return
    sources = method_for(setting.data, manager.model[0]).sources(manager)
    if any(one.input == "catch" and not one.sampling for one in sources):
        yield notice(
            "estimates_assumed",
            "The error that all the catches share applies only to the real years. The simulated "
            "catches do not have it. If misreporting goes on, set `evaluation.unreported_catch`.",
        )


def _too_good(
    setting: Setting, strategies: list[StrategyEvaluation], record: AssessmentError | None
) -> Iterator[Notice]:
    """Compares the simulated assessment error with the real assessment's revisions."""
    errors = [one.assessment_error.root_mean_square for one in strategies if one.assessment_error]
    if setting.options.knowledge == "perfect":
        message = "The manager knows the true stock, so the true risks may be higher than reported."
        yield notice("assessments_too_good", message)
    elif errors and record is None:
        yield notice(
            "no_own_record",
            "The real assessment has no retrospective peels, so it is not known whether the "
            "simulated errors are as large as its own. Set `diagnostics.retrospective_peels`.",
        )
    elif errors and record is not None:
        real = record.root_mean_square
        if real > _SMALLEST_REVISION and min(errors) < _MUCH_BETTER * real:
            remedy = "`evaluation.catchability_drift`, `m_factor` or `unreported_catch`"
            if setting.options.knowledge == "shortcut":
                remedy = "a larger `evaluation.shortcut_cv`"
            yield notice(
                "assessments_too_good",
                "The simulated assessments are much better than the real one. Their error in "
                f"ln SSB is {min(errors):.2f}, but the real assessment has been revised by "
                f"{real:.2f} (root mean squares). The true risks may be higher than reported. "
                f"Try {remedy}.",
            )


def search_notices(search: SearchResult, rule_limit: float) -> Iterator[Notice]:
    """Warns of triggers that do nothing, of a risk that no pair keeps, and of the grid's edge.

    `rule_limit` is the SSB at which the searched rule stops fishing.
    """
    if any(cell.trigger < rule_limit for cell in search.cells):
        yield notice(
            "option_unused",
            f"Some triggers in the search are below the rule's limit of {rule_limit:,.0f} t. Each "
            "acts as a trigger at that limit: the full F above it, and no fishing below it.",
        )
    if (best := search.best) is None:
        message = "No target and trigger keeps the risk within the limit. Try lower targets."
        yield notice("risk_unattainable", message)
        return
    targets, triggers = [c.target for c in search.cells], [c.trigger for c in search.cells]
    for name, value, values in (
        ("target", best.target, targets),
        ("trigger", best.trigger, triggers),
    ):
        if len(set(values)) > 1 and value > 0 and value in (min(values), max(values)):
            yield notice(
                "search_at_edge",
                f"The best {name} is at the edge of the grid, so a better one may lie beyond it. "
                f"List more values in `evaluation.search.{name}s`.",
            )
