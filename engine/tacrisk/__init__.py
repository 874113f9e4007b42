"""Risk curves for a total allowable catch, from an uncertain stock assessment.

import tacrisk
result = tacrisk.run(tacrisk.example("cod"))
print(result.advice.objectives[0].tac_at_risk)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tacrisk.core.pickles import stand_in_for_removed_modules
from tacrisk.errors import AnalysisFailed, InvalidInput, TacriskError
from tacrisk.version import __version__

if TYPE_CHECKING:
    from tacrisk.examples import example
    from tacrisk.report.changes import compare
    from tacrisk.request.analysis import Request
    from tacrisk.result.analysis import Result
    from tacrisk.running import analyse, calibrate, evaluate, fit, hindcast, run, sensitivity
    from tacrisk.studies.analysis.analysis import Analysis
    from tacrisk.studies.pool import pool

# Loaded on first use, so that importing tacrisk does not wait for NumPy and numba.
_HOMES = {
    "Analysis": "studies.analysis.analysis",
    "Request": "request.analysis",
    "Result": "result.analysis",
    "analyse": "running",
    "calibrate": "running",
    "evaluate": "running",
    "compare": "report.changes",
    "example": "examples",
    "fit": "running",
    "hindcast": "running",
    "pool": "studies.pool",
    "run": "running",
    "sensitivity": "running",
}
__all__ = [
    "Analysis",
    "AnalysisFailed",
    "InvalidInput",
    "Request",
    "Result",
    "TacriskError",
    "__version__",
    "analyse",
    "calibrate",
    "compare",
    "evaluate",
    "example",
    "fit",
    "hindcast",
    "pool",
    "run",
    "sensitivity",
]

stand_in_for_removed_modules()


def __getattr__(name: str) -> Any:
    if name in ("charts", "classic", "export", "files", "report"):
        return import_module(f"tacrisk.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'tacrisk' has no attribute '{name}'")
    return getattr(import_module(f"tacrisk.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
