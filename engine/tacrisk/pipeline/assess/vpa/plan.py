"""Turns a model into the steps of its VPA, and finds out which parameter reaches which cell."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tacrisk.errors import invalid
from tacrisk.pipeline.assess.vpa.tables_kernel import Average, Step
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import Adapt, Linked, Rule, TiedAge, Untuned, VpaModel

_AVERAGES = {"mean": Average.MEAN, "by_numbers": Average.BY_NUMBERS, "pooled": Average.POOLED}


class Setting(NamedTuple):
    """A given F or ratio: constant × an input's cell ÷ the mean of its cells `over`."""

    constant: float = 1.0
    input: str | None = None
    cell: int = 0
    over: tuple[int, ...] = ()


class PlannedStep(NamedTuple):
    kind: int
    cell: int
    source: int = 0
    setting: int = 0
    average: int = 0
    operands: tuple[int, ...] = ()

    @property
    def fills(self) -> tuple[int, ...]:
        paired = self.kind in (Step.COMBINED, Step.LINKED)
        return (self.cell, self.cell + 1) if paired else (self.cell,)

    @property
    def needs(self) -> tuple[int, ...]:
        stepped_back = self.kind in (Step.BACK, Step.COMBINED, Step.LINKED)
        return (self.source,) if stepped_back else self.operands


@dataclass
class Plan:
    steps: list[PlannedStep] = field(default_factory=list)
    settings: list[Setting] = field(default_factory=list)
    anchor: dict[int, int] = field(default_factory=dict)
    """By cell."""
    reach: list[frozenset[int]] = field(default_factory=list)
    """By anchor: its parameters."""

    def reach_of(self, cell: int) -> frozenset[int]:
        return self.reach[self.anchor[cell]]

    def add(self, step: PlannedStep, setting: Setting | None = None) -> None:
        if setting is not None:
            step = step._replace(setting=len(self.settings))
            self.settings.append(setting)
        if step.kind in (Step.BACK, Step.COMBINED, Step.LINKED):
            anchor = self.anchor[step.source]
        else:
            anchor = len(self.reach)
            own = frozenset([step.setting] if step.kind == Step.FITTED else [])
            self.reach.append(own.union(*map(self.reach_of, step.operands)))
        self.anchor |= dict.fromkeys(step.fills, anchor)
        self.steps.append(step)


def plan(data: StockData, model: VpaModel, pointer: str) -> Plan:
    """The last year first, then back year by year. A forward plus group comes after them all."""
    planner = _Planner(data, model, pointer)
    years, width = data.shape
    planner.last_year()
    for year in range(years - 2, -1, -1):
        for cell in range(year * width, year * width + planner.oldest):
            planner.plan.add(PlannedStep(Step.BACK, cell, cell + width + 1))
        planner.oldest_ages(year)
    if planner.method == "forward":
        for plus in range(2 * width - 1, years * width, width):
            before = (plus - width - 1, plus - width)
            planner.plan.add(PlannedStep(Step.FORWARD, plus, operands=before))
    return planner.plan


def plus_method(data: StockData, model: VpaModel) -> str | None:
    """How the plus group is found, or None where the last age is treated as any oldest age."""
    if isinstance(model, Linked):
        return "linked"
    return model.plus_group.method if data.stock.plus_group and model.plus_group else None


class _Planner:
    def __init__(self, data: StockData, model: VpaModel, pointer: str) -> None:
        self.data, self.model, self.pointer, self.plan = data, model, pointer, Plan()
        self.years, self.width = data.shape
        self.last = (self.years - 1) * self.width
        self.method = plus_method(data, model)
        self.oldest = self.width - 1 - (self.method is not None)

    def given(self, cell: int) -> None:
        self.plan.add(PlannedStep(Step.GIVEN, cell), Setting(1.0, "terminal_f", cell))

    def rule(self, year: int, a: int, rule: Rule | TiedAge) -> None:
        columns = tuple(self.data.columns(rule.of_ages))
        if isinstance(rule, Rule):
            setting = Setting(1.0, "oldest_age_ratio", year)
        elif rule.ratio == "separable":
            setting = Setting(1.0, "separable", a, columns)
        else:
            setting = Setting(rule.ratio)
        operands = tuple(year * self.width + column for column in columns)
        step = PlannedStep(
            Step.RULE, year * self.width + a, 0, 0, _AVERAGES[rule.average], operands
        )
        self.plan.add(step, setting)

    def plus_from_oldest(self, year: int) -> None:
        if self.method is not None and (self.method != "forward" or year == 0):
            old = year * self.width + self.oldest
            step = PlannedStep(Step.RULE, old + 1, operands=(old,))
            self.plan.add(step, Setting(1.0, "plus_group_ratio", year))

    def oldest_ages(self, year: int) -> None:
        cell = year * self.width + self.oldest
        if self.method in ("combined", "linked"):
            kind = Step.COMBINED if self.method == "combined" else Step.LINKED
            step = PlannedStep(kind, cell, cell + self.width + 1)
            self.plan.add(step, Setting(1.0, "plus_group_ratio", year))
            return
        if not isinstance(self.model, Linked) and self.model.oldest_age is not None:
            self.rule(year, self.oldest, self.model.oldest_age)
        else:
            self.given(cell)
        self.plus_from_oldest(year)

    def last_year(self) -> None:
        model, plus = self.model, self.last + self.width - 1
        if isinstance(model, Linked):
            self.given(plus)
            for a in range(self.width - 1):
                ratio = Setting(model.selectivity[a % len(model.selectivity)])
                self.plan.add(PlannedStep(Step.RULE, self.last + a, operands=(plus,)), ratio)
            return
        if isinstance(model, Untuned):
            own_plus = len(model.terminal_f) == self.width and self.method != "forward"
            for cell in range(self.last, plus + 1 if own_plus else self.last + self.oldest + 1):
                self.given(cell)
        else:
            self.fitted_and_tied(model)
        if plus not in self.plan.anchor:
            self.plus_from_oldest(self.years - 1)

    def fitted_and_tied(self, model: Adapt) -> None:
        for number, a in enumerate(self.data.columns(model.estimated_ages or [])):
            self.plan.add(PlannedStep(Step.FITTED, self.last + a, setting=number))
        rules: dict[int, tuple[Rule | TiedAge, str]] = {}
        if model.oldest_age is not None:
            rules[self.data.oldest] = model.oldest_age, "oldest_age"
        for number, tied in enumerate(model.tied_ages or []):
            rules[tied.age] = tied, f"tied_ages/{number}"

        def settle(age: int, waiting: tuple[int, ...]) -> None:
            a = age - self.data.stock.ages[0]
            if self.last + a in self.plan.anchor:
                return
            rule, field = rules[age]
            if age in waiting:
                circle = " → ".join(map(str, [*waiting[waiting.index(age) :], age]))
                raise invalid(
                    f"{self.pointer}/{field}/of_ages",
                    f"The rule for age {age} depends on itself ({circle}). "
                    "Base it on estimated ages.",
                )
            for other in rule.of_ages:
                settle(other, (*waiting, age))
            self.rule(self.years - 1, a, rule)

        for age in rules:
            settle(age, ())
