"""From the tables that were found to a stock, aligned by year and age."""

from dataclasses import replace
from typing import Any

import numpy as np

from tacrisk.errors import invalid
from tacrisk.files.choice import Chooser
from tacrisk.files.found import Array, Findings, Grid, cells
from tacrisk.files.indices import IndexMaker
from tacrisk.files.interface import ImportOptions
from tacrisk.files.quantities import Q
from tacrisk.files.text import figure, span
from tacrisk.files.units import settle_units

USUAL_M = 0.2
_RECENT_YEARS = 5
_NO_CATCH = "No catch numbers were found. Name their file or sheet 'catch'."
_NO_WEIGHTS = "Weights at age are needed. Add a table named 'catch_weight' or 'stock_weight'."
_NO_INDEX = "An index of abundance is needed. Add a tuning file, or a table named 'survey'."
_NO_M = "Natural mortality is needed. Add its file, or give one value (--natural-mortality 0.2)."


class Assembly:
    """`stock` is the request's field, and `sources` says where each of its tables came from."""

    def __init__(self, findings: Findings, options: ImportOptions) -> None:
        self._options, self._format, self._say = options, findings.format, findings.assumed.append
        self.sources: dict[str, str] = {}
        self.m_is_a_guess = False
        choose = Chooser(findings)
        parts = _catch_parts(choose)
        catch_weight = choose.take(Q.CATCH_WEIGHT) if len(parts) != 2 else None
        part_weights = [] if catch_weight else _part_weights(choose, len(parts))
        stock_weight = choose.take(Q.STOCK_WEIGHT, Q.WEIGHT)
        weights = [catch_weight] if catch_weight else part_weights
        spawning_weight, maturity = choose.take(Q.SPAWNING_WEIGHT), choose.take(Q.MATURITY)
        mortality = None if options.natural_mortality else choose.take(Q.NATURAL_MORTALITY)
        fleets = choose.fleets()
        has_m = mortality or options.natural_mortality or findings.format == "tables"
        checks = {_NO_CATCH: parts, _NO_WEIGHTS: weights or stock_weight, _NO_M: has_m}
        if needs := [need for need, met in {**checks, _NO_INDEX: fleets}.items() if not met]:
            raise choose.lacking(needs)
        if not (maturity and (mortality or options.natural_mortality)):
            choose.refuse_unread_tables()

        self._frame(parts)
        amounts = [self._complete(part, "catch") for part in parts]
        self._catch = np.sum(amounts, axis=0)
        if len(parts) == 2:
            self._say(f"The catch is the sum of {parts[0].source} and {parts[1].source}.")
        self._choose_ages(parts[0])
        catch = self._folded(self._catch)
        self.sources["catch"] = parts[0].source
        tables = {"catch": catch, "natural_mortality": self._mortality(mortality)}
        if weights:
            shares = amounts if len(weights) == 2 else [self._catch]
            tables["catch_weight"] = self._catch_weight(weights, shares)
        for field, grid in (
            ("stock_weight", stock_weight),
            ("spawning_weight", spawning_weight),
            ("maturity", maturity),
        ):
            if grid:
                tables[field] = self._biology(field, grid)
        if not (weights and stock_weight):
            self._say("The same weights serve for the catch and for the stock.")
        if not maturity:
            self._say("No maturity was given, so all fish count as mature. Add a 'maturity' table.")
        weight = tables.get("catch_weight", tables.get("stock_weight"))
        assert weight is not None
        self.stock: dict[str, Any] = {
            "name": findings.name or "Unnamed stock",
            "years": self.years,
            "ages": self.ages,
            "plus_group": self.plus_group,
            "units": settle_units(
                Grid(parts[0].source, catch, self.years, self.ages, parts[0].label),
                replace((weights or [stock_weight or parts[0]])[0], values=weight),
                self._tonnage(choose),
                options,
                self._say,
            ),
            **{field: _compact(table, field) for field, table in tables.items()},
        }
        spawners = catch * weight * tables.get("maturity", 1.0)
        for field, quantity in (
            ("f_before_spawning", Q.F_BEFORE_SPAWNING),
            ("m_before_spawning", Q.M_BEFORE_SPAWNING),
        ):
            if grid := choose.take(quantity):
                self.stock[field] = self._share(field, grid, spawners)
            else:
                self._say(f"The {quantity.value} is 0.")
        maker = IndexMaker(self.years, self.ages, self.plus_group, options, self._say)
        self.stock["indices"] = maker.indices(fleets)
        findings.assumed += choose.unused()

    def _frame(self, parts: list[Grid]) -> None:
        catch = parts[0]
        if not catch.years or not catch.ages:
            raise invalid(catch.source, "The catch needs a value for each year and age.")
        first = max(catch.years[0], self._options.first_year or 0)
        last = min(catch.years[-1], self._options.last_year or catch.years[-1])
        self.years = list(range(first, last + 1))
        if last < catch.years[-1]:
            self._say(f"The catch after {last} is left out, as asked.")
        self._all_ages = self.ages = list(range(catch.ages[0], catch.ages[-1] + 1))
        if not self.years:
            raise invalid(catch.source, f"The catch ends before the first year asked for, {first}.")
        if first > catch.years[0]:
            self._say(f"The catch before {first} is left out, as asked.")

    def _refuse_gaps(self, grid: Grid, gaps: Any, what: str) -> None:
        if not gaps.any():
            return
        years = [year for year, gap in zip(self.years, gaps.any(axis=1), strict=True) if gap]
        ages = [self._all_ages[i] for i in np.flatnonzero(gaps.any(axis=0))]
        where = "" if len(ages) == gaps.shape[1] else f" at age {span(ages)}"
        remedy = "Fill in the values" + (" (0 if none were caught)" if what == "catch" else "")
        if years[-1] < self.years[-1] - 2:
            remedy += f", or start after the gap (--first-year {years[-1] + 1})"
        raise invalid(
            grid.source,
            f"There is no {what}{where} in {span(years)}, and a VPA cannot cross a gap. {remedy}.",
        )

    def _complete(self, grid: Grid, what: str) -> Array:
        values = grid.on(self.years, self._all_ages)
        self._refuse_gaps(grid, np.isnan(values), what)
        return values

    def _choose_ages(self, catch: Grid) -> None:
        if empty := [y for y, row in zip(self.years, self._catch, strict=True) if not row.any()]:
            self._say(f"The catch is zero at every age in {span(empty)}: a closed fishery.")
        last, asked = self._all_ages[-1], self._options.last_age
        caught = [a for a, some in zip(self.ages, self._catch.any(axis=0), strict=True) if some]
        if not caught:
            raise invalid(catch.source, "Every catch is zero.")
        if caught[-1] < last and asked is None:
            self._say(f"Ages above {caught[-1]} are left out, as none is ever caught.")
        last = min(caught[-1] if asked is None else asked, last)
        self.ages = [age for age in self._all_ages if age <= last]
        if len(self.ages) < 2:
            raise invalid(catch.source, f"A VPA needs ages above {self._all_ages[0]}.")
        self.plus_group = self._options.plus_group is not False
        if last < caught[-1]:
            fate = "added to it, with catch-weighted weights" if self.plus_group else "left out"
            self._say(f"The last age is {last}, and older fish are {fate}.")
        elif self._options.plus_group is None and not catch.plus_group:
            before, final = self._catch.sum(axis=0)[len(self.ages) - 2 : len(self.ages)]
            self.plus_group = self._format != "tables" or bool(final > before)
            self._say(
                f"Age {last} is a plus group (else --no-plus-group)."
                if self.plus_group
                else f"Age {last} is a true age, not a plus group (else --plus-group)."
            )

    def _folded(self, amounts: Array) -> Array:
        """Amounts by age, with those beyond the last age in the plus group if there is one."""
        kept = amounts[:, : len(self.ages)].copy()
        kept[:, -1] += amounts[:, len(self.ages) :].sum(axis=1) * self.plus_group
        return kept

    def _averaged(self, grid: Grid, what: str, shares: Array, wanted: Array) -> Array:
        """A rate or a weight, whose plus-group value is the mean by `shares` of the ages in it."""
        values, kept = grid.on(self.years, self._all_ages), len(self.ages)
        needed = np.hstack([wanted[:, :kept], shares[:, kept:] * self.plus_group]) > 0
        self._refuse_gaps(grid, np.isnan(values) & needed, what)
        values = np.nan_to_num(values)
        table = values[:, :kept].copy()
        mixed = needed[:, kept:].any(axis=1) & (values[:, kept:] != table[:, -1:]).any(axis=1)
        table[mixed, -1] = (
            self._folded(values * shares)[mixed, -1] / self._folded(shares)[mixed, -1]
        )
        return table

    def _biology(self, field: str, grid: Grid) -> Array:
        self.sources[field] = grid.source
        return self._averaged(grid, field.replace("_", " "), self._catch, np.ones_like(self._catch))

    def _catch_weight(self, grids: list[Grid], shares: list[Array]) -> Array:
        """With discards apart, the mean of the two weights by the numbers of each."""
        self.sources["catch_weight"] = grids[0].source
        tables = [self._averaged(g, "weight", n, n) for g, n in zip(grids, shares, strict=True)]
        if len(tables) == 1:
            return tables[0]
        landed, discarded = map(self._folded, shares)
        share = np.divide(discarded, landed + discarded, out=discarded * 0, where=discarded > 0)
        self._say("The catch weights are the mean of the landed and discard weights, by numbers.")
        return np.asarray(tables[0] * (1 - share) + tables[1] * share)

    def _mortality(self, grid: Grid | None) -> Array:
        if grid is None:
            given = self._options.natural_mortality
            self.m_is_a_guess = given is None
            self._say(
                f"Natural mortality is {given:g}, as asked."
                if given
                else f"Natural mortality was not given, and {USUAL_M} is a guess that the advice "
                "rests on. Add an 'M' table, or give one value (--natural-mortality)."
            )
            return np.full((len(self.years), len(self.ages)), given or USUAL_M)
        table = self._biology("natural_mortality", grid)
        if not table.any():
            raise invalid(
                grid.source,
                "Natural mortality is zero throughout, as in a file that was never filled in. "
                "Fill it in, or give one value (--natural-mortality 0.2).",
            )
        return table

    def _share(self, field: str, grid: Grid, spawners: Array) -> float:
        table = self._biology(field, grid)
        if np.ptp(table) == 0:
            return float(table[0, 0])
        recent = slice(-_RECENT_YEARS, None)
        share = round(float(np.average(table[recent], weights=spawners[recent] + 1e-100)), 4)
        self._say(
            f"{grid.source} varies from {figure(table.min())} to {figure(table.max())}, and one "
            f"value is used: {share:g}, its mean by the mature catch of {span(self.years[recent])}."
        )
        return share

    def _tonnage(self, choose: Chooser) -> Grid | None:
        """The first total by year that can be read. It serves only as a check."""
        for found in choose.candidates(Q.TONNAGE):
            if found.grid and found.grid.years and not found.grid.ages:
                return choose.use(found)
        return None


