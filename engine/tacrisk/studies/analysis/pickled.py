"""Brings an analysis that release 1.0 pickled up to the present format."""

from typing import Any

from tacrisk.store.formats import up_to_date
from tacrisk.studies.analysis.analysis import Analysis


class PickledAnalysis(Analysis):
    """This is what `pickle` makes of such an analysis. It becomes an `Analysis` as it is loaded."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        replicates = state["_replicates"]
        replicates.format = 1
        Analysis.__init__(self, up_to_date(replicates))
        if "result" in state:
            self.result = state["result"]
        self.__class__ = Analysis  # type: ignore[assignment]
