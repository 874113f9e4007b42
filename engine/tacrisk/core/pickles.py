"""Lets Python's `pickle` load the analyses, results and requests that release 1.0 saved.

A pickle names each object's class by the module that held it, and some classes have moved since.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

_MOVED = {
    "analysis.Analysis": "studies.analysis.pickled.PickledAnalysis",
    "monte_carlo.replicates.Replicates": "store.replicates.Replicates",
    "request.model.FittedAloneWeights": "request.weighting.FittedAloneWeights",
    "request.model.InverseVarianceWeights": "request.weighting.InverseVarianceWeights",
    "request.model.IterativeWeights": "request.weighting.IterativeWeights",
    "request.model.SpreadScreening": "request.weighting.SpreadScreening",
    "request.model.TrendScreening": "request.weighting.TrendScreening",
    "request.objectives.SsbShare": "request.levels.Share",
    "request.projection.ConstantF": "request.forecast.ConstantF",
    "request.projection.ConstantTac": "request.forecast.ConstantTac",
    "request.projection.FAbove": "request.forecast.FEvent",
    "request.projection.Forecast": "request.forecast.Forecast",
    "request.projection.HarvestRule": "request.forecast.HarvestRule",
    "request.projection.InterimYear": "request.fishing.Fishing",
    "request.projection.ModelledRecruitment": "request.recruitment.ModelledRecruitment",
    "request.projection.SsbBelow": "request.forecast.SsbEvent",
}
"""Each class's place in the package in release 1.0, and its place today."""


def moved_from(module: str) -> Callable[[str], Any]:
    """Returns a `__getattr__` for a module, which finds the classes that have left it."""

    def find(name: str) -> Any:
        place = _MOVED.get(f"{module}.{name}".removeprefix("tacrisk."))
        if place is None:
            raise AttributeError(f"module '{module}' has no attribute '{name}'")
        home, _, new_name = place.rpartition(".")
        return getattr(import_module(f"tacrisk.{home}"), new_name)

    return find


def stand_in_for_removed_modules() -> None:
    """Makes the modules that no longer exist importable, with only their moved classes."""
    for name in ("tacrisk.analysis", "tacrisk.monte_carlo", "tacrisk.monte_carlo.replicates"):
        vars(sys.modules.setdefault(name, ModuleType(name)))["__getattr__"] = moved_from(name)


def with_new_fields(model: Any, state: dict[str, Any]) -> dict[str, Any]:
    """Returns a pydantic model's pickled state, with the default of each field added since."""
    saved = state["__dict__"]
    fields = {
        name: saved[name] if name in saved else field.get_default(call_default_factory=True)
        for name, field in type(model).model_fields.items()
    }
    return state | {"__dict__": fields}
