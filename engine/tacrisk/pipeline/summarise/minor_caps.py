"""Decides when the cap on F needs no warning, because it is only the tail of the adjustment.

The adjusted replicates are so widely spread that a few of them nearly always reach the cap. They
count as missing every objective, so the risks already include them. A warning about them would
stand in almost every result, and would teach its readers to pass over the warnings.
"""

from tacrisk.request.analysis import Request
from tacrisk.result.advice import Advice

NOTABLE_SHARE = 0.05
"""This is the lowest risk that is commonly set as a limit."""


def minor_cap_codes(
    request: Request, plain: Advice, adjusted: Advice, interim_share: float
) -> set[str]:
    """Returns the codes of the warnings to leave out.

    `interim_share` is the share of adjusted replicates that reach the cap in an interim year.
    """
    minor, notable = set(), min(NOTABLE_SHARE, *request.risk_levels)
    # A replicate that reaches the cap in an interim year misses every objective with no catch.
    plain_interim_is_safe = any(one.risk_at_zero_catch == 0 for one in plain.objectives)
    if plain_interim_is_safe and interim_share < notable:
        minor.add("interim_capped")
    # The default TACs cover the adjusted curves, so the last ones can cap a few plain replicates.
    is_rare_in_plain = max(plain.consequences.share_capped) < notable
    if is_rare_in_plain and not _cap_decides(adjusted, notable, max(request.risk_levels)):
        minor.add("tac_capped")
    return minor


def _cap_decides(advice: Advice, notable: float, highest_risk: float) -> bool:
    """Tells whether the cap is most of the risk, at a TAC whose risk might be accepted."""
    return any(
        risk is not None and notable <= share and risk <= min(highest_risk, 2 * share)
        for objective in advice.objectives
        for risk, share in zip(objective.risk, advice.consequences.share_capped, strict=True)
    )
