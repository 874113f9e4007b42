"""How often stated risks come true on three real stocks, with the model right and with it wrong.

    python -m benchmarks.calibration right    # 2,000 truths for each row
    python -m benchmarks.calibration wrong    # 500 truths for each row

It needs TACRISK_REFERENCE_DIR, and prints the tables of docs/calibration.md.
"""

import argparse
from typing import Any

import tacrisk
from benchmarks.stocks import reference

STOCKS = {
    "Northern cod": ("northern-cod", 0.25),
    "North Sea cod": ("cod-north-sea", 0.36),
    "Cape Cod yellowtail": ("cape-cod-yellowtail", 1.0),
}
"""Each with its folder and its index CV."""
RESIDUALS = {
    "catch": {"distribution": "normal", "cv": 0.08},
    "indices": {"distribution": "lognormal", "cv": "residuals"},
}
CASES: dict[str, dict[str, dict[str, Any]]] = {
    "right": {
        "M known": {"known_m": True},
        "M drawn": {},
        "M known, CVs from residuals": {"known_m": True},
    },
    "wrong": {
        "true M × 1.5": {"known_m": True, "m_factor": 1.5},
        "true M ÷ 1.5": {"known_m": True, "m_factor": 1 / 1.5},
        "catchability +3% a year": {"known_m": True, "catchability_drift": 0.03},
        "20% of the last 5 years' catch unreported": {"known_m": True, "unreported_catch": 0.2},
        "year effect, CV 0.3": {"known_m": True, "year_effect_cv": 0.3},
    },
}


def request(stock: str, options: dict[str, Any]) -> dict[str, Any]:
    """The advice for the first projected year, from 1,000 replicates."""
    asked = reference(*STOCKS[stock])
    return asked | {
        "projection": asked.get("projection", {}) | {"interim": []},
        "objectives": [{"kind": "f_reference", "point": "f0.1"}, {"kind": "f_status_quo"}],
        "risk_levels": [0.05, 0.1, 0.25, 0.5],
        "percentiles": [5, 95],
        "replicates": 1000,
        "seed": 1,
        "calibration": options,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", choices=CASES)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    truths = 2000 if arguments.model == "right" else 500
    print("| Stock | Truth | F0.1, plain | F0.1, corrected | Status quo, plain |", end="")
    print(" Status quo, corrected | SSB band, corrected |\n" + "| --- " * 7 + "|")
    for stock in STOCKS:
        for name, options in CASES[arguments.model].items():
            asked = request(stock, options | {"truths": truths})
            if "residuals" in name:
                asked["uncertainty"] = RESIDUALS
            result = tacrisk.calibrate(asked, workers=arguments.workers)
            found = [c for one in result.objectives for c in (one.plain, one.bias_corrected)]
            found.append(result.bands[0].bias_corrected)
            cells = [", ".join(f"{100 * (share or 0):.1f}" for share in c.share) for c in found]
            lost = f" ({truths - result.truths.used} failed)" * bool(result.truths.failed)
            print(f"| {stock} | {name}{lost} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
