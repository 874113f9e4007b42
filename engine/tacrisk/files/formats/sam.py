"""The tables of a SAM fit, as write.csv leaves them. The defaults are those of SAM's forecast."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.baranov import baranov_catch
from tacrisk.errors import invalid
from tacrisk.files.account import Account
from tacrisk.files.archives import base_name
from tacrisk.files.estimates.matrix import Matrix, read_matrix, whole_numbers
from tacrisk.files.estimates.stock import (
    has_plus_group,
    landings_and_discards,
    settle_units,
)
from tacrisk.files.inputs import simplest
from tacrisk.files.text import ages_text, figure, ranges
from tacrisk.request.stock import Units

_NAMES = {
    "numbers": ("n-at-age", "ntable", "natage"),
    "fishing_mortality": ("f-at-age", "faytable", "fatage"),
    "log_mean": ("state-mean", "estY"),
    "log_covariance": ("state-covariance", "covY"),
    "f_states": ("f-state-of-age", "keyLogFsta"),
    "natural_mortality": ("natural-mortality", "natMor"),
    "stock_weight": ("stock-weight", "stockMeanWeight"),
    "catch_weight": ("catch-weight", "catchMeanWeight"),
    "maturity": ("maturity", "propMat"),
    "f_before_spawning": ("share-of-f-before-spawning", "propF"),
    "m_before_spawning": ("share-of-m-before-spawning", "propM"),
    "landed_fraction": ("landed-fraction", "landFrac"),
    "landings_weight": ("landings-weight", "landMeanWeight"),
    "discards_weight": ("discards-weight", "disMeanWeight"),
    "survival_noise": ("process-covariance-log-n", "nvar"),
    "f_noise": ("process-covariance-log-f", "fvar"),
    "summary": ("summary",),
    "total_catch": ("catch-total", "catchtable"),
    "retrospective": ("retrospective", "retro"),
}
"""Each table's names: a plain one, and SAM's own. Case and punctuation do not matter."""

_REQUIRED = ("numbers", "fishing_mortality", "natural_mortality", "stock_weight", "catch_weight")
_BIOLOGY = (*_REQUIRED[2:], "maturity", "f_before_spawning", "m_before_spawning")
_DISCARDING = ("landed_fraction", "landings_weight", "discards_weight")
_BIOLOGY_YEARS, _RECRUIT_YEARS = 5, 10
"""How many of the last years SAM's forecast averages the biology over, and resamples from."""


def _letters(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.casefold())


_HOLDS = {_letters(name): holds for holds, names in _NAMES.items() for name in names}


def _stem(name: str) -> str:
    stem, _, suffix = base_name(name).rpartition(".")
    return _letters(stem) if suffix.casefold() in ("csv", "tsv", "txt") else ""


def read(files: Mapping[str, bytes], account: Account) -> dict[str, Any] | None:
    """Returns a supplied model's request, if the files include a table that only SAM writes."""
    stems = {name: _stem(name) for name in files}
    only_sams = (*_NAMES["log_mean"], *_NAMES["log_covariance"], "faytable")
    if not set(stems.values()) & set(map(_letters, only_sams)):
        return None
    found: dict[str, Matrix] = {}
    for name, stem in stems.items():
        if (holds := _HOLDS.get(stem)) is None:
            continue
        if holds in found:
            raise invalid(name, f"{found[holds].name} holds the same table. Keep one of them.")
        found[holds] = read_matrix(name, files[name], account.options.decimal_mark)
    for holds in (*_REQUIRED, "maturity"):
        if holds not in found:
            names = " or ".join(f"{name}.csv" for name in _NAMES[holds][:2])
            raise invalid("", f"These are tables of a SAM fit, but {names} is not among them.")
    request = _SamFit(found, account).request()
    if unused := sorted(name for name, stem in stems.items() if stem and stem not in _HOLDS):
        account.assume(f"These tables are not used: {', '.join(unused)}.")
    return request


