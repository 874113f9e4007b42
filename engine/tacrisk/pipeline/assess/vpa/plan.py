"""Turns a model into the steps of its VPA, and finds out which parameter reaches which cell."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tacrisk.errors import invalid
from tacrisk.pipeline.assess.vpa.parameters import Parameter
from tacrisk.pipeline.assess.vpa.tables_kernel import Average, Step
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Adapt, Linked, Untuned, VpaModel
from tacrisk.request.rules import Rule, TiedAge

_AVERAGES = {"mean": Average.MEAN, "by_numbers": Average.BY_NUMBERS, "pooled": Average.POOLED}

TWO_OLDEST = {"combined": Step.COMBINED, "linked": Step.LINKED, "catch_shares": Step.CATCH_SHARES}
"""The steps that find the oldest true age and the plus group together, by the method's name."""

_PAIRED = frozenset(TWO_OLDEST.values())
_STEPPED_BACK = _PAIRED | {Step.BACK}


class Setting(NamedTuple):
    """A fixed F or ratio. It is `constant` × a cell of an input ÷ the mean of its cells `over`."""

    constant: float = 1.0
    input: str | None = None
    cell: int = 0
    over: tuple[int, ...] = ()


class PlannedStep(NamedTuple):
    """How one cell is found, or two where the plus group is found with the oldest true age."""

    kind: int
    cell: int
    source: int = 0
    """The cell of the same cohort a year later."""
    setting: int = 0
    average: int = 0
    operands: tuple[int, ...] = ()
    """The cells that a rule averages, or whose survivors a forward plus group gathers."""
    parameter: int | None = None
    """The number of a fitted F or ratio, which multiplies the setting."""
    recent: TiedAge | None = None
    """The rule, where it reads earlier years."""

    @property
    def fills(self) -> tuple[int, ...]:
        """The cells that this step finds."""
        return (self.cell, self.cell + 1) if self.kind in _PAIRED else (self.cell,)

    @property
    def needs(self) -> tuple[int, ...]:
        """The cells that must be found first."""
        return (self.source,) if self.kind in _STEPPED_BACK else self.operands


@dataclass
class Plan:
    """The steps of a VPA in their order. An *anchor* is a cell at which a cohort ends."""

    steps: list[PlannedStep] = field(default_factory=list)
    settings: list[Setting] = field(default_factory=list)
    anchor: dict[int, int] = field(default_factory=dict)
    """By cell: the number of its anchor."""
    reach: list[frozenset[int]] = field(default_factory=list)
    """By anchor: the fitted Fs that it depends on."""

    def reach_of(self, cells: Iterable[int]) -> frozenset[int]:
        """Returns the numbers of the fitted Fs that any of these cells depends on."""
        return frozenset().union(*[self.reach[self.anchor[cell]] for cell in cells])

    def add(self, step: PlannedStep, setting: Setting | None = None) -> None:
        """Appends a step, with its fixed F or ratio if it has one."""
        if setting is not None:
            step = step._replace(setting=len(self.settings))
            self.settings.append(setting)
        if step.kind in _STEPPED_BACK:
            anchor = self.anchor[step.source]
        else:
            anchor, reach = len(self.reach), self.reach_of(step.operands)
            if step.kind == Step.FITTED and step.parameter is not None:
                reach = frozenset([step.parameter])
            self.reach.append(reach)
        for cell in step.fills:
            self.anchor[cell] = anchor
        self.steps.append(step)


def plan(data: StockData, model: VpaModel, parameters: Sequence[Parameter], pointer: str) -> Plan:
    """Plans the last year first, then each year before it. A forward plus group comes last."""
    planner = _Planner(data, model, parameters, pointer)
    years, width = data.shape
    planner.last_year()
    for year in range(years - 2, -1, -1):
        planner.younger_ages(year)
        planner.oldest_ages(year)
    if planner.method == "forward":
        for plus in range(2 * width - 1, years * width, width):
            before = (plus - width - 1, plus - width)
            planner.plan.add(PlannedStep(Step.FORWARD, plus, operands=before))
    return planner.plan


def plus_method(data: StockData, model: VpaModel) -> str | None:
    """Returns how the plus group is found, or None if the last age is treated as a true age."""
    if isinstance(model, Linked):
        return "linked"
    return model.plus_group.method if data.stock.plus_group and model.plus_group else None


