"""How often stated risks come true on real stocks, with the model right and with it wrong.

    python -m benchmarks.calibration right    # 2,000 truths for each row
    python -m benchmarks.calibration wrong    # 500 truths for each row
    python -m benchmarks.calibration adjusted # the adjusted risks, with the tuna stocks too
    python -m benchmarks.calibration chart    # draws the manual's charts from those tables

It needs TACRISK_REFERENCE_DIR, and prints the tables of benchmarks/calibration-results.md.
"""

import argparse
from pathlib import Path
from typing import Any

import tacrisk
from benchmarks.stocks import reference
from tacrisk.charts import to_svg
from tacrisk.charts.plot import GREY, Axis, Plot, data
from tacrisk.result.base import Series

IMAGES = Path(__file__).parents[1] / "docs" / "images"
RISKS = [0.05, 0.1, 0.25, 0.5]
STOCKS = {
    "Northern cod": ("northern-cod", 0.25),
    "North Sea cod": ("cod-north-sea", 0.36),
    "Cape Cod yellowtail": ("cape-cod-yellowtail", 1.0),
}
"""Each with its folder and its index CV."""
TUNA = {"Albacore": ("albacore-north-atlantic", 0.3), "Bluefin": ("bluefin-east-atlantic", 0.3)}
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
    asked = reference(*(STOCKS | TUNA)[stock])
    return asked | {
        "projection": asked.get("projection", {}) | {"interim": []},
        "objectives": [{"kind": "f_reference", "point": "f0.1"}, {"kind": "f_status_quo"}],
        "risk_levels": RISKS,
        "percentiles": [5, 95],
        "replicates": 1000,
        "seed": 1,
        "calibration": options,
    }


def _shares(shares: Series | None, digits: int = 1) -> str:
    return ", ".join(f"{100 * (share or 0):.{digits}f}" for share in shares or [])


def adjusted(workers: int) -> None:
    """Prints the adjusted risks beside the corrected ones, with the yield that they cost.

    Each truth needs its own retrospective peels, so there are fewer truths and replicates.
    """
    print("| Stock | Truth | F0.1, corrected | F0.1, adjusted | Status quo, corrected |", end="")
    print(" Status quo, adjusted | SSB band | F0.1 TAC | Status quo TAC |\n" + "| --- " * 9 + "|")
    cases = {"the model is right": CASES["right"]["M known"], **CASES["wrong"]}
    for name, options in cases.items():
        truths = 50 if name in CASES["wrong"] else 300
        for stock in STOCKS | TUNA:
            asked = request(stock, options | {"truths": truths}) | {"replicates": 256}
            result = tacrisk.calibrate(asked, workers=workers)
            pairs = [(one.bias_corrected, one.adjusted) for one in result.objectives]
            curves = [curve for pair in pairs for curve in pair if curve]
            band = result.bands[0].adjusted
            cells = [_shares(curve.share, 0) for curve in (*curves, band) if curve]
            # The mean TACs at the 10% and 50% risks, as shares of the catch that was right.
            cells += [
                " → ".join(_shares((c.share_of_catch or [])[1::2], 0) for c in pair if c)
                for pair in pairs
            ]
            lost = f" ({truths - result.truths.used} failed)" if result.truths.failed else ""
            print(f"| {stock} | {name}{lost} | {' | '.join(cells)} |", flush=True)


def _recorded(heading: str) -> list[list[str]]:
    """Returns the cells of the table under one heading of the recorded results."""
    page = Path(__file__).with_name("calibration-results.md").read_text(encoding="utf-8")
    lines = page.split(f"## {heading}\n")[1].split("## ")[0].splitlines()
    return [line.strip("| ").split(" | ") for line in lines if line.startswith("|")][2:]


def right_model_chart() -> None:
    """Draws each stated risk against how often it came true, with the model right."""
    plot = Plot(Axis("Stated risk", "share"), Axis("The objective was missed", "risk"))
    for label, columns, position in (("Plain", (2, 4), 2), ("Bias-corrected", (3, 5), 1)):
        cells = [row[column] for row in _recorded("The model is right") for column in columns]
        came_true = [float(percent) / 100 for cell in cells for percent in cell.split(", ")]
        plot.points(label, RISKS * len(cells), came_true, position)
    plot.add({"type": "line", "color": GREY, "strokeDash": [3, 3]}, data(x=[0, 0.55], y=[0, 0.55]))
    note = "A point for each stock, objective and case. On the dashed line, the risk is as stated."
    spec = plot.spec("How often stated risks came true, with the model right", note)
    (IMAGES / "calibration-right.svg").write_text(to_svg(spec), encoding="utf-8")


def wrong_model_chart() -> None:
    """Draws how often a stated 10% risk came true at F0.1, under each kind of truth."""
    rows = _recorded("The adjusted risks")
    names = [f"{truth}: {stock}" for stock, truth, *_ in rows]
    plot = Plot(Axis("The objective was missed", "risk"), Axis("Truth and stock", "name"))
    for position, (label, column) in enumerate((("Adjusted", 3), ("Bias-corrected", 2))):
        plot.points(label, [int(row[column].split(", ")[1]) / 100 for row in rows], names, position)
    plot.rule("x", 0.1)
    note = "Against simulated truths. The dashed line is the stated risk."
    spec = plot.spec("How often a TAC at 10% risk missed F0.1", note) | {"width": 420}
    for layer in spec["layer"][:2]:
        layer["encoding"]["y"]["axis"]["labelLimit"] = 420
    (IMAGES / "calibration.svg").write_text(to_svg(spec), encoding="utf-8")


def main() -> None:
    """Prints the table that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", choices=[*CASES, "adjusted", "chart"])
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    if arguments.model == "chart":
        right_model_chart()
        wrong_model_chart()
        return
    if arguments.model == "adjusted":
        adjusted(arguments.workers)
        return
    truths = 2000 if arguments.model == "right" else 500
    print("| Stock | Truth | F0.1, plain | F0.1, corrected | Status quo, plain |", end="")
    print(" Status quo, corrected | SSB band, corrected |\n" + "| --- " * 7 + "|")
    for stock in STOCKS:
        for name, options in CASES[arguments.model].items():
            asked = request(stock, options | {"truths": truths})
            asked["adjustment"] = {"kind": "none"}
            if "residuals" in name:
                asked["uncertainty"] = RESIDUALS
            result = tacrisk.calibrate(asked, workers=arguments.workers)
            found = [c for one in result.objectives for c in (one.plain, one.bias_corrected)]
            found.append(result.bands[0].bias_corrected)
            cells = [_shares(curve.share) for curve in found]
            lost = f" ({truths - result.truths.used} failed)" if result.truths.failed else ""
            print(f"| {stock} | {name}{lost} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
