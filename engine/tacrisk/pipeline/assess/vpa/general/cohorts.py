"""The steps of a VPA, written on a graph. N′ is a cohort's number a year later, and Z = F + M."""

from collections.abc import Sequence

from tacrisk.pipeline.assess.vpa.general.graph import Graph, Node
from tacrisk.pipeline.assess.vpa.general.leaves import Leaves
from tacrisk.pipeline.assess.vpa.parameters import Parameter
from tacrisk.pipeline.assess.vpa.plan import Plan, PlannedStep
from tacrisk.pipeline.assess.vpa.tables import catch_periods, is_seasonal
from tacrisk.pipeline.assess.vpa.tables_kernel import Average, Step
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.request.model import VpaModel
from tacrisk.request.rules import TiedAge


class Cohorts:
    """N, F and M in every cell, as functions of the parameters."""

    def __init__(
        self, data: StockData, model: VpaModel, plan: Plan, parameters: Sequence[Parameter]
    ) -> None:
        self.data, self.model, self.graph = data, model, Graph()
        self.leaves = Leaves(self.graph)
        self.years, self.width = data.shape
        self.parameters = parameters
        self.logs = [self.graph.parameter() for _ in parameters]
        """The logarithm of each parameter."""
        self.n: dict[int, Node] = {}
        self.f: dict[int, Node] = {}
        self.m = self._natural_mortality()
        self._periods = catch_periods(model, self.years, "")
        for step in plan.steps:
            self._take(step)
        for step in plan.steps:
            if step.recent is not None:
                self.graph.require(self.f[step.cell], self._from_recent_years(step, step.recent))

    def year_of_f(self, year: int) -> list[Node]:
        """Returns F at every age in a year, which is counted from 0."""
        return [self.f[year * self.width + age] for age in range(self.width)]

    def cells_at(self, ages: Sequence[int]) -> list[int]:
        """Returns the cells of these ages in every year."""
        columns = self.data.columns(ages)
        return [year * self.width + column for year in range(self.years) for column in columns]

    def stated_m(self, ages: Sequence[int]) -> Node:
        """Returns the mean M of these ages, as the replicate's inputs have it."""
        return self.graph.mean([self.leaves("m", cell) for cell in self.cells_at(ages)])

    def log_ratio(self, year: int) -> Node:
        """Returns the logarithm of the plus group's F ratio in a year, whether fitted or not."""
        for one, logarithm in zip(self.parameters, self.logs, strict=True):
            if one.kind == "f_ratio" and self.data.stock.years[year] in one.years:
                return logarithm
        return self.graph.log(self.leaves.named("plus_group_ratio", year))

    def _natural_mortality(self) -> list[Node]:
        """A fitted M takes the place of the mean of its cells, which keep their proportions."""
        m = [self.leaves("m", cell) for cell in range(self.years * self.width)]
        for one, logarithm in zip(self.parameters, self.logs, strict=True):
            if one.kind == "m":
                factor = self.graph.exp(logarithm) / self.stated_m(one.ages)
                for cell in self.cells_at(one.ages):
                    m[cell] = m[cell] * factor
        return m

    def _take(self, step: PlannedStep) -> None:
        cell = step.cell
        if step.kind == Step.BACK:
            self._step_back(cell, self.n[step.source])
        elif step.kind == Step.COMBINED:
            self._combined(cell, self.n[step.source], self._setting(step))
        elif step.kind == Step.CATCH_SHARES:
            self._by_catch_shares(cell, self.n[step.source], self._setting(step))
        elif step.kind == Step.FORWARD:
            self._forward(cell, step.operands)
        elif step.kind == Step.RULE:
            self._from_f(cell, self._setting(step) * self._average(step))
        elif step.kind == Step.RECENT:
            self._from_f(cell, self.graph.guess())
        else:
            self._from_f(cell, self._setting(step))

    def _setting(self, step: PlannedStep) -> Node:
        fixed = self.leaves("settings", step.setting)
        return (
            fixed if step.parameter is None else fixed * self.graph.exp(self.logs[step.parameter])
        )

    def _catch_at_start(self, cell: int) -> Node:
        """Returns C·V, the fish on 1 January that go to make the catch (MacCall's equation 17)."""
        graph, m, (shares, begins, lasts) = self.graph, self.m[cell], self._periods
        periods = zip(shares[cell // self.width].tolist(), begins.tolist(), strict=True)
        v = graph.dot((share, graph.exp(m * begin)) for share, begin in periods)
        if lasts:
            v = v / graph.mean_alive(1.0, 0.0, m, lasts)
        return self.leaves("catch", cell) * v

    def _from_f(self, cell: int, f: Node) -> None:
        """N = C·Z/(F·(1 − e^−Z)), or with the approximation C·V/(1 − e^−F)."""
        self.f[cell] = f
        if is_seasonal(self.model):
            self.n[cell] = self._catch_at_start(cell) / self.graph.mean_alive(f, f, 0.0)
        else:
            self.n[cell] = self.leaves("catch", cell) / self.graph.mean_alive(f, f, self.m[cell])

    def _step_back(self, cell: int, after: Node) -> None:
        graph, m = self.graph, self.m[cell]
        if self.model.catch_equation != "baranov":
            # N = N′·e^M + C·V, and F = ln(N/(N′·e^M)).
            spared, taken = after * graph.exp(m), self._catch_at_start(cell)
            self.n[cell], self.f[cell] = spared + taken, graph.log_one_plus(taken / spared)
            return
        catch, rule = self.leaves("catch", cell), bool(self.model.small_f_rule)
        f = self.f[cell] = graph.f_from_survivors(after, catch, m, rule)
        self.n[cell] = graph.alive_after(after, f, m, -1.0)

    def _combined(self, old: int, after: Node, ratio: Node) -> None:
        """The survivors of the oldest true age and of the plus group add up to N′."""
        graph, both = self.graph, (old, old + 1)
        if is_seasonal(self.model):
            # The survivors C·V·e^−M/(e^F − 1) are those of Baranov's equation with no M.
            young, plus = (self._catch_at_start(cell) * graph.exp(-self.m[cell]) for cell in both)
            f = graph.f_of_two_oldest((young, 0.0), (plus, 0.0), ratio, after)
        else:
            first, second = ((self.leaves("catch", cell), self.m[cell]) for cell in both)
            f = graph.f_of_two_oldest(first, second, ratio, after)
        self._from_f(old, f)
        self._from_f(old + 1, ratio * f)

    def _by_catch_shares(self, old: int, after: Node, ratio: Node) -> None:
        """N′ is shared between the two oldest groups as ratio·C[L] is to C[P], as in frasyr."""
        of_old, of_plus = ratio * self.leaves("catch", old), self.leaves("catch", old + 1)
        per_catch = after / (of_old + of_plus)
        self._step_back(old, per_catch * of_old)
        self._step_back(old + 1, per_catch * of_plus)
        self.f[old + 1] = ratio * self.f[old]

    def _forward(self, cell: int, before: Sequence[int]) -> None:
        """The plus group gathers last year's survivors, and its F follows from its catch."""
        graph = self.graph
        survivors = [graph.alive_after(self.n[one], self.f[one], self.m[one], 1) for one in before]
        n = self.n[cell] = graph.sum(survivors)
        if is_seasonal(self.model):
            f = graph.f_from_numbers(self._catch_at_start(cell) / n, 0.0)
        else:
            f = graph.f_from_numbers(self.leaves("catch", cell) / n, self.m[cell])
        self.f[cell] = graph.at_most(f, self.model.max_f)

    def _average(self, step: PlannedStep) -> Node:
        """Returns the mean of F, or ΣN·F/ΣN, or ln(ΣN/ΣN·e^−F)."""
        graph, n, f, cells = self.graph, self.n, self.f, step.operands
        if step.average == Average.MEAN:
            return graph.mean([f[cell] for cell in cells])
        total = graph.sum(n[cell] for cell in cells)
        if step.average == Average.BY_NUMBERS:
            return graph.dot((n[cell], f[cell]) for cell in cells) / total
        taken = graph.dot((f[cell], graph.mean_alive(n[cell], f[cell], 0.0)) for cell in cells)
        return -graph.log_one_plus(-taken / total)

    def _from_recent_years(self, step: PlannedStep, rule: TiedAge) -> Node:
        """Returns the F that a rule takes from earlier years, which themselves depend on it."""
        graph, years = self.graph, [self.years - 1 - back for back in rule.years_back or []]

        def recent(cell: int) -> Node:
            by_year = [self.year_of_f(year) for year in years]
            age = cell % self.width
            if not step.operands or rule.scaled_by == "nothing":
                return graph.mean([f[age] for f in by_year])
            if rule.scaled_by == "sum":
                return graph.mean([f[age] / graph.sum(f) for f in by_year])
            if rule.scaled_by == "oldest":
                return graph.mean([f[age] / f[-1] for f in by_year])
            return graph.mean([f[age] / graph.maximum(f) for f in by_year])

        f = self._setting(step) * recent(step.cell)
        if step.operands:
            f = f * self._average(step) / graph.mean([recent(cell) for cell in step.operands])
        return f
