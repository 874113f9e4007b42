"""Other programs' catch scenarios and forecasts, from the reference folder."""

import numpy as np
import pytest

import tacrisk
from tests.reference import reference_json

STOCKS = [
    "sole-north-sea-2023",
    "sea-bass-2020",
    "turbot-north-sea-2018",
    "herring-celtic-sea-2017",
]


def fishing(target, value, inputs):
    """One of the reference tables' targets, as a request states it."""
    first, last = (inputs["ages"].index(age) for age in inputs["mean_f_ages"])
    if target == "f_multiplier":
        return {"f": value * np.mean(inputs["selectivity"][first : last + 1])}
    if target == "mean_f_times_ssb_over_btrigger":
        return {"rule": {"f": value, "trigger": "msy_btrigger"}}
    forms = {"catch": "catch", "mean_f": "f", "ssb_next_year": "ssb"}
    return {(forms | {"f_intermediate_multiplier": "f_multiplier"})[target]: value}


def fleets(inputs):
    if "discarded_share" not in inputs:
        return None
    share = np.add(inputs["landed_share"], inputs["discarded_share"])
    commercial = {"name": "commercial", "landed_share": inputs["landed_share"] / share}
    commercial |= {name: inputs[name] for name in ("landings_weight", "discards_weight")}
    if "recreational_share" not in inputs:
        return [commercial]
    anglers = {"share": inputs["recreational_share"], "catch_weight": inputs["recreational_weight"]}
    return [commercial | {"share": share}, anglers | {"name": "recreational"}]


def request_for(inputs):
    first, last = inputs["mean_f_ages"]
    stock = {
        "years": [inputs["intermediate_year"] - 1],
        "ages": inputs["ages"],
        "plus_group": inputs["last_age_is_plus_group"],
        "f_bar_ages": list(range(first, last + 1)),
        "f_before_spawning": inputs["share_of_f_before_spawning"],
        "m_before_spawning": inputs["share_of_m_before_spawning"],
        "catch_weight": inputs.get("catch_weight"),
    } | {name: inputs[name] for name in ("stock_weight", "maturity", "natural_mortality")}
    model = {"next_numbers": inputs["numbers"], "fishing_mortality": inputs["selectivity"]}
    rows = [
        {"name": row["name"], "f_after": row.get("mean_f_in_year_after_advice")}
        | fishing(row["target"], row["value"], inputs)
        for row in inputs["scenarios"]
    ]
    return {
        "stock": stock,
        "model": {"kind": "supplied"} | model,
        "projection": {
            "interim": [fishing(**inputs["intermediate_year_assumption"], inputs=inputs)],
            "recruitment": {"kind": "values", "values": [inputs["recruitment"]]},
            "reference_points": inputs["reference_points"],
            "fleets": fleets(inputs),
        },
        "catch_scenarios": {
            "usual_rows": False,
            "rows": rows,
            "current_tac": inputs.get("previous_tac"),
            "current_advice": inputs.get("previous_advice"),
            "f_after": inputs.get("mean_f_in_year_after_advice"),
        },
        "replicates": 1,
    }


def require_within(found, wanted, tolerance):
    for name, value in wanted.items():
        if name in ("name", "target_reached"):
            continue
        unit = "f" if name == "mean_f" else "percent" if "percent" in name else "tonnes"
        allowed = tolerance[f"absolute_{unit}"] + tolerance["relative"] * abs(value)
        assert found[name] == pytest.approx(value, abs=allowed), (wanted.get("name"), name)


@pytest.mark.parametrize("stock", STOCKS)
def test_an_ices_table_of_catch_scenarios(stock):
    inputs, expected = (
        reference_json("other-programs", "catch-scenarios", stock, f"{name}.json")
        for name in ("inputs", "expected")
    )
    advice = tacrisk.run(request_for(inputs)).advice
    assert advice.year == inputs["advice_year"]
    interim = {name: band.mean[0] for name, band in advice.interim.items()}
    interim["mean_f"] = interim["f_bar"]
    if by_fleet := advice.interim_fleets:
        interim["landings"] = by_fleet["commercial"]["landings"].mean[0]
        interim["recreational"] = by_fleet["recreational"]["catch"].mean[0]
    require_within(interim, expected["intermediate_year"], expected["tolerance"])
    for row, wanted in zip(advice.catch_scenarios.rows, expected["scenarios"], strict=True):
        found = dict(row) | {"mean_f": row.f_bar, "ssb_advice_year": row.ssb}
        found["ssb_change_percent"] = 100 * row.ssb_change
        found["advice_change_percent"] = 100 * (row.advice_change or 0)
        if row.fleets:
            found["landings"] = row.fleets["commercial"].landings
            found["recreational"] = row.fleets["recreational"].catch
        assert (row.name, row.target_reached) == (
            wanted["name"],
            wanted.get("target_reached", True),
        )
        require_within(found, wanted, expected["tolerance"])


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
