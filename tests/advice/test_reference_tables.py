"""Other programs' catch scenarios and forecasts, from the reference folder."""

import pytest

import tacrisk
from tests.reference import reference_json


def test_a_ten_year_forecast_agrees_with_agepro():
    request, expected = (
        reference_json("agepro", f"{name}.json") for name in ("request", "expected")
    )
    forecast = tacrisk.run(request).forecast
    assert forecast.years == expected["years"]
    assert [one.name for one in forecast.strategies] == list(expected["strategies"])
    for strategy in forecast.strategies:
        for name, percentiles in expected["strategies"][strategy.name].items():
            for percent, wanted in percentiles.items():
                found = strategy.bands[name].percentiles[percent]
                assert found == pytest.approx(wanted, rel=expected["relative_tolerance"])
