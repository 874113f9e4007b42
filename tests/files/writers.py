"""Random stocks, and writers for each format that share no code with the readers."""

import io
import zipfile
from dataclasses import dataclass

import numpy as np
import openpyxl


@dataclass
class Made:
    years: list
    ages: list
    tables: dict
    """By the request's field names, as arrays by year and age."""
    survey: np.ndarray
    """For all the years and all but the last age, with NaN for gaps."""


def make(seed=0, n_years=10, n_ages=5, first_year=1990, first_age=1):
    rng = np.random.default_rng(seed)
    shape = (n_years, n_ages)
    survey = rng.uniform(1, 900, (n_years, n_ages - 1)).round(2)
    survey[1, 0] = np.nan
    return Made(
        list(range(first_year, first_year + n_years)),
        list(range(first_age, first_age + n_ages)),
        {
            "catch": rng.uniform(1, 9000, shape).round(1),
            "catch_weight": rng.uniform(0.1, 9, shape).round(4),
            "stock_weight": rng.uniform(0.1, 9, shape).round(4),
            "natural_mortality": rng.uniform(0.1, 0.5, shape).round(3),
            "maturity": rng.uniform(0, 1, shape).round(2),
        },
        survey,
    )


def assert_same(stock, made):
    assert (stock.years, stock.ages) == (made.years, made.ages)
    for field, table in made.tables.items():
        np.testing.assert_array_equal(getattr(stock, field), table, err_msg=field)
    (index,) = stock.indices
    values = np.array(index.values, dtype=float)
    assert (index.years[: len(made.years)], index.ages) == (made.years, made.ages[:-1])
    np.testing.assert_allclose(values[: len(made.years)], made.survey, rtol=1e-12)


def encoded(files, encoding="utf-8", newline="\n"):
    return {name: text.replace("\n", newline).encode(encoding) for name, text in files.items()}


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _lines(table, separator=" ", missing="-1"):
    return "".join(
        separator.join(missing if np.isnan(v) else repr(float(v)) for v in row) + "\n"
        for row in table
    )


def data_file(made, code, table, title="Title", separator=" ", layout=1):
    ends = f"{made.years[0]} {made.years[-1]}\n{made.ages[0]} {made.ages[-1]}"
    return f"{title}\n1 {code}\n{ends}\n{layout}\n{_lines(table, separator)}"


def fleet(made, name="Survey", season="0 0", separator=" "):
    effort = np.arange(1.0, len(made.years) + 1)[:, None]
    rows = _lines(np.hstack([effort, made.survey * effort]), separator)
    years, ages = made.years, made.ages
    return f"{name}\n{years[0]} {years[-1]}\n1 1 {season}\n{ages[0]} {ages[-2]}\n{rows}"


SAM_NAMES = ("cn.dat", "cw.dat", "sw.dat", "nm.dat", "mo.dat", "survey.dat")
ICA_NAMES = ("CANUM.TXT", "WECA.TXT", "WEST.TXT", "NATMOR.TXT", "MATPROP.TXT", "FLEET.TXT")
NO_NAMES = ("a1.dat", "a2.dat", "a3.dat", "a4.dat", "a5.dat", "a6.dat")


def lowestoft(made, names=SAM_NAMES, separator=" "):
    texts = [
        data_file(made, code, table, separator=separator)
        for code, table in enumerate(made.tables.values(), 2)
    ]
    texts.append(f"Tuning\n101\n{fleet(made, separator=separator)}")
    return dict(zip(names, texts, strict=True))


def noaa(made, options="1 0 0 0 0 1 1 1 0 0"):
    years, ages, tables = made.years, made.ages, made.tables
    n = len(ages) - 1
    survey = np.vstack([made.survey, np.zeros(n)])
    sections = {
        "MODEL ID": "A TITLE\n",
        "PARAM": f"{len(years)} {len(ages)} {n} {n} 2 {years[0]} {ages[0]} 0 1\n",
        "PARTIAL RECRUIT": "0.5 " + "1 " * (n - 1) + "\n",
        "AGE ESTIMATE": f"{ages[1]} {ages[2]}\n",
        "F-PLUS": f"0.9*{len(years)}\n",
        "AGES-F": f"{ages[1]}-{ages[-2]}\n",
        "AGES-SUMMARY": f"{ages[1]}-{ages[2]}\n",
        "MFSPAWN": "0.25 0.5\n",
        "CATCH AT AGE": _lines(tables["catch"]),
        "WEIGHT AT AGE": _lines(tables["catch_weight"]),
        "BIOMASS": _lines(tables["stock_weight"]),
        "SSB": _lines(tables["stock_weight"]),
        "M MATRIX": _lines(tables["natural_mortality"]),
        "MATURITY": _lines(tables["maturity"]),
        "SURVEY INDEX": f"{'RV ' * n}\n{' '.join(map(str, ages[:-1]))}\n{'1-JAN ' * n}\n"
        f"{'NUMBER ' * n}\n{_lines(survey, missing='0')}",
        "CHECKED INDEX": " ".join(map(str, range(1, n + 1))) + "\n",
        "OPTIONS": f"{options}\n",
    }
    return {"run.dat": "VPA/ADAPT V 3.0\n##\n" + "".join(f"{k}\n{v}" for k, v in sections.items())}


def sheets(made, layout="wide"):
    """Rows of cells for each table, with None for a gap."""
    result = {}
    for name, table in {**made.tables, "survey": made.survey}.items():
        ages = made.ages[: table.shape[1]]
        body = [[None if np.isnan(v) else float(v) for v in row] for row in table]
        rows = [["Year", *ages], *([y, *row] for y, row in zip(made.years, body, strict=True))]
        if layout == "transposed":
            rows = [list(column) for column in zip(*rows, strict=True)]
        if layout == "long":
            cells = [[a, r[0], v] for r in rows[1:] for a, v in zip(ages, r[1:], strict=True)]
            rows = [["AGE", "year", "value"], *cells]
        result[name] = rows
    return result


def delimited(rows, separator=",", decimal=".", title=""):
    def cell(value):
        return "" if value is None else str(value).replace(".", decimal)

    return title + "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def csvs(made, layout="wide", **style):
    return {f"{name}.csv": delimited(rows, **style) for name, rows in sheets(made, layout).items()}


def workbook(named_rows):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in named_rows.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
