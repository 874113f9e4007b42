"""How many replicates failed, or were bounded or capped, and why."""

from tacrisk.core.arrays import Arrays
from tacrisk.core.failures import EXPLANATIONS, Failure
from tacrisk.errors import failed
from tacrisk.request.analysis import Request
from tacrisk.result.analysis import ReplicateCounts


def _models(request: Request, model: int | None) -> list[int]:
    return list(range(len(request.model))) if model is None else [model]


def replicate_counts(
    request: Request, tallies: Arrays, model: int | None = None
) -> ReplicateCounts:
    """Counts the replicates of one model, or of all, and their failures by reason."""
    counts = [0] * (len(Failure) + 1)
    for number in _models(request, model):
        # An earlier release knew fewer reasons, so its stored counts may be fewer.
        for reason, count in enumerate(tallies.get(f"failures:{number}", ())):
            counts[reason] += int(count)
    reasons = {reason.name.lower(): counts[reason] for reason in Failure if counts[reason]}
    return ReplicateCounts(requested=sum(counts), used=counts[0], failed=reasons)


def explain(counts: ReplicateCounts) -> str:
    """Says how many replicates failed, for which reasons, and what to try."""
    reasons = (
        f"In {n:,}, {EXPLANATIONS[Failure[name.upper()]]}." for name, n in counts.failed.items()
    )
    lost = counts.requested - counts.used
    return f"{lost:,} of {counts.requested:,} replicates failed. {' '.join(reasons)}"


def require_few_failures(request: Request, tallies: Arrays) -> None:
    """Stops an analysis in which too many replicates of any one model failed.

    Each model is checked by itself, since failures in one would quietly shift the mixture.
    """
    for number, model in enumerate(request.model):
        counts = replicate_counts(request, tallies, number)
        if counts.requested - counts.used > request.max_failed_share * counts.requested:
            which = f" under '{model.name}'" if len(request.model) > 1 else ""
            raise failed(
                "/max_failed_share",
                f"More than {request.max_failed_share:.0%} of the replicates failed{which}, so "
                f"the others would give misleading risks. {explain(counts)}",
            )


def flagged(request: Request, tallies: Arrays, flag: str, model: int | None = None) -> int:
    """Counts the used replicates, of one model or of all, in which a flag is set."""
    return sum(int(tallies.get(f"flag:{n}:{flag}", 0)) for n in _models(request, model))