def _catch_parts(choose: Chooser) -> list[Grid]:
    """The whole catch, or the landings and the discards."""
    kinds = {found.quantity for found in choose.candidates(Q.CATCH, Q.LANDED)}
    catch = choose.take(Q.CATCH, Q.LANDED)
    if catch and Q.CATCH in kinds:
        if choose.candidates(Q.DISCARDED):
            choose.findings.assumed.append(
                f"{catch.source} is the whole catch, so discards are not added to it. "
                "If it is only the landings, name it 'landings'."
            )
        return [catch]
    discards = choose.take(Q.DISCARDED) if catch else None
    return [grid for grid in (catch, discards) if grid]


def _part_weights(choose: Chooser, parts: int) -> list[Grid]:
    if parts == 2 and choose.candidates(Q.DISCARDED_WEIGHT):
        landed = choose.take(Q.LANDED_WEIGHT, Q.CATCH_WEIGHT)
        discarded = choose.take(Q.DISCARDED_WEIGHT)
        if landed and discarded:
            return [landed, discarded]
    weight = choose.take(Q.CATCH_WEIGHT) or choose.take(Q.LANDED_WEIGHT)
    if weight and parts == 2:
        choose.findings.assumed.append(f"{weight.source} serves for the discards too.")
    return [weight] if weight else []


def _compact(table: Array, field: str) -> Any:
    """One number or one row, where that says it all."""
    if field == "catch" or (table != table[0]).any():
        return cells(table)
    return cells(table[0]) if (table != table[0, 0]).any() else float(table[0, 0])
