"""How the advice moves when an index is left out, or an input's uncertainty is cut."""

import numpy as np

from tacrisk.core.arrays import Arrays, pick_all
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise.catches import objective_catch
from tacrisk.pipeline.summarise.counts import replicate_counts
from tacrisk.pipeline.summarise.curves import tac_at_risk
from tacrisk.pipeline.summarise.sample import Sample, defined, key
from tacrisk.request.analysis import Request
from tacrisk.result.analysis import Comparison, Influence
from tacrisk.store.replicates import Replicates
from tacrisk.store.runs import MAIN

_Table = dict[str, dict[str, float | None]]


def _tacs(request: Request, arrays: Arrays) -> _Table:
    """Returns a run's plain TAC for each objective and level of risk."""
    tac_year, table = TacYear.from_arrays(request, arrays), {}
    for objective in request.objectives or []:
        y, levels = objective_catch(tac_year, objective), request.risk_levels
        found = tac_at_risk(Sample([y]), levels) if defined(y) else dict.fromkeys(map(key, levels))
        table[objective.name or ""] = found
    return table


def comparisons(
    request: Request, replicates: Replicates
) -> tuple[list[Comparison], list[Influence]]:
    """Returns the advice without each index, and with each input's uncertainty cut.

    Each is compared with the main run's advice on the same replicates.
    """
    main = replicates.runs[MAIN]
    shared = np.flatnonzero(main["id"] < request.diagnostics.replicates)
    runs = [run for run in {**replicates.texts, **replicates.tallies} if ":" in run]
    baseline = _tacs(request, pick_all(main, shared)) if runs and len(shared) else {}

    def compared(run: str) -> Comparison:
        name, failure = run.partition(":")[2], replicates.texts.get(run)
        if failure is None:
            counts = replicate_counts(request, replicates.tallies[run])
            if not baseline or counts.used < (1 - request.max_failed_share) * counts.requested:
                failure = (
                    f"{counts.requested - counts.used} of {counts.requested} replicates failed."
                )
        if failure is not None:
            return Comparison(name=name, tac_at_risk={}, change={}, failure=failure)
        tacs = _tacs(request, replicates.runs[run])
        change = {
            objective: {
                level: None
                if tac is None or (was := baseline[objective][level]) is None
                else tac - was
                for level, tac in row.items()
            }
            for objective, row in tacs.items()
        }
        return Comparison(name=name, tac_at_risk=tacs, change=change)

    inputs = [run.removeprefix("halved:") for run in runs if run.startswith("halved:")]
    return (
        [compared(run) for run in runs if run.startswith("without:")],
        [
            Influence(input=n, halved=compared(f"halved:{n}"), removed=compared(f"removed:{n}"))
            for n in inputs
        ],
    )
