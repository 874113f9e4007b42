"""What the slow part of a call works with, whether it runs in the server or in a helper process."""

import json
import threading
from collections import OrderedDict
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from tacrisk.request.analysis import Request
from tacrisk.request.stored import as_stored
from tacrisk_workers.kinds import KINDS
from tacrisk_workers.ledger import Ledger, Record
from tacrisk_workers.settings import Settings
from tacrisk_workers.work import restore

if TYPE_CHECKING:
    from tacrisk.studies.analysis.analysis import Analysis

SMALL_BYTES = 256 * 1024
"""JSON of this size is parsed and checked in milliseconds. A real stock's request is smaller."""
_CACHED_ANALYSES = 16
_CACHED_RESULTS = 4
"""A page of charts reads one result many times, and a comparison reads two."""


class NeedsHelper(Exception):
    """Work that began in the server must begin again in a helper process."""


class Workbench:
    """The settings, the ledger, and the results and analyses that were last used."""

    def __init__(self, settings: Settings, ledger: Ledger, in_server: bool) -> None:
        self.settings = settings
        self.ledger = ledger
        self.in_server = in_server
        self._results = lru_cache(maxsize=_CACHED_RESULTS)(self._read_result)
        self._analyses: OrderedDict[str, tuple[Analysis, int]] = OrderedDict()
        self._lock = threading.Lock()

    def needs_helper(self, condition: bool = True) -> None:
        """Moves the calling work to a helper process, where it starts again from its beginning.

        Call it before anything that is slow, uses much memory, or can crash in a native library.
        """
        if condition and self.in_server:
            raise NeedsHelper

    def request(self, job: Record) -> Request:
        """Returns an analysis's stored request, without applying today's rules to it."""
        stored = self.ledger.request(job.id)
        self.needs_helper(len(stored) > SMALL_BYTES)
        request: Request = as_stored(Request, json.loads(stored))
        return request

    def result(self, job: Record) -> Any:
        """Returns a job's result as the library's type. It may be large, so this needs a helper."""
        self.needs_helper()
        return self._results(job.id, job.kind)

    def _read_result(self, id: str, kind: str) -> Any:
        return KINDS[kind].result_type.model_validate_json(self.ledger.result(id))

    def analysis(self, job: Record) -> "Analysis":
        """Returns an analysis. The latest are kept, up to `max_advice_replicates` in all."""
        with self._lock:
            cached = self._analyses.pop(job.id, None)
        cached = cached or (restore(self.ledger, job), job.replicates)
        with self._lock:
            self._analyses[job.id] = cached
            while len(self._analyses) > _CACHED_ANALYSES or (
                sum(replicates for _, replicates in self._analyses.values())
                > self.settings.max_advice_replicates
            ):
                self._analyses.popitem(last=False)
        return cached[0]