class _Planner:
    """Adds the steps of a plan. Years and ages are counted from 0 here."""

    def __init__(
        self, data: StockData, model: VpaModel, parameters: Sequence[Parameter], pointer: str
    ) -> None:
        self.data, self.model, self.pointer, self.plan = data, model, pointer, Plan()
        self.years, self.width = data.shape
        self.last = (self.years - 1) * self.width
        self.method = plus_method(data, model)
        self.oldest = self.width - 1 - (self.method is not None)
        self.fitted_f: dict[int, int] = {}
        """The parameter's number, by cell."""
        self.fitted_ratio: dict[int, int] = {}
        """The parameter's number, by year."""
        for number, one in enumerate(parameters):
            for year in data.rows(one.years):
                if one.kind == "f":
                    self.fitted_f[year * self.width + data.columns(one.ages)[0]] = number
                else:
                    self.fitted_ratio[year] = number

    def fixed(self, cell: int) -> None:
        self.plan.add(PlannedStep(Step.FIXED, cell), Setting(1.0, "terminal_f", cell))

    def fitted(self, cell: int) -> None:
        self.plan.add(PlannedStep(Step.FITTED, cell, parameter=self.fitted_f[cell]), Setting())

    def rule(self, year: int, age: int, rule: Rule | TiedAge) -> None:
        columns = tuple(self.data.columns(rule.of_ages or []))
        if isinstance(rule, Rule):
            setting = Setting(1.0, "oldest_age_ratio", year)
        elif rule.ratio == "separable":
            setting = Setting(1.0, "separable", age, columns)
        else:
            setting = Setting(rule.ratio)
        step = PlannedStep(
            Step.RULE,
            year * self.width + age,
            average=_AVERAGES[rule.average],
            operands=tuple(year * self.width + column for column in columns),
        )
        if isinstance(rule, TiedAge) and rule.years_back:
            step = step._replace(kind=Step.RECENT, recent=rule)
        self.plan.add(step, setting)

    def with_plus_ratio(self, step: PlannedStep, year: int) -> None:
        if year in self.fitted_ratio:
            self.plan.add(step._replace(parameter=self.fitted_ratio[year]), Setting())
        else:
            self.plan.add(step, Setting(1.0, "plus_group_ratio", year))

    def plus_from_oldest(self, year: int) -> None:
        if self.method is not None and (self.method != "forward" or year == 0):
            old = year * self.width + self.oldest
            self.with_plus_ratio(PlannedStep(Step.RULE, old + 1, operands=(old,)), year)

    def younger_ages(self, year: int) -> None:
        # These are most of the steps, so they do not go the longer way through `Plan.add`.
        for cell in range(year * self.width, year * self.width + self.oldest):
            source = cell + self.width + 1
            self.plan.steps.append(PlannedStep(Step.BACK, cell, source))
            self.plan.anchor[cell] = self.plan.anchor[source]

    def oldest_ages(self, year: int) -> None:
        cell = year * self.width + self.oldest
        if self.method in TWO_OLDEST:
            step = PlannedStep(TWO_OLDEST[self.method], cell, cell + self.width + 1)
            self.with_plus_ratio(step, year)
            return
        if cell in self.fitted_f:
            self.fitted(cell)
        elif not isinstance(self.model, Linked) and self.model.oldest_age is not None:
            self.rule(year, self.oldest, self.model.oldest_age)
        else:
            self.fixed(cell)
        self.plus_from_oldest(year)

    def last_year(self) -> None:
        model, plus = self.model, self.last + self.width - 1
        if isinstance(model, Linked):
            self.fixed(plus)
            for age in range(self.width - 1):
                ratio = Setting(model.selectivity[age % len(model.selectivity)])
                self.plan.add(PlannedStep(Step.RULE, self.last + age, operands=(plus,)), ratio)
            return
        if isinstance(model, Untuned):
            self.untuned(model)
        else:
            self.fitted_and_tied(model)
        if plus not in self.plan.anchor:
            self.plus_from_oldest(self.years - 1)

    def untuned(self, model: Untuned) -> None:
        if model.terminal_f is None:
            for column, age in enumerate(self.data.stock.ages[: self.oldest + 1]):
                self.rule(self.years - 1, column, TiedAge(age=age, years_back=model.years_back))
            return
        own_plus = len(model.terminal_f) == self.width and self.method != "forward"
        for age in range(self.width if own_plus else self.oldest + 1):
            self.fixed(self.last + age)

    def fitted_and_tied(self, model: Adapt) -> None:
        for cell in self.fitted_f:
            if cell >= self.last:
                self.fitted(cell)
        rules: dict[int, tuple[Rule | TiedAge, str]] = {}
        if model.oldest_age is not None:
            rules[self.data.oldest] = model.oldest_age, "oldest_age"
        for number, tied in enumerate(model.tied_ages or []):
            rules[tied.age] = tied, f"tied_ages/{number}"

        def settle(age: int, waiting: tuple[int, ...]) -> None:
            column = age - self.data.stock.ages[0]
            if self.last + column in self.plan.anchor:
                return
            rule, field = rules[age]
            if age in waiting:
                circle = " → ".join(map(str, [*waiting[waiting.index(age) :], age]))
                raise invalid(
                    f"{self.pointer}/{field}/of_ages",
                    f"The rule for age {age} depends on itself ({circle}). "
                    "Base it on estimated ages.",
                )
            for other in rule.of_ages or []:
                settle(other, (*waiting, age))
            self.rule(self.years - 1, column, rule)

        for age in rules:
            settle(age, ())
