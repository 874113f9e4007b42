"""Decides when the cap on F needs no warning, because it is only the tail of the adjustment.

The adjusted replicates are so widely spread that a few of them nearly always reach the cap. They
count as missing every objective, so the risks already include them. A warning about them would
stand in almost every result, and would teach its readers to pass over the warnings.
"""

from tacrisk.request.analysis import Request
from tacrisk.result.advice import Advice


def minor_cap_codes(
    request: Request, plain: Advice, adjusted: Advice, interim_share: float
) -> set[str]:
    """Returns the codes of the warnings to leave out.

    A warning stays if a plain replicate reaches the cap too, or if the cap bears on the advice.
    `interim_share` is the share of adjusted replicates that reach it in an interim year.
    """
    minor = set()
    # Such a replicate misses every objective even with no catch.
    plain_interim_is_safe = any(one.risk_at_zero_catch == 0 for one in plain.objectives)
    if plain_interim_is_safe and interim_share < min(request.risk_levels):
        minor.add("interim_capped")
    if not any(plain.consequences.share_capped) and not _cap_decides(request, adjusted):
        minor.add("tac_capped")
    return minor


def _cap_decides(request: Request, advice: Advice) -> bool:
    """Tells whether the cap is most of the risk, at a TAC within the risks that were asked for."""
    lowest, highest = min(request.risk_levels), max(request.risk_levels)
    return any(
        risk is not None and lowest <= share and risk <= min(highest, 2 * share)
        for objective in advice.objectives
        for risk, share in zip(objective.risk, advice.consequences.share_capped, strict=True)
    )
