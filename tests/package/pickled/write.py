"""Pickles an analysis with the installed release, beside the answers that the release gives.

    python tests/package/pickled/write.py

Its request uses each class that later left its module. Run this once: it replaces no file.
"""

import lzma
import pickle
from pathlib import Path

import tacrisk

NEW_QUESTION = {"objectives": [{"kind": "f_value", "f": 0.3}], "tacs": [100_000, 150_000]}


def request():
    cod = tacrisk.example("cod")
    options = [
        {"weighting": {"kind": "iterative"}, "screening": {"kind": "spread", "max_cv": 2}},
        {"weighting": {"kind": "inverse_variance"}},
        {
            "weighting": {"kind": "fitted_alone"},
            "screening": {"kind": "trend", "significance": 1e-6},
        },
    ]
    models = [
        cod["model"] | one | {"probability": probability}
        for one, probability in zip(options, (0.5, 0.25, 0.25), strict=True)
    ]
    share = {"share": 0.2, "of": "unfished"}
    forecast = {
        "horizon": 2,
        "tacs": [100_000],
        "strategies": [
            {"name": "TAC", "kind": "constant_tac", "tac": 100_000},
            {"name": "F", "kind": "constant_f", "f": 0.3},
            {"name": "rule", "kind": "harvest_rule", "f": 0.3, "trigger": 500_000},
        ],
        "risks": [
            {"name": "low", "kind": "ssb_below", "ssb": share},
            {"name": "high", "kind": "f_above", "f": 0.4},
        ],
    }
    projection = cod["projection"] | {"recruitment": {"kind": "lognormal"}, "rho_adjusted": True}
    return cod | {
        "model": models,
        "projection": projection,
        "forecast": forecast,
        "outputs": {},
        "diagnostics": {"retrospective_peels": 1, "leave_one_out": False},
        "tacs": [100_000, 200_000],
        "percentiles": [50],
        "replicates": 16,
    }


if __name__ == "__main__":
    analysis = tacrisk.analyse(request())
    saved = {
        "analysis": analysis,
        "result as JSON": analysis.result.model_dump_json(),
        "new risks": analysis.advise(NEW_QUESTION).advice.objectives[0].risk,
    }
    with lzma.open(Path(__file__).with_name(f"{tacrisk.__version__}.pickle.xz"), "xb") as file:
        pickle.dump(saved, file)
