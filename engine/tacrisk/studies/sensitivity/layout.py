"""Which outputs are followed, and where each lies in the one long vector that holds them all."""

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.wording import number_ranges
from tacrisk.errors import invalid
from tacrisk.pipeline.data.checks import one_each
from tacrisk.pipeline.resolve.request import reported_points
from tacrisk.request.analysis import Request
from tacrisk.request.sensitivity import SensitivityRequest, Target

YEARLY = ("ssb", "biomass", "recruitment", "f_bar", "f_weighted", "catch")
_FIELD = {"years": "year", "ages": "age", "names": "name"}
"""Of a target, for each axis."""


@dataclass(frozen=True)
class Block:
    """One output: its labels along each axis, and its first row."""

    axes: dict[str, list[Any]]
    start: int

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def rows(self) -> slice:
        return slice(self.start, self.start + prod(self.shape))


def multipliers_by_age(multipliers: list[list[float]], ages: int, pointer: str) -> Floats:
    """(multiplier, age)."""
    return np.array(
        [one_each(one, ages, "by age", f"{pointer}/{n}") for n, one in enumerate(multipliers)]
    )


def multiplier_names(multipliers: list[list[float]]) -> list[str]:
    return [",".join(f"{value:g}" for value in one) for one in multipliers]


def _from_ages(request: Request) -> list[str]:
    kinds = ("biomass", "numbers", "f_weighted")
    return [f"{kind}_{age}+" for age in request.outputs.from_ages for kind in kinds]


class Layout(dict[str, Block]):
    """Of a resolved request."""

    def __init__(self, request: SensitivityRequest) -> None:
        super().__init__()
        years, ages = {"years": request.stock.years}, {"ages": request.stock.ages}
        asked = request.pattern_multipliers
        self.multipliers = multipliers_by_age(asked, len(ages["ages"]), "/pattern_multipliers")
        self.from_ages = _from_ages(request)
        outputs: dict[str, dict[str, list[Any]]] = {
            **dict.fromkeys([*YEARLY, *self.from_ages], years),
            **dict.fromkeys(["numbers", "fishing_mortality"], years | ages),
            "reference_f": ages,
            "reference_points": {"names": reported_points(request)},
            "yield_per_recruit": {"names": multiplier_names(asked)},
            "gain_percent": {"names": multiplier_names(asked)},
            "tac": {"names": [objective.name for objective in request.objectives or []]},
        }
        self.size = 0
        for name, axes in outputs.items():
            self[name] = Block(axes, self.size)
            self.size = self[name].rows.stop

    def settled(self, target: Target, pointer: str) -> Target:
        """The target, checked, with the last year where it names none."""
        if target.output not in self:
            raise invalid(f"{pointer}/output", f"The outputs are: {', '.join(self)}.")
        axes = self[target.output].axes
        if "years" in axes and target.year is None:
            target = target.model_copy(update={"year": axes["years"][-1]})
        for axis, field in _FIELD.items():
            label = getattr(target, field)
            if axis not in axes and label is not None:
                detail = f"{target.output} is not by {field}. Leave this out."
                raise invalid(f"{pointer}/{field}", detail)
            if axis in axes and label not in axes[axis]:
                known = "; ".join(axes[axis]) if axis == "names" else number_ranges(axes[axis])
                raise invalid(f"{pointer}/{field}", f"{target.output} needs one of: {known}.")
        return target

    def row(self, target: Target) -> int:
        """Of a settled target."""
        block = self[target.output]
        place = [labels.index(getattr(target, _FIELD[axis])) for axis, labels in block.axes.items()]
        return block.start + int(np.ravel_multi_index(place, block.shape))
