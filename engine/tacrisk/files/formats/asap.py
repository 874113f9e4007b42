"""Reads the data in an input file of ASAP, version 3. Its model is not a VPA, and is not read.

The file is a stream of numbers in a fixed order, with comments after #. Its ages count from 1.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.assemble.stock import request_from
from tacrisk.files.formats import only_file, unused_tables
from tacrisk.files.inputs import AbundanceIndex, Grid, InputTable, Timing
from tacrisk.files.quantities import Q, Quantity
from tacrisk.files.text import Text, at, ranges, tidy

# ASAP uses only the proportions of a catch at age. If Σ numbers × weight is this close to the
# stated total, the values are numbers of fish, and are kept. Otherwise they are raised to it.
_SAME_TOTAL = 0.25
_BIOMASS, _BY_AGE, _LOGISTIC = 1, 1, 2


def read(files: Mapping[str, bytes], account: Account) -> dict[str, Any] | None:
    """Returns the stock of the one ASAP file among these, or None if there is none."""
    text = only_file(files, rb"#\s*ASAP VERSION", "ASAP")
    if text is None:
        return None
    asap = _Asap(text, account)
    account.assume(
        f"Only the data of {text.name} are read, and they are fitted by a VPA, not by ASAP's "
        "model. ASAP counts its ages from 1, whatever the fish's true ages are.",
        matters=True,
    )
    request = request_from(asap.tables + unused_tables(files, text.name), account)
    if asap.title:
        request["stock"]["name"] = asap.title
    if set(asap.f_bar_ages) <= set(request["stock"]["ages"]):
        request["stock"]["f_bar_ages"] = asap.f_bar_ages
    return request


class _Asap:
    """Reads the file from its start to the end of the indices, in ASAP's own order."""

    def __init__(self, text: Text, account: Account) -> None:
        self._name, self._account = text.name, account
        comments = [line.strip() for line in text.lines if line.lstrip().startswith("#")]
        if not re.match(r"#\s*ASAP VERSION 3", comments[0], re.I):
            detail = "Only version 3 of ASAP's files is read. Save it from ASAP 3."
            raise invalid(text.name, f"This is '{tidy(comments[0][1:], 40)}'. {detail}")
        self.title = tidy(re.sub(r"^#\s*(MODEL ID)?", "", text.lines[1])) if text.lines[1:] else ""
        if re.match("number of", self.title, re.I):
            self.title = ""
        self._words = _words(text)
        self._line = 1
        self.tables: list[InputTable] = []

        n_years, first_year, n_ages, n_fleets, n_blocks, n_indices = self._whole(6, "the sizes")
        sizes = (n_years, n_ages, n_fleets, n_blocks, n_indices)
        if not (all(0 < size < 1000 for size in sizes) and n_ages > 1 and 0 <= first_year < 9000):
            raise at(
                text.name, self._line, "The counts of years, ages and fleets are out of range."
            )
        self._years = list(range(first_year, first_year + n_years))
        self._ages = list(range(1, n_ages + 1))
        self._read_biology(n_fleets)
        self._take("the selectivity", n_fleets * (n_years + 2) + n_blocks * (1 + 4 * (n_ages + 6)))
        first, last, _, _ = self._whole(4, "the ages of mean F")
        self.f_bar_ages = list(range(max(first, 1), min(last, n_ages) + 1)) or self._ages
        self._take("the release mortality", n_fleets)
        self._read_catch(n_fleets)
        # The names of the fleets and then of the indices are comments that start with #$.
        names = [tidy(line[2:]) for line in comments if line.startswith("#$")][n_fleets:]
        if len(names) != n_indices:  # Converters write each name above its index instead.
            names = [tidy(line[7:]) for line in comments if line.startswith("# Index  ")]
        if len(names) != n_indices or not all(names):
            names = [f"Index {number + 1}" for number in range(n_indices)]
        self._read_indices(names)

    def _take(self, what: str, *shape: int) -> Floats:
        values = []
        for _ in range(int(np.prod(shape))):
            self._line, word = next(self._words, (self._line, ""))
            if not re.fullmatch(r"[+-]?(\d{1,18}\.?\d*|\.\d+)([eE](-\d+|\+?0*1?\d))?", word):
                found = f"found '{tidy(word, 40)}'" if word else "the file ends"
                raise at(self._name, self._line, f"Expected a number of {what}, and {found}.")
            values.append(float(word))
        return np.array(values).reshape(shape)

    def _whole(self, count: int, what: str) -> list[int]:
        values = self._take(what, count)
        if (values != values.round()).any():
            detail = f"Expected whole numbers for {what}. A value is missing or extra above here."
            raise at(self._name, self._line, detail)
        return [int(value) for value in values]

    def _weights(self, count: int, what: str) -> list[Floats]:
        """Reads pointers, and returns the tables of weights that they point to."""
        pointers = self._whole(count, what)
        if not all(1 <= pointer <= len(self._weight_tables) for pointer in pointers):
            raise at(self._name, self._line, f"One of {what} points to no table of weights.")
        return [self._weight_tables[pointer - 1] for pointer in pointers]

    def _add(self, quantity: Quantity, values: Floats | float) -> None:
        source = f"{self._name}, {quantity.word}"
        if isinstance(values, float):
            grid = Grid(source, np.array([[values]]), None, None)
        else:
            ages = self._ages if values.shape[1] > 1 else None
            grid = Grid(source, np.where(values < 0, np.nan, values), self._years, ages, "", True)
        self.tables.append(InputTable(self._name, source, quantity, grid, format="program"))

    def _read_biology(self, n_fleets: int) -> None:
        shape = (len(self._years), len(self._ages))
        self._add(Q.NATURAL_MORTALITY, self._take("M", *shape))
        is_fecundity, spawning_time = self._take("the spawning options", 2)
        if is_fecundity == 1:
            detail = "Its maturity table holds fecundity. Give maturity, with fecundity option 0."
            raise at(self._name, self._line, detail)
        self._add(Q.F_BEFORE_SPAWNING, float(spawning_time))
        self._add(Q.M_BEFORE_SPAWNING, float(spawning_time))
        self._add(Q.MATURITY, self._take("maturity", *shape))
        (count,) = self._whole(1, "the count of weight tables")
        self._weight_tables = self._take("the weights", max(count, 0), *shape)
        weights = self._weights(2 * n_fleets + 4, "the weight pointers")
        self._fleet_weights = {Q.LANDED: weights[0:-4:2], Q.DISCARDED: weights[1:-4:2]}
        self._add(Q.SPAWNING_WEIGHT, weights[-2])
        self._add(Q.STOCK_WEIGHT, weights[-1])

    def _read_catch(self, n_fleets: int) -> None:
        """Adds up the fleets. Each row is a catch at age, and then its total in tonnes."""
        shape = (n_fleets, len(self._years), len(self._ages) + 1)
        rows = {quantity: self._take("the catch", *shape) for quantity in (Q.LANDED, Q.DISCARDED)}
        self._take("the released proportions", *shape[:2], len(self._ages))
        if not (rows[Q.DISCARDED][..., -1] > 0).any():
            del rows[Q.DISCARDED]
        for quantity, fleets in rows.items():
            weights = np.array(self._fleet_weights[quantity])
            numbers = np.array([self._numbers(*pair) for pair in zip(fleets, weights, strict=True)])
            total = numbers.sum(axis=0)
            mean_weight = np.divide(
                (numbers * weights).sum(axis=0), total, out=weights.mean(axis=0), where=total > 0
            )
            kinds = (Q.DISCARDED, Q.DISCARDED_WEIGHT)
            if quantity is Q.LANDED:
                kinds = (Q.LANDED, Q.LANDED_WEIGHT) if len(rows) > 1 else (Q.CATCH, Q.CATCH_WEIGHT)
            self._add(kinds[0], total)
            self._add(kinds[1], mean_weight if n_fleets > 1 else weights[0])
        tonnes = sum(fleets[..., -1:].clip(0).sum(axis=0) for fleets in rows.values())
        self._add(Q.TONNAGE, np.asarray(tonnes))
        if n_fleets > 1:
            self._account.assume(f"The catch is the sum of the {n_fleets} fleets of {self._name}.")

    def _numbers(self, rows: Floats, weight: Floats) -> Floats:
        """Returns one fleet's numbers, in thousands if its weights are kg. Unaged years are NaN."""
        at_age, totals = rows[:, :-1].clip(0), rows[:, -1:].clip(0)
        products = (at_age * weight).sum(axis=1, keepdims=True)
        factors = np.divide(totals, products, out=np.full_like(totals, np.nan), where=products > 0)
        factors[totals == 0] = 0
        far = np.abs(factors - 1) > _SAME_TOTAL
        is_raised = (far & (totals > 0)).any()
        if is_raised:
            self._account.assume(
                f"A fleet's catch at age in {self._name} does not add up to its totals in weight. "
                "Each such table is taken as proportions, as ASAP takes it, and raised to those "
                "totals.",
                matters=True,
            )
            return np.asarray(at_age * factors)
        return np.asarray(at_age * np.where(factors > 0, 1.0, factors))

    def _read_indices(self, names: list[str]) -> None:
        count, n_ages = len(names), len(self._ages)
        total_units, age_units = (self._whole(count, "the index units") for _ in range(2))
        weights = self._weights(count, "the index weight pointers")
        months = self._take("the index months", count)
        fleets, curves, firsts, lasts, has_ages, is_used = (
            self._whole(count, "the index options") for _ in range(6)
        )
        selectivities = self._take("the index selectivity", count, n_ages + 6, 4)[..., 0]
        for i, name in enumerate(names):
            rows = self._take(f"index {name}", len(self._years), n_ages + 4)
            if is_used[i] != 1:
                continue
            if rows[:, 0].tolist() != self._years or not 1 <= firsts[i] <= lasts[i] <= n_ages:
                detail = (
                    f"{name} must have a row for each year, and ages within {ranges(self._ages)}."
                )
                raise at(self._name, self._line, detail)
            ages, columns = self._ages[firsts[i] - 1 : lasts[i]], slice(firsts[i] - 1, lasts[i])
            totals, weight = (
                np.where(rows[:, 1:2] > 0, rows[:, 1:2], np.nan),
                weights[i][:, columns],
            )
            timing: Timing = "mean" if months[i] == -1 else round(max(months[i] - 1, 0) / 12, 6)
            source = f"{self._name}, {name}"
            if has_ages[i] == 1:
                units = (total_units[i], age_units[i])
                values = _numbers_at_age(totals, rows[:, 3:-1][:, columns], weight, *units)
                index = AbundanceIndex(name, Grid(source, values, self._years, ages), timing)
                if lost := (~np.isnan(totals[:, 0]) & np.isnan(values).all(axis=1)).sum():
                    text = f"{lost} years of {name} have no age composition, and are left out."
                    self._account.assume(text)
            else:
                fields: dict[str, Any] = {}
                if total_units[i] == _BIOMASS:
                    fields["body_weight"] = weight.tolist()
                if len(ages) > 1 and fleets[i] <= 0:
                    curve = _selectivity(curves[i], selectivities[i], n_ages)
                    fields["selectivity"] = curve[columns].round(6).tolist()
                elif len(ages) > 1:
                    text = f"{name} sees ages {ranges(ages)} equally, and not as its fleet does."
                    self._account.assume(text, matters=True)
                measure = "biomass" if total_units[i] == _BIOMASS else "numbers"
                grid = Grid(source, totals, self._years, None)
                index = AbundanceIndex(name, grid, timing, ages, measure, other_fields=fields)
            self.tables.append(
                InputTable(self._name, source, Q.INDEX, index.grid, index, format="program")
            )
        if off := [i + 1 for i in range(count) if is_used[i] != 1]:
            self._account.assume(
                f"Indices {ranges(off)} are left out, as the file switches them off."
            )


