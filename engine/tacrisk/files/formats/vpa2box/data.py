"""Reads VPA-2BOX's data file: six lines of settings, and then six blocks of rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.formats.vpa2box.control import OWN_VARIANCES, Control
from tacrisk.files.formats.vpa2box.records import Record, Records
from tacrisk.files.text import Text, ages_text, figure, ranges

_DISTRIBUTIONS = {2: "normal", 4: "Poisson", 5: "chi-square", 6: "Laplace", 7: "gamma"}
_GIVEN_SELECTIVITY, _FLEET_SHARES, _CONSTANT_FROM_CATCHES = 1, 2, 4

_ZERO_CV = 0.1
"""VPA-2BOX reads a CV of zero as this."""

_PLUS_GROUP_SHARE = 0.001
"""A fleet with no catch in the plus group is given this part of its mean share of the catch."""

Rows = dict[tuple[int, ...], tuple[Record, Floats]]
"""A block's rows, by their year or by their index and year."""


@dataclass(frozen=True)
class DataFile:
    """The stock of a request, without M, which is in the parameter file."""

    stock: dict[str, Any]
    index_names: list[str | None]
    """For each index that the file numbers: its name, or None if it is not used."""


def read_data(text: Text, control: Control, account: Account) -> DataFile:
    """Reads the stock and its indices, as the control file says that they are to be used."""
    return _Reader(text, control, account).read()


