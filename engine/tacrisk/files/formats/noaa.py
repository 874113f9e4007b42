"""Reads the input files of the NOAA Fisheries Toolbox's VPA/ADAPT, with their model."""

import re
from collections.abc import Mapping
from itertools import groupby
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.errors import InvalidInput, invalid
from tacrisk.files.account import Account
from tacrisk.files.assemble.stock import request_from
from tacrisk.files.formats import only_file, unused_tables
from tacrisk.files.inputs import AbundanceIndex, Grid, InputTable, Timing
from tacrisk.files.quantities import Q, Quantity
from tacrisk.files.text import Numbers, Text, ages_text, at, ranges, tidy

_TABLES = {
    "CATCH AT AGE": Q.CATCH,
    "WEIGHT AT AGE": Q.CATCH_WEIGHT,
    "BIOMASS": Q.STOCK_WEIGHT,
    "SSB": Q.SPAWNING_WEIGHT,
    "M MATRIX": Q.NATURAL_MORTALITY,
    "MATURITY": Q.MATURITY,
}
_USED = {
    *_TABLES,
    *("MODEL ID", "PARAM", "PARTIAL RECRUIT", "AGE ESTIMATE", "F-PLUS", "AGES-F", "AGES-SUMMARY"),
    *("MFSPAWN", "SURVEY INDEX", "SURVEY FACTORS", "CHECKED INDEX", "OPTIONS"),
}
# These sections hold starting values, bounds, and the settings of the optimiser and reports.
_PASSED_OVER = {"STOCK ESTIMATE", "STOCK MIN-MAX", "CHECKED RETRO", "RPARM", "XPARM", "YEAR_RANGE"}
_TIMINGS: dict[str, Timing] = {"1-JAN": 0.0, "MEAN": "mean"}
_MEASURES = {"NUMBER": "numbers", "WEIGHT": "biomass"}


def read(files: Mapping[str, bytes], account: Account) -> dict[str, Any] | None:
    """Returns the stock and the model of the one such file among these, or None."""
    text = only_file(files, rb"VPA/ADAPT", "VPA/ADAPT")
    if text is None:
        return None
    noaa = Noaa(text)
    request = request_from(noaa.tables(account) + unused_tables(files, text.name), account)
    stock = request["stock"]
    if title := noaa.title():
        stock["name"] = title
    if stock["ages"] == noaa.ages and stock["plus_group"]:
        stock["f_bar_ages"] = noaa.f_bar_ages()
        request["model"] = noaa.model(stock["years"], account)
    else:
        account.assume("The file's own model is set aside, as its ages are changed.", matters=True)
    return request


def tables_of_file(files: Mapping[str, bytes], account: Account) -> list[InputTable]:
    """Returns the tables of such a file, for a written request that names it."""
    text = only_file(files, rb"VPA/ADAPT", "VPA/ADAPT")
    return Noaa(text).tables(account) if text else []


