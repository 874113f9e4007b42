"""Warns where a derivative, or a variance that is made from it, cannot be trusted."""

from collections.abc import Iterator

import numpy as np

from tacrisk.core.arrays import Flags
from tacrisk.core.flags import FLAGS
from tacrisk.core.wording import number_ranges
from tacrisk.pipeline.diagnose.fit import describe_fit
from tacrisk.pipeline.summarise.counts import explain
from tacrisk.result.analysis import ReplicateCounts
from tacrisk.result.base import Notice, notice
from tacrisk.studies.sensitivity.delta_method import DeltaMethod
from tacrisk.studies.sensitivity.layout import Layout
from tacrisk.studies.sensitivity.linearisation import Linearisation

_LARGE_CV = 0.3
"""Beyond this CV, a straight line is seldom a fair picture of a VPA."""

_LARGE_GAP = 0.2
"""The two CVs disagree if they differ by more than this share of the simulated one. Shares of
variance could then be out by almost half."""

_NEGLIGIBLE_CV = 1e-4
"""Replicates are fitted only to about this precision, so a smaller gap between CVs is noise."""

_ROUNDING = 1e-9
"""Two numbers that differ by less than this share are taken as equal."""

_ADVICE_OUTPUTS = ("ssb", "biomass", "f_bar", "tac")
"""Linearity is judged by these, because the advice rests on them."""


def notices(delta: DeltaMethod, counts: ReplicateCounts | None) -> Iterator[Notice]:
    """Yields the study's own warnings, and then those of the fit to the data as given."""
    linearisation = delta.linearisation
    pipeline = linearisation.pipeline
    yield from _what_is_left_out(linearisation)
    yield from _bounds_and_limits(linearisation)
    yield from _objectives_at_limits(linearisation)
    yield from _smoothness(delta)
    yield from _linearity(delta, counts)
    yield from describe_fit(pipeline, pipeline.assessment.details()).warnings


def _output_names(layout: Layout, chosen: Flags) -> str:
    """Lists the outputs in which any number is chosen."""
    return ", ".join(name for name, section in layout.items() if chosen[section.rows].any())


def _what_is_left_out(linearisation: Linearisation) -> Iterator[Notice]:
    pipeline, request = linearisation.pipeline, linearisation.request
    if len(request.model) > 1:
        yield notice(
            "one_model",
            f"Only the most probable model, '{pipeline.model.name}', is analysed, so the variances "
            "leave out the differences between models. To analyse another, give that one alone.",
        )
    if not pipeline.sources:
        yield notice(
            "no_uncertainty",
            "No input of the assessment has an uncertainty, so its CVs are zero. The elasticities "
            "are still right. Add an `uncertainty` block.",
        )
    if getattr(request.projection.recruitment, "autocorrelation", None):
        yield notice(
            "recruitment_autocorrelated",
            "The TACs' values and derivatives are for mean recruitment. Each replicate continues "
            "from its own last recruitment residual, and only the simulated CVs allow for that.",
        )
    off_centre = [
        name
        for name in dict.fromkeys(source.input for source in pipeline.sources)
        if not np.allclose(
            linearisation.means[name], pipeline.inputs[name], _ROUNDING, 0, equal_nan=True
        )
    ]
    if off_centre:
        yield notice(
            "centred_on_means",
            f"The distributions of {', '.join(off_centre)} are not centred on the data as given. "
            "Values and derivatives are taken at their means, where the replicates are centred.",
        )


def _bounds_and_limits(linearisation: Linearisation) -> Iterator[Notice]:
    """Warns of what a small change leaves as it is, although a large change would move it."""
    raised = [name for name, flag in linearisation.outcome.flags.items() if flag.any()]
    bounds = ("upper_bound:", "lower_bound:")
    ages = [int(name.partition(":")[2]) for name in raised if name.startswith(bounds)]
    if ages:
        yield notice(
            "derivative_at_bound",
            f"The last year's F at age {number_ranges(ages)} is at a bound, so a small change of "
            "an input does not move it. The elasticities and CVs that depend on it leave out its "
            "error. Use the simulated CVs.",
        )
    for name in raised:
        if name in FLAGS:
            yield notice(
                "derivative_at_limit",
                f"The derivatives treat this as fixed, and so leave out its error: {FLAGS[name]}.",
            )
    if getattr(linearisation.pipeline.model, "screening", None):
        yield notice(
            "derivative_under_screening",
            "The derivatives are for the indices that screening keeps in this fit. Replicates may "
            "keep other indices, and only the simulated CVs allow for that.",
        )


def _objectives_at_limits(linearisation: Linearisation) -> Iterator[Notice]:
    request = linearisation.request
    for objective in request.objectives or []:
        f = linearisation.outcome.tac_year.target_f(objective)[0]
        if np.isnan(f):
            why = "has no target, and so no TAC"
        elif f < 0:
            why = "is missed even with no fishing. Its TAC is given as 0, with no derivatives"
        elif f >= request.projection.max_f * (1 - _ROUNDING):
            why = "is still met at `projection.max_f`, so its derivatives are of the catch there"
        else:
            continue
        yield notice("tac_at_limit", f"The objective '{objective.name}' {why}.")


def _smoothness(delta: DeltaMethod) -> Iterator[Notice]:
    layout, exists = delta.linearisation.layout, np.isfinite(delta.linearisation.value)
    if names := _output_names(layout, delta.corners):
        yield notice(
            "derivative_at_corner",
            "A small rise and a small fall of some input do not have equal and opposite effects. "
            "This happens at the edge of a bound, a cap or a switch. The derivatives are the mean "
            f"of the two effects, and cannot be trusted for: {names}.",
        )
    if names := _output_names(layout, exists & np.isnan(sum(delta.derivatives.values()))):
        yield notice(
            "no_derivative",
            "A small change of some input made the fit fail or an output cease to exist, so there "
            f"are null derivatives for: {names}.",
        )


def _linearity(delta: DeltaMethod, counts: ReplicateCounts | None) -> Iterator[Notice]:
    """Compares the CVs with the simulated ones or, if there are none, warns of large CVs."""
    layout, cv, simulated = delta.linearisation.layout, delta.cv, delta.simulated_cv
    judged = np.zeros(layout.size, bool)
    for name in _ADVICE_OUTPUTS:
        judged[layout[name].rows] = True
    if simulated is None or counts is None:
        if names := _output_names(layout, judged & (cv > _LARGE_CV)):
            yield notice(
                "large_cv",
                f"The delta method is a straight-line approximation, and some CVs of {names} are "
                f"above {_LARGE_CV:.0%}, where it can be far wrong. Check it with `simulate`.",
            )
        return
    by_chance = 4 / np.sqrt(2 * counts.used)  # This is four standard errors of a sample's CV.
    disagree = np.abs(cv - simulated) > max(_LARGE_GAP, by_chance) * simulated + _NEGLIGIBLE_CV
    if names := _output_names(layout, judged & disagree):
        yield notice(
            "not_linear",
            f"Some delta-method CVs of {names} are more than {_LARGE_GAP:.0%} from the simulated "
            "ones. Trust the simulated CVs, and read the shares of variance as rough.",
        )
    if counts.failed:
        yield notice("replicates_failed", f"{explain(counts)} The simulated CVs leave them out.")
    sometimes_missing = delta.simulated["moments"][0] < counts.used
    if names := _output_names(layout, sometimes_missing & np.isfinite(delta.linearisation.value)):
        yield notice(
            "missing_in_replicates",
            f"Some of {names} do not exist in every replicate. Their simulated CVs are over the "
            "replicates in which they do.",
        )