def _words(text: Text) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.lines, 1):
        for word in line.partition("#")[0].split():
            yield number, word


def _numbers_at_age(
    totals: Floats, shares: Floats, weight: Floats, total_unit: int, age_unit: int
) -> Floats:
    """Splits an index by its age composition. Either can be in numbers or in biomass."""
    shares = shares.clip(0)
    if age_unit == _BIOMASS:
        shares = np.divide(shares, weight, out=np.zeros_like(shares), where=weight > 0)
    sums = (shares * weight if total_unit == _BIOMASS else shares).sum(axis=1, keepdims=True)
    return np.asarray(totals * shares / np.where(sums > 0, sums, np.nan))


def _selectivity(curve: int, parameters: Floats, n_ages: int) -> Floats:
    """Returns a value for each age: as given, or from a logistic or a double logistic curve."""
    if curve == _BY_AGE:
        return parameters[:n_ages].clip(0)
    ages = np.arange(1.0, n_ages + 1)

    def logistic(midpoint: float, width: float) -> Floats:
        return np.asarray(0.5 + 0.5 * np.tanh((ages - midpoint) / (2 * max(width, 1e-6))))

    first = parameters[n_ages:]
    values = logistic(*first[:2])
    if curve != _LOGISTIC:
        values = logistic(*first[2:4]) * (1 - logistic(*first[4:6]))
    return np.asarray(values / max(values.max(), 1e-300))