class Noaa:
    """A file's sections, each of which is a keyword and the lines that follow it."""

    def __init__(self, text: Text) -> None:
        self.name, self._remarks = text.name, text.remarks
        self._starts: dict[str, int] = {}
        self._sections: dict[str, list[tuple[int, str]]] = {}
        keyword, body = "", list[tuple[int, str]]()
        for number, raw in enumerate(text.lines, 1):
            line = " ".join(raw.split())
            # A title or a survey's name can look like a keyword.
            in_words = (keyword, len(body)) == ("MODEL ID", 0) or keyword == "SURVEY INDEX"
            past_words = (
                in_words and keyword == "SURVEY INDEX" and body and body[-1][1][0].isdigit()
            )
            unknown = re.fullmatch(r"[A-Z][A-Z _-]+", line) and not (
                set(line.split()) <= {*_TIMINGS, *_MEASURES, "NA"}
            )
            if line.upper() in _USED | _PASSED_OVER or (
                unknown and (not in_words or (past_words and len(body) > 4))
            ):
                keyword, body = line.upper(), []
                if keyword in self._sections:
                    raise at(self.name, number, f"{keyword} comes twice. Remove one.")
                self._starts[keyword], self._sections[keyword] = number, body
            elif line and (keyword == "MODEL ID" or not line.startswith("#")):
                body.append((number, line))
        n_years, n_ages, self._n_series, _, _, year, age = self._whole("PARAM", at_least=7)[:7]
        if not (0 < n_years < 1000 and 2 < n_ages < 200 and year < 9000 and age < 200):
            raise self._fault("PARAM", "The counts of years and ages are out of range.")
        self.years = list(range(year, year + n_years))
        self.ages = list(range(age, age + n_ages))

    def _fault(self, keyword: str, detail: str) -> InvalidInput:
        return at(self.name, self._starts[keyword], f"{keyword}: {detail}")

    def _tokens(self, keyword: str) -> list[tuple[int, str]]:
        if keyword not in self._sections:
            raise invalid(
                self.name, f"There is no {keyword} section. Check that the file is whole."
            )
        return [(n, token) for n, line in self._sections[keyword] for token in line.split()]

    def _numbers(self, keyword: str, *counts: int, skip: int = 0) -> Floats:
        """Returns a section's values, as many as one of `counts`. `1.0*30` is 1.0 thirty times."""
        numbers, values = Numbers(self.name), list[float]()
        for line, token in self._tokens(keyword)[skip:]:
            repeated = re.fullmatch(r"(.+)\*(\d{1,3})", token)
            value, times = (repeated[1], int(repeated[2])) if repeated else (token, 1)
            values += [numbers.read(line, value)] * times
            if counts and len(values) > 2 * max(counts):
                break
        if counts and len(values) not in counts:
            raise self._fault(keyword, f"Expected {counts[0]} values, and found {len(values)}.")
        return np.array(values)

    def _whole(self, keyword: str, at_least: int = 1) -> list[int]:
        values = self._numbers(keyword)
        if len(values) < at_least or (values != values.round()).any():
            raise self._fault(keyword, f"Expected {at_least} or more whole numbers.")
        return [int(value) for value in values]

    def _age_range(self, keyword: str, text: str | None = None) -> list[int]:
        text = text or "".join(token for _, token in self._tokens(keyword))
        ends = re.fullmatch(r"(\d{1,3})\+?(?:[-:](\d{1,3})\+?)?", text)
        ages = list(range(int(ends[1]), int(ends[2] or ends[1]) + 1)) if ends else []
        if not ages or not set(ages) <= set(self.ages):
            detail = f"Expected ages within {ranges(self.ages)}, and found '{tidy(text, 40)}'."
            raise self._fault(keyword, detail)
        return ages

    def title(self) -> str:
        """Returns the name that the file gives its run."""
        return tidy(" ".join(token for _, token in self._tokens("MODEL ID")))

    def _table(
        self, quantity: Quantity, grid: Grid, index: AbundanceIndex | None = None
    ) -> InputTable:
        return InputTable(
            self.name, grid.source, quantity, grid, index, remarks=self._remarks, format="program"
        )

    def tables(self, account: Account) -> list[InputTable]:
        """Returns the catch, the biology and the checked indices."""
        tables = []
        width = len(self.ages)
        size = len(self.years) * width
        for keyword, quantity in _TABLES.items():
            counts = (size, size + width) if keyword == "BIOMASS" else (size,)
            values = self._numbers(keyword, *counts)[:size].reshape(-1, width)
            grid = Grid(f"{self.name}, {keyword}", values, self.years, self.ages, plus_group=True)
            tables.append(self._table(quantity, grid))
        shares = self._numbers("MFSPAWN", 2).reshape(2, 1, 1)
        for share, quantity in zip(shares, (Q.M_BEFORE_SPAWNING, Q.F_BEFORE_SPAWNING), strict=True):
            grid = Grid(f"{self.name}, MFSPAWN {quantity.word[0].upper()}", share, None, None)
            tables.append(self._table(quantity, grid))
        tables += [self._table(Q.INDEX, index.grid, index) for index in self._indices(account)]
        if unknown := self._sections.keys() - _USED - _PASSED_OVER:
            account.assume(f"{self.name}: not used: {', '.join(sorted(unknown))}.")
        return tables

    def _indices(self, account: Account) -> list[AbundanceIndex]:
        """Joins the series of one name, timing and measure into an index at age."""
        keyword, count = "SURVEY INDEX", self._n_series
        years = [*self.years, self.years[-1] + 1]
        size = len(years) * count
        words = [tidy(token) for _, token in self._tokens(keyword)]
        names, ages, timings, measures = (words[i * count : (i + 1) * count] for i in range(4))
        kinds = [word.upper() for word in timings + measures]
        if not (set(kinds[:count]) <= set(_TIMINGS) and set(kinds[count:]) <= set(_MEASURES)):
            raise self._fault(
                keyword,
                f"Expected {count} each of: names without spaces, ages, 1-JAN or MEAN, "
                "and NUMBER or WEIGHT.",
            )
        values = self._numbers(keyword, size, skip=4 * count).reshape(len(years), count)
        values[values == 0] = np.nan
        weights = np.ones_like(values)
        if "SURVEY FACTORS" in self._sections:  # They multiply the residuals.
            weights = (self._numbers("SURVEY FACTORS", size).reshape(values.shape) ** 2).round(14)
        checked = sorted({number - 1 for number in self._whole("CHECKED INDEX")})
        if not 0 <= checked[0] <= checked[-1] < count:
            raise self._fault("CHECKED INDEX", f"The series are numbered from 1 to {count}.")

        def survey(i: int) -> tuple[str, str, str, int]:
            summed = len(self._age_range(keyword, ages[i])) > 1
            twice = (names[i], ages[i]) in zip(names[:i], ages[:i], strict=True)
            return names[i], timings[i].upper(), measures[i].upper(), i if summed or twice else -1

        indices: list[AbundanceIndex] = []
        for (name, timing, measure, _), group in groupby(checked, survey):
            series = sorted(group, key=lambda i: self._age_range(keyword, ages[i]))
            its_ages = [age for i in series for age in self._age_range(keyword, ages[i])]
            by_age = its_ages if len(its_ages) == len(series) else None
            # Series of one name that are not joined are told apart by their numbers.
            is_taken = any(index.name == name for index in indices)
            source = f"{self.name}, {name}" + (f" {series[0] + 1}" if is_taken else "")
            grid = Grid(source, values[:, series], years, by_age)
            weight = weights[:, series] if (weights[:, series] != 1).any() else None
            indices.append(
                AbundanceIndex(name, grid, _TIMINGS[timing], its_ages, _MEASURES[measure], weight)
            )
        if off := [i + 1 for i in range(count) if i not in checked]:
            account.assume(f"Series {ranges(off)} are left out, as CHECKED INDEX omits them.")
        return indices

    def f_bar_ages(self) -> list[int]:
        """Returns the ages over which the file takes mean F."""
        return self._age_range("AGES-SUMMARY")

    def model(self, years: list[int], account: Account) -> dict[str, Any]:
        """Returns the file's model, for the `years` that are kept."""
        true_ages, oldest = self.ages[:-1], self.ages[-2]
        # The file names the ages that the survivors have reached on the next 1 January.
        estimated = sorted({age - 1 for age in self._whole("AGE ESTIMATE")})
        if self.ages[0] - 1 in estimated:
            estimated.remove(self.ages[0] - 1)
            account.assume("The recruits of the year after the data are projected, not estimated.")
        if not estimated or not set(estimated) <= set(true_ages):
            raise self._fault("AGE ESTIMATE", f"Expected ages within {ranges(self.ages[1:])}.")
        partial = self._numbers("PARTIAL RECRUIT", len(true_ages), len(self.ages)).tolist()
        flags = self._whole("OPTIONS", at_least=9)
        pooled, method = flags[5] == 1, "forward" if flags[1] == 1 else "separate"
        if (flags[5], flags[8]) not in ((1, 0), (0, 1)):
            account.assume("The sixth and ninth OPTIONS flags are in a combination not met before.")
        by_rule = flags[8] == 1
        tied = [
            age for age in true_ages if age not in estimated and not (by_rule and age == oldest)
        ]
        full = [age for age in estimated if partial[age - self.ages[0]] == 1]
        if tied and not full:
            raise self._fault("PARTIAL RECRUIT", "No estimated age has the value 1.")
        of_ages = [age for age in self._age_range("AGES-F") if age < oldest]
        if not of_ages:
            raise self._fault("AGES-F", f"Expected an age below {oldest}.")
        by_year = self._numbers("F-PLUS", len(self.years)).tolist()
        ratios = [by_year[year - self.years[0]] for year in years]
        average = "pooled" if pooled else "mean"
        account.assume(
            f"The model is the file's own. Its OPTIONS are taken to mean: the {method} plus group, "
            f"the {average} F of {ages_text(of_ages)} at age {oldest}"
            f"{'' if by_rule else ' before the last year'}, and Baranov's catch equation."
        )
        return {
            "estimated_ages": estimated,
            "tied_ages": [
                {"age": age, "of_ages": full, "ratio": partial[age - self.ages[0]]} for age in tied
            ],
            "oldest_age": {"of_ages": of_ages, "average": average},
            "plus_group": {
                "method": method,
                "f_ratio": ratios[: 1 if len(set(ratios)) == 1 else None],
            },
        }
