"""Lists the outputs that are differentiated, and places them all in one long vector."""

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.wording import number_ranges
from tacrisk.errors import invalid
from tacrisk.pipeline.data.checks import one_each
from tacrisk.pipeline.resolve.levels import reported_points
from tacrisk.request.analysis import Request
from tacrisk.request.sensitivity import SensitivityRequest, Target

_YEARLY_OUTPUTS = ("ssb", "biomass", "recruitment", "f_bar", "f_weighted", "catch")

_TARGET_FIELDS = {"years": "year", "ages": "age", "names": "name"}
"""For each axis that an output can have, the field of a `Target` that picks a place along it."""


@dataclass(frozen=True)
class Section:
    """One output's part of the vector: the labels along each of its axes, and its first row."""

    axes: dict[str, list[Any]]
    start: int

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each axis."""
        return tuple(map(len, self.axes.values()))

    @property
    def rows(self) -> slice:
        """The rows of the vector that hold this output."""
        return slice(self.start, self.start + prod(self.shape))


def multipliers_by_age(multipliers: list[list[float]], ages: int, pointer: str) -> Floats:
    """Returns multiples of the F pattern as (multiplier, age). One number applies to every age."""
    rows = [
        one_each(multiplier, ages, "by age", f"{pointer}/{number}")
        for number, multiplier in enumerate(multipliers)
    ]
    return np.array(rows)


def multiplier_names(multipliers: list[list[float]]) -> list[str]:
    """Returns the names that results give to the multipliers, such as "0.9" or "0,0.5,1"."""
    return [",".join(f"{value:g}" for value in multiplier) for multiplier in multipliers]


def _from_age_outputs(request: Request) -> list[str]:
    quantities = ("biomass", "numbers", "f_weighted")
    return [f"{quantity}_{age}+" for age in request.outputs.from_ages for quantity in quantities]


class Layout(dict[str, Section]):
    """The section of each output of a resolved request, by the output's name."""

    def __init__(self, request: SensitivityRequest) -> None:
        super().__init__()
        stock, multipliers = request.stock, request.pattern_multipliers
        self.multipliers = multipliers_by_age(multipliers, len(stock.ages), "/pattern_multipliers")
        self.from_ages = _from_age_outputs(request)
        years, ages = {"years": stock.years}, {"ages": stock.ages}
        outputs: dict[str, dict[str, list[Any]]] = {
            **dict.fromkeys([*_YEARLY_OUTPUTS, *self.from_ages], years),
            **dict.fromkeys(["numbers", "fishing_mortality"], years | ages),
            "reference_f": ages,
            "reference_points": {"names": reported_points(request)},
            "yield_per_recruit": {"names": multiplier_names(multipliers)},
            "gain_percent": {"names": multiplier_names(multipliers)},
            "tac": {"names": [objective.name for objective in request.objectives or []]},
        }
        self.size = 0
        for name, axes in outputs.items():
            self[name] = Section(axes, self.size)
            self.size = self[name].rows.stop

    def resolved(self, target: Target, pointer: str) -> Target:
        """Checks that a target names one number. If it needs a year, the default is the last."""
        if target.output not in self:
            raise invalid(f"{pointer}/output", f"The outputs are: {', '.join(self)}.")
        axes = self[target.output].axes
        if "years" in axes and target.year is None:
            target = target.model_copy(update={"year": axes["years"][-1]})
        for axis, field in _TARGET_FIELDS.items():
            label = getattr(target, field)
            if axis not in axes and label is not None:
                detail = f"{target.output} is not by {field}. Leave this out."
                raise invalid(f"{pointer}/{field}", detail)
            if axis in axes and label not in axes[axis]:
                known = "; ".join(axes[axis]) if axis == "names" else number_ranges(axes[axis])
                raise invalid(f"{pointer}/{field}", f"{target.output} needs one of: {known}.")
        return target

    def row(self, target: Target) -> int:
        """Returns the row of the vector that holds a resolved target."""
        section = self[target.output]
        position = [
            labels.index(getattr(target, _TARGET_FIELDS[axis]))
            for axis, labels in section.axes.items()
        ]
        return section.start + int(np.ravel_multi_index(position, section.shape))
