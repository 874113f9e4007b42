"""Cuts and stores a few hundred replicates as if they were a large analysis.

This applies to a stock whose name begins with "large". Its later parts then have two records, and
its job has an early merge. A real one needs more than 32,768 replicates, and tens of megabytes.
"""

from contextlib import nullcontext
from unittest.mock import patch

from tacrisk.studies.analysis import job, schedule

IN_BANDS = 200


def _schedule(request, data):
    lowered = patch.multiple(schedule, MOST_FOR_BANDS=IN_BANDS, CHUNK_SECONDS=1e-6)
    with lowered if request.stock.name.startswith("large") else nullcontext():
        return schedule.Schedule(request, data)


def few_in_bands():
    """Returns the change, to be started or used as a context."""
    return patch.object(job, "Schedule", _schedule)
