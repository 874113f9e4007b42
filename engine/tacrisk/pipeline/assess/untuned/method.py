"""The untuned VPA and Murphy's linked VPA, as kinds of assessment."""

from typing import TypeVar

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.errors import invalid
from tacrisk.pipeline.assess.method import Assessment, Method
from tacrisk.pipeline.assess.vpa.parameters import general_options
from tacrisk.pipeline.assess.vpa.resolve import (
    check_equations,
    check_years_back,
    closed_last_year,
    fields_up_to,
    last_year_is_closed,
    ratio_inputs,
    resolved_plus_group,
    with_oldest_age,
)
from tacrisk.pipeline.data.checks import one_each
from tacrisk.pipeline.data.peel import Rows
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.request.model import Linked, Untuned
from tacrisk.result.base import Notice

_Model = TypeVar("_Model", Untuned, Linked)


class _WithoutIndices(Method[_Model]):
    """A VPA in which nothing is fitted."""

    def assess(self, inputs: Inputs) -> Assessment:
        from tacrisk.pipeline.assess.untuned.assessment import UntunedAssessment

        return UntunedAssessment(self.data, self.model, inputs)


class UntunedMethod(_WithoutIndices[Untuned]):
    """A VPA from given terminal Fs."""

    title = "VPA from given terminal Fs"

    def resolved(self, pointer: str, notices: list[Notice]) -> Untuned:
        check_equations(self.data, self.model, pointer, notices)
        return _untuned(self.data, self.model, pointer, notices)

    def model_inputs(self) -> dict[str, Floats]:
        model, terminal_f = self.model, np.full(self.data.shape, np.nan)
        true_ages = self.data.shape[1] - (model.plus_group is not None)
        if model.terminal_f is not None:
            terminal_f[-1, : max(len(model.terminal_f), true_ages)] = model.terminal_f
        terminal_f[:-1, true_ages - 1] = model.oldest_f or np.nan
        return ratio_inputs(self.data, model) | {"terminal_f": terminal_f}

    def up_to(self, last_year: int) -> Untuned | None:
        """Only a rule can be applied in an earlier year. A stated terminal F is of its own year."""
        model = self.model
        if model.years_back is None:
            return None
        years = self.data.stock.years
        update = fields_up_to(model, years, last_year)
        update["oldest_f"] = Rows.up_to(years, last_year).of(model.oldest_f, flat_by_year=True)
        return model.model_copy(update=update)

    def replicate_seconds(self) -> float:
        """A rule from earlier years repeats those years some fifty times."""
        return super().replicate_seconds() * (10 if self.model.years_back else 1)


class LinkedMethod(_WithoutIndices[Linked]):
    """Murphy's linkage of cohorts through the plus group, from a single terminal F."""

    title = "VPA with cohorts linked through the plus group"

    def resolved(self, pointer: str, notices: list[Notice]) -> Linked:
        check_equations(self.data, self.model, pointer, notices)
        _check_linked(self.data, self.model, pointer)
        return self.model

    def model_inputs(self) -> dict[str, Floats]:
        by_year, terminal_f = np.ones((self.data.shape[0], 1)), np.full(self.data.shape, np.nan)
        terminal_f[-1, -1] = self.model.terminal_f
        transfer = by_year * np.array(self.model.transfer_coefficient)[:, None]
        return {"plus_group_ratio": transfer, "terminal_f": terminal_f}


def _refuse_partly_available(data: StockData, pointer: str, what: str) -> None:
    if (data.available[-2:] < 1).any():
        raise invalid(pointer, f"{what} needs an `available_fraction` of 1 at the two oldest ages.")


def _refuse_closed_last_year(data: StockData, model: Untuned | Linked) -> None:
    if last_year_is_closed(data, model):
        raise closed_last_year(data, "and without indices only the catch can give its numbers")


def _check_terminal_f(data: StockData, model: Untuned, pointer: str) -> None:
    plus_group, width = model.plus_group, data.shape[1]
    if plus_group is not None and plus_group.fitted:
        raise invalid(f"{pointer}/plus_group/fitted", 'This needs indices, and the kind "adapt".')
    if model.terminal_f is None:
        true_ages = [age for age in data.stock.ages if age <= data.oldest]
        check_years_back(data, model, model.years_back or [], true_ages, f"{pointer}/years_back")
        return
    if plus_group is None or len(model.terminal_f) != width - 1:
        one_each(model.terminal_f, width, "by age", f"{pointer}/terminal_f")
    if plus_group and plus_group.method == "forward" and len(model.terminal_f) == width:
        raise invalid(
            f"{pointer}/terminal_f", "A forward plus group finds its own F. Leave it off."
        )


def _check_linked(data: StockData, model: Linked, pointer: str) -> None:
    years, width = data.shape
    _refuse_closed_last_year(data, model)
    if not data.stock.plus_group:
        raise invalid(f"{pointer}/kind", "Cohorts are linked through a plus group: set one.")
    _refuse_partly_available(data, f"{pointer}/kind", "Linkage")
    one_each(model.selectivity, width - 1, "by true age", f"{pointer}/selectivity")
    one_each(model.transfer_coefficient, years, "by year", f"{pointer}/transfer_coefficient")


def _untuned(data: StockData, model: Untuned, pointer: str, notices: list[Notice]) -> Untuned:
    years, oldest, plus_group = data.shape[0], data.oldest, None
    _refuse_closed_last_year(data, model)
    if model.terminal_form == "lifetime":
        oldest = data.stock.ages[-1]
        _refuse_partly_available(data, f"{pointer}/terminal_form", "This form")
        for option in general_options(data, model):
            raise invalid(f"{pointer}/{option}", 'Leave this out with the "lifetime" form.')
        if model.plus_group is not None:
            raise invalid(f"{pointer}/plus_group", 'Leave this out with the "lifetime" form.')
        message = (
            f"With the lifetime form, N at age {oldest} counts only the cohort that enters it, so "
            "biomass and projections leave out older fish."
        )
        notices.append(Notice(code="lifetime_form", message=message))
    else:
        method = "separate" if model.oldest_f or model.oldest_age else "combined"
        plus_group = resolved_plus_group(data, model.plus_group, method, f"{pointer}/plus_group")
    model = model.model_copy(update={"plus_group": plus_group})
    _check_terminal_f(data, model, pointer)
    combined = plus_group is not None and plus_group.joins_oldest_age
    if model.oldest_f is not None:
        at = f"{pointer}/oldest_f"
        if combined or model.oldest_age:
            raise invalid(at, "`oldest_age`, or a combined plus group, already sets these Fs.")
        one_each(model.oldest_f, years - 1, "each year before the last", at)
    needed = not combined and model.oldest_f is None
    return with_oldest_age(data, model, oldest, needed, pointer, notices)
