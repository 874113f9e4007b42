"""Writes a simulated stock's estimates as R writes those of SAM and FLR."""

import numpy as np

from tests.supplied.cases import TRUTH

F_STATES = [0, 1, 2, 3, 3, 3, 3, 3]
"""The simulated selectivity is level from the fourth age on, so those ages share one F."""


def write_csv(table, rows=None, columns=None):
    """As R's write.csv does, with quoted names and an unnamed first column."""
    table = np.reshape(table, (len(table), -1))
    rows = rows or range(1, len(table) + 1)
    columns = columns or [f"V{number + 1}" for number in range(table.shape[1])]
    lines = [",".join(f'"{name}"' for name in ["", *columns])]
    for name, row in zip(rows, table, strict=False):
        lines.append(",".join([f'"{name}"', *(f"{value:.15g}" for value in row)]))
    return "\n".join(lines).replace("nan", "NA").encode() + b"\n"


def sam_state(truth=TRUTH, row=-1):
    return np.log([*truth.numbers[row], *truth.f[row, :4]])


def sam_files(truth=TRUTH):
    """The tables under SAM's own names. As in a real fit, the catch weights end a year early."""
    by_year = {
        "ntable": truth.numbers,
        "faytable": truth.f,
        "natMor": truth.m,
        "stockMeanWeight": truth.stock_weight,
        "catchMeanWeight": truth.catch_weight[:-1],
        "propMat": truth.maturity,
        "propF": np.full_like(truth.f, truth.stock["f_before_spawning"]),
        "propM": np.full_like(truth.f, truth.stock["m_before_spawning"]),
    }
    files = {name: write_csv(table, truth.years, truth.ages) for name, table in by_year.items()}
    summary = np.column_stack([truth.ssb.round(), truth.ssb, truth.f_bar.round(3), truth.f_bar])
    files["summary"] = write_csv(summary, truth.years, ["SSB", "Low", "Fbar(3-5)", "Low"])
    files["estY"] = write_csv(sam_state(truth), columns=["x"])
    files["covY"] = write_csv(0.03 * np.eye(12) + 0.01)
    return {f"{name}.csv": data for name, data in files.items()}


def flstock_file(truth=TRUTH, **slots):
    """`slots` are arrays of (iteration, year, age), named with _ in place of the dot."""
    usual = {
        "catch_n": truth.catch,
        "catch_wt": truth.catch_weight,
        "stock_n": truth.numbers,
        "stock_wt": truth.stock_weight,
        "m": truth.m,
        "mat": truth.maturity,
        "harvest": truth.f,
        "harvest_spwn": np.full_like(truth.f, truth.stock["f_before_spawning"]),
        "m_spwn": np.full_like(truth.f, truth.stock["m_before_spawning"]),
    }
    rows = [f'"catch","all",{year},"unique","all","unique","1",NA' for year in truth.years]
    for slot, table in ({name: table[None] for name, table in usual.items()} | slots).items():
        for (draw, year, age), value in np.ndenumerate(table):
            cell = f'"{truth.ages[age]}",{truth.years[year]},"unique","all","unique","{draw + 1}"'
            rows.append(f'"{slot.replace("_", ".")}",{cell},{value:.15g}'.replace("nan", "NA"))
    heading = '"","slot","age","year","unit","season","area","iter","data"'
    return "\n".join([heading, *(f'"{n + 1}",{row}' for n, row in enumerate(rows))]).encode()