class _SamFit:
    """The tables on the years and ages of the numbers at age."""

    def __init__(self, found: dict[str, Matrix], account: Account) -> None:
        self.found, self.account = found, account
        numbers = found["numbers"]
        years, ages = numbers.years, whole_numbers(numbers.columns)
        if not years or not ages:
            raise invalid(numbers.name, "Expected a row for each year and a column for each age.")
        self.years, self.ages = years, ages
        names = [name for name in (*_REQUIRED[:2], *_BIOLOGY, *_DISCARDING) if name in found]
        self.filled: list[str] = []
        self.tables = {name: self._table(name) for name in names}
        if self.filled:
            account.assume(
                f"The mean of the other rows within {ranges(years[-_BIOLOGY_YEARS:])} stands in "
                f"for {', '.join(self.filled)}."
            )
        account.sources |= {name: found[name].name for name in _BIOLOGY if name in found}

    def _on_years(self, matrix: Matrix) -> Floats:
        """Returns the rows for the stock's years, with NaN where a year is absent."""
        if not (years := matrix.years) or len(set(years)) < len(years):
            raise invalid(matrix.name, "Expected a row for each year, with the year first.")
        rows = dict(zip(years, matrix.values, strict=True))
        absent = np.full(matrix.values.shape[1], np.nan)
        return np.array([rows.get(year, absent) for year in self.years])

    def _table(self, holds: str) -> Floats:
        """Returns a table of (year, age). Recent biology that is missing is the recent mean."""
        matrix = self.found[holds]
        matrix.require_ages(self.ages)
        table = self._on_years(matrix)
        missing = np.isnan(table)
        if gaps := np.array(self.years)[missing.any(axis=1)].tolist():
            recent = self.years[-_BIOLOGY_YEARS:]
            if holds in _REQUIRED[:2] or gaps[0] <= recent[0]:
                raise invalid(matrix.name, f"Values are missing in {ranges(gaps)}. Fill them in.")
            table = np.where(missing, np.nanmean(table[-_BIOLOGY_YEARS:], axis=0), table)
            self.filled.append(f"{ranges(gaps)} in {matrix.name}")
        self._record(holds, f"{ranges(self.years)}, {ages_text(self.ages)}")
        return table

    def _record(self, holds: str, detail: str) -> None:
        self.account.read.append(f"{self.found[holds].name}: {holds.replace('_', ' ')}, {detail}")

    def request(self) -> dict[str, Any]:
        """Returns the whole request, as plain data."""
        tables, account, about = self.tables, self.account, self.found["numbers"].name
        numbers, f, m = (tables[name] for name in _REQUIRED[:3])
        catch = baranov_catch(numbers, f, m)
        stock: dict[str, Any] = {
            "years": self.years,
            "ages": self.ages,
            "plus_group": has_plus_group(numbers, f + m, self.ages, about, account),
            "units": settle_units(
                {}, catch[-1], tables["catch_weight"][-1], self.years[-1], about, account
            ),
            **{name: simplest(tables[name]) for name in _BIOLOGY if name in tables},
        }
        if "landed_fraction" in tables:
            landed = tables["landed_fraction"]
            if landed.max() > 1:
                raise invalid(self.found["landed_fraction"].name, "Give shares, not percentages.")
            stock |= landings_and_discards(catch * landed, catch * (1 - landed), tables)
        if "f_before_spawning" not in tables or "m_before_spawning" not in tables:
            account.assume("A share of F or M before spawning that is not given is taken as 0.")
        if "summary" in self.found:
            stock |= self._from_summary(self.found["summary"])
        recent, recruit_years = self.years[-_BIOLOGY_YEARS:], self.years[-_RECRUIT_YEARS:]
        model = {
            "kind": "supplied",
            "program": "SAM",
            "history": {"numbers": numbers.tolist(), "fishing_mortality": f.tolist()},
            "survival_m": m[-_BIOLOGY_YEARS:].mean(axis=0).tolist(),
            **self._state(),
            **self._records(stock["units"]),
        }
        projection = {
            "biology_years": recent,
            "recruitment": {"kind": "values", "values": numbers[-_RECRUIT_YEARS:, 0].tolist()},
        }
        account.assume(
            f"As in SAM's forecast, biology is the mean of {ranges(recent)}, whose M also takes "
            f"the fish into {self.years[-1] + 1}, and recruits are resampled from the point "
            f"estimates of {ranges(recruit_years)}."
        )
        if noise := self._process_noise(model.get("f_states")):
            projection["process_noise"] = noise
        return {"stock": stock, "model": model, "projection": projection}

    def _from_summary(self, summary: Matrix) -> dict[str, Any]:
        """Checks the tables against the summary's SSB, and returns the ages of its mean F."""
        headings, rows, tables = summary.columns or [], self._on_years(summary), self.tables
        if "SSB" in headings:
            early_f = tables.get("f_before_spawning", 0) * tables["fishing_mortality"]
            early_m = tables.get("m_before_spawning", 0) * tables["natural_mortality"]
            spawners = tables["numbers"] * np.exp(-early_f - early_m) * tables["maturity"]
            ssb = (spawners * tables["stock_weight"]).sum(axis=1)
            own = rows[:, headings.index("SSB")]
            # The summary is rounded to whole numbers, and the tables may be rounded too.
            for row in np.flatnonzero(np.abs(ssb - own) > 0.5 + 0.01 * own)[-1:]:
                raise invalid(
                    summary.name,
                    f"SSB in {self.years[row]} is {figure(own[row])} here, but the other tables "
                    f"give {figure(ssb[row])}. Export all of them from one fit, with the shares of "
                    "F and M before spawning.",
                )
        self._record("summary", "to check SSB and to give the ages of mean F")
        for heading in headings:
            if ages := re.fullmatch(r"(?i)fbar\W(\d{1,3})\W(\d{1,3})\W?", heading):
                return {"f_bar_ages": list(range(int(ages[1]), int(ages[2]) + 1))}
        return {}

    def _state(self) -> dict[str, Any]:
        """Returns the last year's mean and covariance. Resolving checks them against the tables."""
        state: dict[str, Any] = {}
        for holds in ("log_mean", "log_covariance"):
            if holds in self.found:
                values = self.found[holds].complete()
                state[holds] = (values.ravel() if 1 in values.shape else values).tolist()
                self.account.sources[f"/model/{holds}"] = self.found[holds].name
                self._record(holds, f"{len(state[holds])} states of {self.years[-1]}")
        if "log_mean" in state and "log_covariance" not in state:
            raise invalid(self.found["log_mean"].name, "Its covariance is missing: add covY.csv.")
        if "log_mean" in state:
            state["f_states"] = self._f_states(len(state["log_mean"]) - len(self.ages))
        return state

    def _f_states(self, count: int) -> list[int]:
        """Returns each age's F state. Ages that share a state have the same F in every year."""
        if "f_states" in self.found:
            values = self.found["f_states"].complete()
            self._record("f_states", ages_text(self.ages))
            by_column = values.shape[1] != len(self.ages)
            states = values[:, -1] if by_column else values[0]
            return [int(state) for state in states]
        columns = [tuple(column) for column in self.tables["fishing_mortality"].T]
        distinct = list(dict.fromkeys(column for column in columns if any(column)))
        if count == len(self.ages) != len(distinct):
            return list(range(count))
        return [distinct.index(column) if any(column) else -1 for column in columns]

    def _process_noise(self, f_states: Any) -> dict[str, Any]:
        noise = {}
        if "survival_noise" in self.found:
            noise["survival"] = self.found["survival_noise"].complete().tolist()
        if "f_noise" in self.found:
            by_state = self.found["f_noise"].complete()
            states = np.array(f_states or self._f_states(len(by_state)))
            if by_state.shape != (states.max() + 1,) * 2:
                detail = f"Expected a row and a column for each of the {states.max() + 1} F states."
                raise invalid(self.found["f_noise"].name, detail)
            to_ages = (states[:, None] == np.arange(len(by_state))).astype(float)
            noise["fishing_mortality"] = (to_ages @ by_state @ to_ages.T).tolist()
        for holds, field in (("survival_noise", "survival"), ("f_noise", "fishing_mortality")):
            if holds in self.found:
                self._record(holds, "a covariance of the yearly steps")
                self.account.sources[f"/projection/process_noise/{field}"] = self.found[holds].name
            else:
                self.account.assume(
                    f"There is no {_NAMES[holds][1]}.csv, so {field.replace('_', ' ')} is "
                    "projected without the noise that SAM's forecast adds.",
                    matters=True,
                )
        return noise

    def _records(self, units: Mapping[str, str]) -> dict[str, Any]:
        """Returns the total catches and the retrospective peels, in tonnes."""
        records: dict[str, Any] = {}
        tonnes = Units.model_validate(units).tonnes
        if "total_catch" in self.found:
            catch = tonnes * self._on_years(self.found["total_catch"])[:, 0]
            records["total_catch"] = [None if np.isnan(one) else float(one) for one in catch]
            self._record("total_catch", "to check the numbers")
        if "retrospective" in self.found:
            records["retrospective"] = _peels(self.found["retrospective"], self.years[-1], tonnes)
            self.account.sources["/model/retrospective"] = self.found["retrospective"].name
            self._record("retrospective", f"{len(records['retrospective'])} peels")
        return records


def _peels(matrix: Matrix, last_year: int, tonnes: float) -> list[dict[str, Any]]:
    """Reads rows of peel, year and ssb, with mean F and recruitment if they are there."""
    columns = dict(zip(map(_letters, matrix.columns or []), matrix.complete().T, strict=False))
    if matrix.years:
        columns.setdefault("year", np.array(matrix.years, float))
    if not {"peel", "year", "ssb"} <= columns.keys():
        raise invalid(matrix.name, "Expected the columns peel, year and ssb.")
    columns["ssb"] = tonnes * columns["ssb"]
    fields = {"year": "years", "ssb": "ssb", "meanf": "f_bar", "fbar": "f_bar"}
    fields["recruitment"] = "recruitment"
    peels = []
    for number in np.unique(columns["peel"]):
        rows = np.flatnonzero(columns["peel"] == number)
        rows = rows[columns["year"][rows].argsort()]
        # The full fit is often listed with its peels, as number 0.
        if columns["year"][rows[-1]] != last_year:
            peels.append({fields[n]: columns[n][rows].tolist() for n in fields if n in columns})
    return peels