class _Reader:
    def __init__(self, text: Text, control: Control, account: Account) -> None:
        self.records, self.control, self.account = Records(text), control, account
        self.name = text.name
        record = self.records.take("the first and last year")
        first, last = record.whole_numbers(2, "the first and last year")
        if not 0 < first < last <= min(first + 999, 9999):
            raise record.fault(f"Expected the first and last year, and found {first} and {last}.")
        self.years = list(range(first, last + 1))
        self.ages = self._ages(self.records.take("the ages"))
        record = self.records.take("the number of indices")
        (self.count,) = record.whole_numbers(1, "the number of indices")
        if not 0 < self.count < 1000:
            raise record.fault(f"Expected the number of indices, and found {self.count}.")

    def _ages(self, record: Record) -> list[int]:
        """Older files have no fourth number, the expanded plus group."""
        first, last, plus = record.whole_numbers(3, "the first age, last age and plus group")
        if not 0 <= first < last <= 999:
            raise record.fault(f"Expected the first and last age, and found {first} and {last}.")
        if plus < 2:
            raise record.not_built("no plus group", "Make the last age the plus group.")
        if plus < last:
            remedy = f"Add the older ages to age {plus} in every table."
            raise record.not_built("a plus group below the last age", remedy)
        if max(record.leading_numbers()[3:4], default=last) > last:
            raise record.not_built("an expanded plus group", f"Write {last} as the fourth number.")
        return list(range(first, last + 1))

    def _month(self, record: Record, month: float) -> int:
        if not 0 <= month <= 12:
            raise record.fault(f"Expected a month from 0 to 12, and found {month:g}.")
        if month != int(month):
            self.account.assume(
                f"{self.name}, line {record.line}: month {month:g} is read as {int(month)}, "
                "because VPA-2BOX has whole months only.",
                matters=True,
            )
        return int(month)

    def _rows(self, what: str, width: int, *, by_index: bool) -> Rows:
        """A block in which each row starts with a year, or with an index and a year."""
        rows: Rows = {}
        labels = 2 if by_index else 1
        heading = "an index's number, a year" if by_index else "a year"
        for record in self.records.block(what):
            values = record.numbers(labels + width, f"{heading} and its {what}")
            key = tuple(record.whole_numbers(labels, heading))
            if key[-1] not in self.years:
                raise record.fault(f"{key[-1]} is outside the file's years, {ranges(self.years)}.")
            if by_index and key[0] > self.count:
                raise record.fault(f"The file announces {self.count} indices, and not {key[0]}.")
            if key in rows:
                self.account.assume(
                    f"{self.name}: line {record.line} takes the place of line "
                    f"{rows[key][0].line}, which is for the same year, as it does in VPA-2BOX."
                )
            if len(record.leading_numbers()) > len(values):
                self.account.assume(
                    f"{self.name}: rows of {what} have more than the {len(values)} numbers that "
                    "are needed. The rest are ignored, as they are in VPA-2BOX."
                )
            rows[key] = record, np.array(values[labels:])
        return rows

    def _yearly_table(self, what: str) -> Floats:
        rows = self._rows(what, len(self.ages), by_index=False)
        if lacking := [year for year in self.years if (year,) not in rows]:
            raise invalid(self.name, f"There are no {what} for {ranges(lacking)}. Add those rows.")
        table = np.array([rows[year,][1] for year in self.years])
        total = figure(float(np.maximum(table, 0).sum()))
        self.account.read.append(
            f"{self.name}: {what}, {ranges(self.years)}, {ages_text(self.ages)}+, total {total}"
        )
        return table

    def read(self) -> DataFile:
        width, record = len(self.ages), self.records.take("the spawning month")
        spawning = self._month(record, record.numbers(1, "the spawning month")[0]) / 12
        maturity = self.records.take("the maturities").numbers(width, "maturity at each age")
        self.records.take("the title of the catches")
        self.catch = self._yearly_table("catches")
        if negative := np.count_nonzero(self.catch < 0):
            self.account.assume(f"{self.name}: {negative} negative catches are read as zero.")
        settings = self.records.block("index settings")
        self.observations = self._rows("index value and CV", 2, by_index=True)
        self.selectivities = self._rows("index selectivities", width, by_index=True)
        self.weights = self._rows("index weights", width, by_index=True)
        stock_weight = self._yearly_table("spawning weights")
        indices: dict[int, dict[str, Any]] = {}
        for record in settings:
            number = record.whole_numbers(1, "an index's number")[0]
            if number > self.count or number in indices:
                raise record.fault(f"Number the indices from 1 to {self.count}, each once.")
            if index := self._index(record, {other["name"] for other in indices.values()}):
                indices[number] = index
        numbers = range(1, self.count + 1)
        if unused := [number for number in numbers if number not in indices]:
            self.account.assume(
                f"{self.name}: left out, as switched off or empty: index {ranges(unused)}."
            )
        stock = {
            "years": self.years,
            "ages": self.ages,
            "plus_group": True,
            "catch": np.maximum(self.catch, 0).tolist(),
            "stock_weight": stock_weight.tolist(),
            "maturity": maturity,
            "f_before_spawning": spawning,
            "m_before_spawning": spawning,
            "indices": [indices[number] for number in sorted(indices)],
        }
        return DataFile(stock, [indices.get(number, {}).get("name") for number in numbers])

    def _index(self, record: Record, taken: set[str]) -> dict[str, Any] | None:
        """One index of the request, or None if it is switched off or has no values."""
        what = "an index's number, distribution, unit, selectivity type, month, and two ages"
        *codes, month, first, last = record.numbers(7, what)
        number, distribution, unit, kind = (record.whole(code, "a code") for code in codes)
        rows = {year: self.observations.get((number, year)) for year in self.years}
        observed = {year: row for year, row in rows.items() if row and row[1][0] > 0}
        if distribution <= 0 or not observed:
            return None
        if distribution != 1:
            errors = _DISTRIBUTIONS.get(distribution, f"type {distribution}")
            raise record.not_built(f"{errors} index errors", "Write 1 for lognormal errors.")
        if abs(unit) not in (1, 2):
            option = "an index of mortality, stock composition or mean size"
            raise record.not_built(option, "Switch it off with a distribution of 0.")
        if kind not in (1, 2, 3, 4):
            raise record.fault(f"Expected a selectivity type from 1 to 4, and found {kind}.")
        if not (first in self.ages and last in self.ages and first <= last):
            raise record.fault(f"Expected a first and a last age within {ranges(self.ages)}.")
        years, ages = list(observed), list(range(int(first), int(last) + 1))
        values = np.array([row[0] for _, row in observed.values()])
        name = record.quoted or f"Index {number}"
        name = f"{name} ({number})" if name in taken else name
        self.account.read.append(
            f"{self.name}, {name}: index, {ranges(years)}, {ages_text(ages)}, "
            f"total {figure(float(values.sum()))}"
        )
        if self.control.scales_indices:
            values = values / np.exp(np.log(values).mean())
        index = {
            "name": name,
            "years": years,
            "ages": ages,
            "timing": "mean" if month < 0 else self._month(record, month) / 12,
            "values": values.tolist(),
        }
        if self.control.weighting == 0:
            index["cv"] = [self._cv(line, row[1]) for line, row in observed.values()]
        elif self.control.adds_variance and self.control.weighting != OWN_VARIANCES:
            index["cv"] = self.control.weighting
        if abs(unit) == 2:
            table = self._by_year(self.weights, record, number, years, "weights", None)
            index |= {"measure": "biomass", "body_weight": self._at(table, ages, record)}
        return index | self._selectivity(record, number, kind, years, ages)

    def _cv(self, record: Record, cv: float) -> float:
        if cv < 0:
            option = "a standard deviation, written as a negative CV"
            raise record.not_built(option, "Give a CV, or one for all in the control file.")
        if cv == 0:
            self.account.assume(f"{self.name}: a CV of 0 is read as {_ZERO_CV}, as in VPA-2BOX.")
        return float(cv or _ZERO_CV)

    def _by_year(
        self,
        rows: Rows,
        record: Record,
        number: int,
        years: list[int],
        what: str,
        absent: float | None,
    ) -> Floats:
        """An index's rows as (its year, the stock's age). A year with no row holds `absent`."""
        lacking = [year for year in years if (number, year) not in rows]
        if lacking and absent is None:
            raise record.fault(f"This index has no {what} for {ranges(lacking)}. Add those rows.")
        blank = record, np.full(len(self.ages), absent)
        return np.array([rows.get((number, year), blank)[1] for year in years])

    def _at(self, table: Floats, ages: list[int], record: Record) -> list[list[float]]:
        """The columns of an index's own ages."""
        own = table[:, [age - self.ages[0] for age in ages]]
        if (own < 0).any():
            raise record.fault("This index has a negative weight or selectivity. Correct it.")
        columns: list[list[float]] = own.tolist()
        return columns

    def _selectivity(
        self, record: Record, number: int, kind: int, years: list[int], ages: list[int]
    ) -> dict[str, Any]:
        """The index's selectivity as given, or its fleet's share of the catch."""
        absent = {_GIVEN_SELECTIVITY: 1.0, _CONSTANT_FROM_CATCHES: 0.0}.get(kind)
        table = self._by_year(self.selectivities, record, number, years, "selectivities", absent)
        if kind == _GIVEN_SELECTIVITY:
            given = self._at(table, ages, record)
            if any(row != given[0] for row in given):
                return {"selectivity": given}
            return {} if set(given[0]) == {1.0} else {"selectivity": given[0]}
        if len(ages) == 1:
            return {}  # Selectivity is scaled to a largest value of 1, so a lone age has 1.
        if kind != _FLEET_SHARES:
            catch = self.catch[[year - self.years[0] for year in years]]
            table = table / np.where(catch > 0, catch, 1.0)
        # The mean reaches to the plus group, even where the index stops before it.
        mean_share = table[:, ages[0] - self.ages[0] :].mean(axis=1)
        table[:, -1] = np.where(table[:, -1] > 0, table[:, -1], _PLUS_GROUP_SHARE * mean_share)
        if kind == _CONSTANT_FROM_CATCHES:
            table[mean_share <= 0] = 0
        return {
            "fleet_share": self._at(table, ages, record),
            "fleet_selectivity": "constant" if kind == _CONSTANT_FROM_CATCHES else "yearly",
        }
