"""Other programs' files of estimates, written here from a simulated stock."""

import csv

import numpy as np
import pytest

import tacrisk
from tacrisk.files import ImportOptions, import_files, load
from tests.reference import reference_path
from tests.simulated import simulate
from tests.supplied.cases import TRUTH, refusal
from tests.supplied.writers import F_STATES, flstock_file, sam_files, sam_state, write_csv

SCALES = np.array([0.9, 1.0, 1.2])[:, None, None]


def test_sams_tables_become_a_supplied_model():
    noise = np.diag([0.01, 0.02, 0.03, 0.04])
    imported = import_files(sam_files() | {"fvar.csv": write_csv(noise)})
    stock, model = imported.request.stock, imported.request.model[0]
    assert (stock.years, stock.ages, stock.plus_group) == (TRUTH.years, TRUTH.ages, True)
    assert (stock.f_bar_ages, model.f_states) == ([3, 4, 5], F_STATES)
    np.testing.assert_allclose(model.log_mean, sam_state())
    by_age = imported.request.projection.process_noise.fishing_mortality
    np.testing.assert_allclose(by_age, noise[np.ix_(F_STATES, F_STATES)])
    np.testing.assert_allclose(tacrisk.fit(imported.request).fit.ssb, TRUTH.ssb)
    assumed = " ".join(imported.assumed)
    assert "stands in for 2014 in catchMeanWeight.csv" in assumed
    assert "no nvar.csv" in assumed


def test_the_numbers_show_whether_the_last_age_is_a_plus_group():
    assert not import_files(sam_files(simulate())).request.stock.plus_group


@pytest.mark.parametrize(
    ("name", "table", "wanted"),
    [
        ("estY", sam_state(row=-2), "state of 2013"),
        ("estY", np.roll(sam_state(), 4), "ln N first"),
        ("estY", sam_state() + np.log(1000) * (np.arange(12) < 8), "does not match"),
        ("estY", sam_state()[:-1], "Expected 12 values"),
        ("covY", np.eye(11) * 0.1, "Expected 12 rows"),
        ("covY", 0.1 * np.eye(12) - 0.05, "not positive"),
    ],
)
def test_an_unlabelled_state_is_checked_against_the_tables(name, table, wanted):
    assert wanted in refusal(sam_files() | {f"{name}.csv": write_csv(table)}, import_files)


def test_tables_of_two_fits_are_told_apart_by_the_summary():
    other = write_csv(TRUTH.stock_weight * 1.1, TRUTH.years, TRUTH.ages)
    message = refusal(sam_files() | {"stockMeanWeight.csv": other}, import_files)
    assert message.startswith("summary.csv: SSB in 2014")


def test_a_missing_table_is_named():
    files = sam_files()
    del files["natMor.csv"]
    assert "natMor.csv is not among them" in refusal(files, import_files)


def test_an_flstocks_iterations_become_draws_and_other_slots_hold_for_all():
    file = flstock_file(stock_n=TRUTH.numbers * SCALES, stock_wt=TRUTH.stock_weight * SCALES)
    request = import_files({"stock.csv": file}).request
    table = tacrisk.analyse(request).replicate_table()
    assert request.stock.plus_group
    for year, ssb in zip(TRUTH.years, TRUTH.ssb, strict=True):
        np.testing.assert_allclose(table[f"ssb {year}"], ssb * SCALES.ravel() ** 2, rtol=1e-6)


@pytest.mark.parametrize(
    ("slots", "wanted"),
    [
        ({"harvest": (TRUTH.catch / TRUTH.numbers)[None]}, "harvest rates"),
        (
            {"harvest": TRUTH.f * SCALES[:2]},
            "harvest has no value at age 1 in 2001, in iteration 3",
        ),
        ({"m": np.where(TRUTH.f > 0.3, np.nan, 0.2)[None]}, "m has no value"),
        ({"catch_n": TRUTH.catch[None] / 1000}, "about 1,000 times `stock.catch`"),
    ],
)
def test_an_flstock_that_cannot_be_right_is_refused(slots, wanted):
    files = {"stock.csv": flstock_file(stock_n=TRUTH.numbers * SCALES, **slots)}
    options = ImportOptions(plus_group=True)
    assert wanted in refusal(files, lambda given: import_files(given, options))


@pytest.mark.parametrize("name", ["two-slots", "all-slots"])
def test_a_real_flstock_gives_flcores_own_ssb_and_mean_f(name):
    folder = reference_path("other-programs", "flstock-iterations")
    request = dict(load(folder / f"ple4-iterations-in-{name}.csv").request)
    request["stock"] = request["stock"].model_copy(update={"f_bar_ages": [2, 3, 4, 5, 6]})
    table = tacrisk.analyse(request).replicate_table()
    with (folder / "expected-ssb-and-mean-f.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if f"ssb {row['year']}" in table]
    rows = [row for row in rows if int(row["iter"]) <= len(table["replicate"])]
    assert len(rows) == {"two-slots": 200, "all-slots": 6}[name]
    for row in rows:
        found = [table[f"{one} {row['year']}"][int(row["iter"]) - 1] for one in ("ssb", "f_bar")]
        assert found == pytest.approx([float(row["ssb"]), float(row["mean_f"])], rel=1e-6)


def test_a_bsn_file_alone_is_refused_with_the_way_to_use_it():
    message = refusal({"run.bsn": b" 1 2 3\n 4 5 6\n"}, import_files)
    assert "2 draws of numbers at 3 ages" in message
    assert "`next_numbers`" in message
