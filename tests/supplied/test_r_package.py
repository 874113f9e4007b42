"""The R package, installed from the clone and run by a real R. The tests skip where R is absent."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tacrisk
from tests.service.support import new_key
from tests.supplied.cases import TRUTH

ROOT = Path(__file__).parents[2]
TABLES = "years ages numbers f m catch catch_weight stock_weight maturity ssb f_bar"


def r_has(package):
    command = ["Rscript", "-e", f"library({package})"]
    return shutil.which("Rscript") and subprocess.run(command, capture_output=True).returncode == 0


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    if not r_has("jsonlite"):
        pytest.skip("R with jsonlite is not installed")
    folder = tmp_path_factory.mktemp("library")
    command = ["R", "CMD", "INSTALL", "-l", folder, ROOT / "clients/r"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    return folder


@pytest.fixture
def r(library, tmp_path):
    """Runs R code after objects.R, in the test's own folder, and returns what it printed."""
    truth = {name: np.asarray(getattr(TRUTH, name)).tolist() for name in TABLES.split()}
    (tmp_path / "truth.json").write_text(json.dumps(truth))
    environment = {name: value for name, value in os.environ.items() if "TACRISK_" not in name} | {
        "R_LIBS": str(library),
        "LC_ALL": "C.UTF-8",
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }

    def run(code, **settings):
        objects = Path(__file__).with_name("objects.R").read_text(encoding="utf-8")
        (tmp_path / "test.R").write_text(f"options(warn = 2)\n{objects}\n{code}", encoding="utf-8")
        done = subprocess.run(
            ["Rscript", "test.R"],
            cwd=tmp_path,
            env=environment | settings,
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def request_of(r, tmp_path):
    def made(arguments):
        r(f'tac_write(tac_request({arguments}), "request.json")')
        return json.loads((tmp_path / "request.json").read_text(encoding="utf-8"))

    return made


def test_a_sam_fit_with_two_fleets_gives_its_own_stock(request_of):
    request = request_of("sam_fit(), retrospective = list(sam_fit(13), sam_fit(12))")
    found = tacrisk.fit(request)
    np.testing.assert_allclose(found.fit.fishing_mortality, TRUTH.f)
    np.testing.assert_allclose(found.fit.ssb, TRUTH.ssb)
    np.testing.assert_allclose(found.fit.catch, (TRUTH.catch * TRUTH.catch_weight).sum(axis=1))
    assert [peel.years[-1] for peel in found.diagnostics.retrospective.peels] == [2013, 2012]
    noise = request["projection"]["process_noise"]["fishing_mortality"]
    assert [noise[3][7], noise[0][1]] == pytest.approx([0.04 * (0.3**2 + 0.7**2), 0])


def test_an_flstocks_iterations_become_draws(request_of):
    analysis = tacrisk.analyse(request_of("fl_stock(c(0.9, 1, 1.2))"))
    wanted = TRUTH.ssb[4] * np.array([0.9, 1, 1.2])
    np.testing.assert_allclose(analysis.replicate_table()["ssb 2005"], wanted, rtol=1e-6)
    assert analysis.result.request.stock.name == "Tørsk"


def test_an_flstock_with_its_indices_is_fitted(request_of):
    request = request_of("fl_stock(), list(fl_index())") | {"model": TRUTH.model}
    np.testing.assert_allclose(tacrisk.fit(request).fit.ssb, TRUTH.ssb, rtol=1e-6)


def test_plain_matrices_are_read_either_way_round_and_keep_their_digits(request_of):
    request = request_of("tables, uncertainty = list(), stock = list(name = 'Cod'), tacs = 100")
    np.testing.assert_allclose(tacrisk.fit(request).fit.ssb, TRUTH.ssb, rtol=1e-12)
    assert request["stock"]["name"] == "Cod"


def test_further_arguments_are_merged_and_another_kind_replaces_its_part(request_of):
    changes = "list(recruitment = list(kind = 'mean'), process_noise = NULL, max_f = 2)"
    projection = request_of(f"sam_fit(), projection = {changes}")["projection"]
    years = TRUTH.years[-5:]
    assert projection == {"biology_years": years, "recruitment": {"kind": "mean"}, "max_f": 2}


def test_what_cannot_be_read_is_refused_with_a_remedy(r):
    cases = {
        'x <- fl_stock(); x@harvest@units <- "hr"': "tacrisk needs F",
        'x <- fl_stock(); x@stock.n@units <- "NA"': "State them",
        "x <- fl_stock(); x@harvest@.Data[2, 14, , , , ] <- NA": "`harvest` is NA in 2014",
        "x <- sam_fit(); x$data$propMat[3, 3] <- 1": "SSB in 2003",
        "x <- sam_fit(); x$sdrep$covY[1] <- NaN": "converged",
        "x <- tables; x$numbers <- unname(x$numbers)": "`numbers` needs years and ages",
        "x <- tables; x$catch_weight <- x$catch_weight[-2, ]": "no row for 2002",
    }
    attempt = "cat(tryCatch(class(tac_request(x)), error = conditionMessage), '\\n')"
    lines = r("\n".join(f"{case}; {attempt}" for case in cases)).splitlines()
    for wanted, line in zip(cases.values(), lines, strict=True):
        assert wanted in line


def test_a_frasyr_fit_brings_its_arguments(request_of):
    folder = ROOT / "tests/peers/frasyr/swordfish"
    run = json.loads((folder / "runs.json").read_text())["untuned"]
    fit = f"""local({{
        names <- c(caa = "caa", waa = "waa", maa = "maa", M = "M")
        read <- function(name) read.csv(file.path("{folder}", paste0(name, ".csv")), row.names = 1)
        arguments <- jsonlite::fromJSON('{json.dumps(run["settings"])}')
        list(input = c(list(dat = lapply(names, read), Upper = Inf, tf.mat = NULL), arguments))
    }})"""
    request = request_of(f'{fit}, numbers_unit = "individuals", weight_unit = "kg"')
    np.testing.assert_allclose(tacrisk.fit(request).fit.numbers, run["expected"]["numbers"], 1e-4)


def test_the_manuals_five_lines_give_a_plot_and_a_report(r, tmp_path):
    manual = (ROOT / "docs/r.md").read_text(encoding="utf-8")
    lines = re.findall(r"```r\n(.*?)```", manual, re.DOTALL)[0]
    assert len(lines.splitlines()) == 5
    keep = "write.csv(tac_advice(result), 'advice.csv'); cat(result$result$provenance$seed)"
    seed = int(r(f"fit <- sam_fit()\n{lines}\ntac_write(request, 'request.json'); {keep}"))
    assert "SAM assessment" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "Rplots.pdf").stat().st_size > 0
    same = tacrisk.run(json.loads((tmp_path / "request.json").read_text()) | {"seed": seed})
    with (tmp_path / "advice.csv").open() as file:
        tacs = {row["risk"]: float(row["tac"]) for row in csv.DictReader(file)}
    assert tacs == pytest.approx(same.adjusted.advice.objectives[0].tac_at_risk)


