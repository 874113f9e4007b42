"""Both shipped case studies through the paper's nine figures, by the requests in docs/paper.md."""

import re
from pathlib import Path

import numpy as np
import pytest

import tacrisk
from tests.engine.algebra import median

PAGE = Path(__file__).parents[2] / "docs" / "paper.md"
STUDIES = ["cod", "swordfish"]


def figures(name):
    request = tacrisk.example(name)
    last_year = request["stock"]["years"][-1]
    request["outputs"] = {"from_ages": [3, 5], "change_from": last_year}
    request["objectives"] = [{"kind": "f_status_quo"}, {"kind": "fifty_percent_rule"}]
    request["diagnostics"] = {"retrospective_peels": 0, "leave_one_out": False}
    result = tacrisk.run(request)

    def catches(interim, kind):
        projection = request["projection"] | {"interim": interim}
        changed = request | {"projection": projection, "objectives": [{"kind": kind}]}
        return tacrisk.run(changed).advice.objectives[0].catch.histogram

    advice, bands = result.advice, result.bands
    return {
        1: advice.objectives[0].catch.histogram,
        2: (advice.tacs, advice.objectives),
        3: (advice.tacs, advice.consequences.bands["biomass_change_3+"]),
        4: (result.cv["numbers"], result.cv["fishing_mortality"]),
        5: (bands["recruitment"], bands["recruitment"].information),
        6: (bands["numbers_5+"], bands["f_weighted_5+"]),
        7: result.ratios["f_weighted_5+"],
        8: [result.reference_points[point].multiplier.histogram for point in ("f0.1", "fmax")],
        9: (catches([], "f_status_quo"), catches([{"f_multiplier": 1}], "midpoint_rule")),
    }


@pytest.fixture(scope="module")
def studies():
    return {name: figures(name) for name in STUDIES}


@pytest.fixture(params=STUDIES)
def figure(request, studies):
    return studies[request.param]


def centre(histogram):
    assert sum(histogram.shares) >= 0.99
    return np.average(np.convolve(histogram.edges, [0.5, 0.5], "valid"), weights=histogram.shares)


def width(band):
    return np.subtract(band.percentiles["97.5"], band.percentiles["2.5"])


def test_the_page_maps_every_figure():
    assert re.findall(r"^\| (\d) \|", PAGE.read_text(encoding="utf-8"), re.M) == list("123456789")


def test_the_swordfish_has_the_papers_shape_and_says_that_it_is_simulated():
    stock = tacrisk.example("swordfish")["stock"]
    assert (stock["ages"], stock["plus_group"]) == (list(range(1, 10)), True)
    assert len(stock["years"]) == len(stock["indices"]) == 11
    assert "Simulated" in stock["name"]


def test_figure_1_sums_to_the_risk_curve(figure):
    tacs, (status_quo, _) = figure[2]
    summed = dict(zip(figure[1].edges, np.cumsum([0, *figure[1].shares]), strict=True))
    shared = [
        (summed[x], risk) for x, risk in zip(tacs, status_quo.risk, strict=True) if x in summed
    ]
    assert len(shared) > 3
    np.testing.assert_allclose(*np.transpose(shared), atol=0.005)  # the tail left of the first bar


def test_figure_2_trades_risk_against_yield_tonne_for_tonne_at_low_risk(figure):
    tacs, objectives = figure[2]
    for one in objectives:
        risk, slope = np.array(one.risk), np.diff(one.yield_foregone) / np.diff(tacs)
        assert risk[0] <= 0.01 < 0.98 <= risk[-1]
        assert ((risk[:-1] - 1 - 1e-6 <= slope) & (slope <= risk[1:] - 1 + 1e-6)).all()
        low, high = one.yield_foregone_band.values()
        assert low[0] < one.yield_foregone[0] < high[0]
    assert objectives[1].tac_at_risk["0.5"] < objectives[0].tac_at_risk["0.5"]


def test_figure_3_is_a_falling_straight_line_with_a_wide_band(figure):
    tacs, change = figure[3]
    assert np.corrcoef(tacs, median(change))[0, 1] < -0.999
    assert width(change).min() > 0.1


def test_figure_4_has_cvs_that_grow_toward_the_last_year(figure):
    for table in figure[4]:
        assert np.min(table) > 0
        assert table[-1][0] > table[-2][0] > table[-4][0]


def test_figure_5_has_an_information_band_that_vanishes_where_the_vpa_has_converged(figure):
    monte_carlo, information = map(width, figure[5])
    assert (information < monte_carlo).all()
    assert information[0] < 0.1 * monte_carlo[0]


def test_figures_6_and_7_show_a_rise_in_f_more_clearly_within_replicates(figure):
    (numbers, f), ratio = figure[6], figure[7]
    assert numbers.years == f.years == ratio.years
    assert median(ratio)[0] == 1
    assert median(ratio) == pytest.approx(np.divide(median(f), median(f)[0]), rel=0.03)
    assert ratio.probability_of_increase[-1] > 0.9


def test_the_older_swordfish_decline(studies):
    numbers = median(studies["swordfish"][6][0])
    assert numbers[-1] < 0.7 * numbers[0]


def test_figure_8_needs_a_deeper_cut_for_f01_than_for_fmax(figure):
    to_f01, to_fmax = map(centre, figure[8])
    assert 0 < to_f01 < min(to_fmax, 1)


def test_figure_9_has_smaller_catches_midway_to_f01(figure):
    status_quo, midway = map(centre, figure[9])
    assert 0.5 * status_quo < midway < status_quo


def test_figure_9s_first_histogram_is_that_of_the_interim_year(studies):
    histogram, request = studies["swordfish"][9][0], tacrisk.example("swordfish")
    interim = tacrisk.analyse(request | {"diagnostics": {"leave_one_out": False}}).replicate_table()
    counts, _ = np.histogram(interim["catch 2025"], histogram.edges)
    np.testing.assert_allclose(counts / 1000, histogram.shares, atol=0.0011)
