from decimal import ROUND_FLOOR

import pytest

from tacrisk.charts import labels


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (labels.number(224_499), "224,000"),
        (labels.number(0.42), "0.420"),
        (labels.number(0.99996), "1.00"),
        (labels.number(-1234.5), "−1,230"),
        (labels.number(165_799.9, 4, ROUND_FLOOR), "165,700"),
        (labels.exact(199_262.5), "199,262.5"),
        (labels.part_of(-0.002, 170_000, signed=True), "0"),
        (labels.part_of(0.0123, 1.7, signed=True), "+0.012"),
        (labels.chance(0), "<1%"),
        (labels.chance(0.054), "5.4%"),
        (labels.chance(0.996), ">99%"),
        (labels.chance(None), "–"),
        (labels.change(-0.001), "0%"),
        (labels.level("0.025"), "2.5%"),
        (labels.level(0.07), "7%"),
        (labels.ranges([9, 3, 4, 5]), "3–5, 9"),
        (labels.span(["5", "50", "95"]), "90% range"),
        (labels.span(["20", "90"]), "percentiles 20 to 90"),
        (labels.source("index:MOR_SP_TP"), "Index “MOR_SP_TP”"),
        (labels.source("terminal_f"), "Terminal F"),
    ],
)
def test_wording(found, expected):
    assert found == expected