def test_a_server_gives_data_frames_and_its_refusals(r, default_server):
    if not r_has("curl"):
        pytest.skip("R's curl is not installed")
    code = """
        result <- tac_run(tac_request(fl_stock(), replicates = 8))
        writeLines(c(result$tables$fit$ssb[14], result$result$request$stock$name))
        writeLines(tryCatch(tac_run(tac_request(tables, tacs = -1)), error = conditionMessage))
        dir.create("tables")
        write.csv(truth$catch, "tables/catch.csv")
        write.csv(truth$catch_weight, "tables/catch_weight.csv")
        write.csv(0.01 * truth$numbers[, -8], "tables/survey.csv")
        write.csv(truth$m, "tables/natural_mortality.csv")
        write.csv(truth$maturity, "tables/maturity.csv")
        stock <- tac_import(
          "tables", plus_group = TRUE, numbers_unit = "thousands", weight_unit = "g",
          index_timing = 0
        )$stock
        cat(stock$plus_group, stock$units$weight, length(stock$indices))
    """
    key = new_key(default_server)
    printed = r(code, TACRISK_URL=default_server.url, TACRISK_API_KEY=key).splitlines()
    assert float(printed[0]) == pytest.approx(TRUTH.ssb[-1], rel=1e-6)
    assert printed[1] == "Tørsk"
    assert printed[3].startswith("/tacs: ")
    assert printed[4] == "TRUE g 1"
