"""Warnings of where a derivative, or a variance made from it, is not to be trusted."""

from collections.abc import Iterator

import numpy as np

from tacrisk.core.arrays import Flags
from tacrisk.core.flags import FLAGS
from tacrisk.core.wording import number_ranges
from tacrisk.pipeline.diagnose.fit import describe_fit
from tacrisk.pipeline.summarise.counts import explain
from tacrisk.request.model import given
from tacrisk.result.analysis import ReplicateCounts
from tacrisk.result.base import Notice, notice
from tacrisk.studies.sensitivity.expansion import Expansion
from tacrisk.studies.sensitivity.layout import Layout
from tacrisk.studies.sensitivity.tally import Tally

LARGE_CV = 0.3
"""Beyond this a straight line is seldom a fair picture of a VPA."""
LARGE_GAP = 0.2
"""Between the two CVs, as a share of the simulated one."""


def notices(tally: Tally, counts: ReplicateCounts | None) -> Iterator[Notice]:
    expansion = tally.expansion
    pipeline = expansion.pipeline
    yield from _scope(expansion)
    yield from _held(expansion)
    yield from _objectives(expansion)
    yield from _smoothness(tally)
    yield from _linearity(tally, counts)
    yield from describe_fit(pipeline, pipeline.assessment.details()).warnings


def _outputs(layout: Layout, where: Flags) -> str:
    return ", ".join(name for name, block in layout.items() if where[block.rows].any())


def _scope(expansion: Expansion) -> Iterator[Notice]:
    pipeline = expansion.pipeline
    if len(expansion.request.model) > 1:
        yield notice(
            "one_model",
            f"Only the most probable model, '{pipeline.model.name}', is analysed, so the variances "
            "leave out the differences between models. For another, give that one alone.",
        )
    if not pipeline.sources:
        yield notice(
            "no_uncertainty",
            "No input of the assessment has an uncertainty, so its CVs are zero. The elasticities "
            "hold all the same. Add an `uncertainty` block.",
        )
    if given(expansion.request.projection.recruitment, "autocorrelation"):
        yield notice(
            "recruitment_autocorrelated",
            "The TACs' values and derivatives are for mean recruitment. Replicates carry on from "
            "their own last residual, which only the simulated CVs allow for.",
        )
    moved = [
        name
        for name in dict.fromkeys(source.input for source in pipeline.sources)
        if not np.allclose(expansion.centre[name], pipeline.inputs[name], 1e-9, 0, equal_nan=True)
    ]
    if moved:
        yield notice(
            "centred_on_means",
            f"The distributions of {', '.join(moved)} are not centred on the data as given. Values "
            "and derivatives are taken at their means, where the replicates are centred.",
        )


def _held(expansion: Expansion) -> Iterator[Notice]:
    """What stays put under a small change, but not under a large one."""
    raised = [name for name, flag in expansion.outcome.flags.items() if flag.any()]
    bounds = ("upper_bound:", "lower_bound:")
    ages = [int(name.partition(":")[2]) for name in raised if name.startswith(bounds)]
    if ages:
        yield notice(
            "derivative_at_bound",
            f"The last year's F at age {number_ranges(ages)} is at a bound, which no small "
            "change of an input moves. The elasticities and CVs of all that rests on it leave out "
            "its error. Use the simulated CVs.",
        )
    for name in raised:
        if name in FLAGS:
            yield notice(
                "derivative_at_limit",
                f"The derivatives hold this as it is, and so leave out its error: {FLAGS[name]}.",
            )
    if given(expansion.pipeline.model, "screening"):
        yield notice(
            "derivative_under_screening",
            "The derivatives are for the indices that screening keeps here. Replicates may keep "
            "others, which only the simulated CVs allow for.",
        )


def _objectives(expansion: Expansion) -> Iterator[Notice]:
    request = expansion.request
    for objective in request.objectives or []:
        f = expansion.outcome.tac_year.target_f(objective)[0]
        if np.isnan(f):
            why = "has no target, and so no TAC"
        elif f < 0:
            why = "is missed even with no fishing. Its TAC is given as 0, with no derivatives"
        elif f >= request.projection.max_f * (1 - 1e-9):
            why = "is still met at `projection.max_f`, so its derivatives are of the catch there"
        else:
            continue
        yield notice("tac_at_limit", f"The objective '{objective.name}' {why}.")


def _smoothness(tally: Tally) -> Iterator[Notice]:
    layout, exists = tally.expansion.layout, np.isfinite(tally.expansion.value)
    if names := _outputs(layout, tally.corners):
        yield notice(
            "derivative_at_corner",
            "A small rise and a small fall of some input do not have mirrored effects, as at the "
            "edge of a bound, a cap or a switch. The derivatives are the mean of the two, and are "
            f"not to be trusted for: {names}.",
        )
    if names := _outputs(layout, exists & np.isnan(sum(tally.whole.values()))):
        yield notice(
            "no_derivative",
            "A small change of some input made the fit fail or an output cease to exist, so there "
            f"are null derivatives for: {names}.",
        )


def _linearity(tally: Tally, counts: ReplicateCounts | None) -> Iterator[Notice]:
    """Judged by the outputs that advice rests on."""
    layout, cv, simulated = tally.expansion.layout, tally.cv, tally.simulated_cv
    judged = np.zeros(layout.size, bool)
    for name in ("ssb", "biomass", "f_bar", "tac"):
        judged[layout[name].rows] = True
    if simulated is None or counts is None:
        if names := _outputs(layout, judged & (cv > LARGE_CV)):
            yield notice(
                "large_cv",
                f"The delta method is a straight-line approximation, and some CVs of {names} are "
                f"above {LARGE_CV:.0%}, where it can be far out. Check it with `simulate`.",
            )
        return
    chance = 4 / np.sqrt(2 * counts.used)  # four standard errors of a normal sample's CV
    apart = np.abs(cv - simulated) > max(LARGE_GAP, chance) * simulated + 1e-4
    if names := _outputs(layout, judged & apart):
        yield notice(
            "not_linear",
            f"Some delta-method CVs of {names} are more than {LARGE_GAP:.0%} from the simulated "
            "ones. Trust the simulated CVs, and read the shares of variance as rough.",
        )
    if counts.failed:
        yield notice("replicates_failed", f"{explain(counts)} The simulated CVs leave them out.")
    partial = tally.simulated["moments"][0] < counts.used
    if names := _outputs(layout, partial & np.isfinite(tally.expansion.value)):
        yield notice(
            "missing_in_replicates",
            f"Some of {names} do not exist in every replicate. Their simulated CVs are over the "
            "replicates in which they do.",
        )
