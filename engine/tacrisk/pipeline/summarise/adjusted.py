"""Presents the adjusted replicates to the same functions that summarise the plain ones."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from tacrisk.request.analysis import Request
from tacrisk.result.adjustment import AppliedAdjustment
from tacrisk.result.base import Notice, notice
from tacrisk.store.replicates import Replicates
from tacrisk.store.runs import (
    ADJUSTED,
    ADJUSTED_CATCHES,
    ADJUSTED_FORECAST,
    CATCHES,
    FORECAST,
    MAIN,
)

APPLIED = "adjustment"
"""The name of the stored text that says what was applied to each model."""


def as_adjusted(replicates: Replicates) -> Replicates | None:
    """Returns the analysis with its adjusted runs in the place of the plain ones.

    It has no sampling run, so nothing is corrected for bias a second time. Returns None if the
    adjustment was switched off, or if release 1.0 ran any of the chunks.
    """
    adjusted = replicates.runs.get(ADJUSTED)
    if adjusted is None or APPLIED not in replicates.texts:
        return None
    if len(adjusted["id"]) < len(replicates.runs[MAIN]["id"]):
        return None
    names = {ADJUSTED: MAIN, ADJUSTED_FORECAST: FORECAST, ADJUSTED_CATCHES: CATCHES}
    runs, tallies = (
        {names[run]: arrays for run, arrays in section.items() if run in names}
        for section in (replicates.runs, replicates.tallies)
    )
    return Replicates(runs, tallies, replicates.texts)


def account_of_adjustment(replicates: Replicates) -> dict[str, Any]:
    """Returns the fields of `Adjusted` that say what was applied when the analysis was run."""
    account: dict[str, Any] = json.loads(replicates.texts[APPLIED])
    return account


def adjustment_notices(
    request: Request, applied: list[AppliedAdjustment] | None
) -> Iterator[Notice]:
    """Says when there is no adjustment, or when the pooled figures may not suit a model."""
    if applied is None:
        why = "The request switches the adjustment off."
        if request.adjustment.kind != "none":
            why = (
                "This analysis was run by tacrisk 1.0, which did not keep what the adjustment "
                "needs. Run its request again to get it."
            )
        yield notice(
            "not_adjusted",
            "The risks do not allow for later revisions of the assessment. On real stocks such "
            f"risks have been far too low. {why}",
        )
        return
    for one, model in zip(applied, request.model, strict=True):
        whose = f"The model '{one.model}'" if len(applied) > 1 else "This assessment"
        if model.kind == "supplied" and request.adjustment.kind == "track_record":
            yield notice(
                "estimates_assumed",
                f"{whose} is adjusted with figures that were pooled over VPAs. Another kind of "
                "assessment, such as a state-space model, may be revised less. The adjusted curves "
                "would then be too wide, and the TACs at a low risk too small. If you know how far "
                'it has been revised, give `adjustment` the kind "stated" or "own_record".',
            )
        if one.own_record is not None and not one.own_record.revisions:
            yield notice(
                "no_own_record",
                f"{whose} has no earlier estimates to compare with. It is assumed to be revised "
                "as much as the VPAs of other stocks have been. If you know better, state its bias "
                "and CV under `adjustment`.",
            )


def leading_first(adjusted: Iterable[Notice], plain: Iterable[Notice]) -> list[Notice]:
    """Keeps the warnings about the adjusted figures, and those about the plain ones that differ.

    One matter is then reported once, with the numbers that the reader is shown.
    """
    found = list(adjusted)
    codes = {one.code for one in found}
    return found + [one for one in plain if one.code not in codes]
