"""Fits the pooled figures of the adjustment to real stocks, and scores them in hindsight.

    python -m benchmarks.track_record fit       # the figures, and each stock scored without its own
    python -m benchmarks.track_record unshrunk  # the same, for ADAPT with no shrinkage
    python -m benchmarks.track_record score     # the shipped figures, with other requests
    python -m benchmarks.track_record models    # how far each choice of model is later revised
    python -m benchmarks.track_record speed     # the cost of the adjustment, and of a hindcast

It needs TACRISK_REFERENCE_DIR, with one request for each stock in its folder history/. It prints
the tables of docs/track-record.md, and the figures for engine/tacrisk/pipeline/adjust/pooled.py.
"""

import argparse
import json
import os
import time
from collections.abc import Callable, Iterator
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import tacrisk
from benchmarks.pooled_figures import (
    BY_LOSS,
    BY_LOSS_UNSHRUNK,
    QUANTITIES,
    fit_figures,
    on_trial,
)
from benchmarks.stocks import reference_folder
from tacrisk.pipeline.adjust.pooled import UNSHRUNK_ADAPT, USUAL, PooledFigures
from tacrisk.pipeline.resolve.earlier import earlier_request
from tacrisk.pipeline.resolve.request import resolve
from tacrisk.result.hindcast import HindcastResult, PastStatement
from tacrisk.studies.hindcast.job import HindcastJob
from tacrisk.studies.hindcast.score import SCORED, scored

_RESAMPLES = 500
"""Enough to give a standard error to two digits."""


def requests() -> dict[str, dict[str, Any]]:
    """Returns each stock alone, asked for its median F of the last 25 years and the status quo."""
    if (folder := reference_folder()) is None:
        raise SystemExit("Set TACRISK_REFERENCE_DIR to the folder of reference stocks.")
    found = {}
    for path in sorted((folder / "history").glob("*.json")):
        request = {"stock": json.loads(path.read_text())["stock"], "seed": 1}
        fixed_f = float(np.median(tacrisk.fit(request).fit.f_bar[-25:]))
        objectives = [
            {"name": QUANTITIES[1], "kind": "f_value", "f": fixed_f},
            {"name": QUANTITIES[2], "kind": "f_status_quo"},
        ]
        found[path.stem] = request | {"objectives": objectives, "risk_levels": [0.5]}
    return found


def hindcast(request: dict[str, Any], figures: PooledFigures) -> HindcastResult:
    """Runs the product's own hindcast, with these figures in place of the shipped ones."""
    job = HindcastJob(request, on_trial(figures))
    return job.merge(map(job.run, range(job.chunks)))


def _statements(result: HindcastResult, quantity: str) -> list[PastStatement]:
    found = (y.ssb if quantity == "SSB" else y.objectives.get(quantity) for y in result.years)
    return [statement for statement in found if statement is not None]


def print_scores(results: list[HindcastResult]) -> None:
    """Prints the scores over all years, with standard errors from resampling whole stocks."""
    years = [year for result in results for year in result.years]
    print(f"\n{len(years)} years, of which {sum(y.ssb is None for y in years)} gave no advice.\n")
    print("| Quantity | Curve | Came true at 5, 10, 25, 50% | Inside the 90% band | Loss |")
    print("| --- " * 5 + "|")
    stocks = np.random.default_rng(1).integers(len(results), size=(_RESAMPLES, len(results)))
    for quantity in QUANTITIES:
        each = [scored(quantity, _statements(one, quantity), list(SCORED)) for one in results]
        counts = np.array([one.years for one in each])
        for curve in ("plain", "bias_corrected", "adjusted"):
            scores = [getattr(one, curve) for one in each]
            table = np.array([[*s.came_true[:4], s.inside_90, s.loss] for s in scores], float)
            mean = np.average(table, axis=0, weights=counts)
            error = np.std([np.average(table[s], 0, counts[s]) for s in stocks], axis=0)
            shares = ", ".join(f"{100 * share:.1f}" for share in mean[:4])
            cells = [shares, f"{100 * mean[4]:.1f}", f"{mean[5]:.3f}"]
            print(f"| {quantity} | {curve} | {' | '.join(cells)} |")
        print(f"| | standard error | {np.round(100 * error[:5], 1).tolist()} | {error[5]:.3f} |")


def fit(changes: dict[str, Any], figures: PooledFigures, free: list[str], rounds: int) -> None:
    """Fits the figures from a start, and then scores each stock with those that the others give."""
    stocks = {name: request | changes for name, request in requests().items()}
    without = dict.fromkeys(stocks, figures)
    for _ in range(rounds):
        figures, without = fit_figures(stocks, figures, free)
        # The jackknife: the fits without each stock are n − 1 times closer together than chance.
        errors = np.std(list(without.values()), axis=0) * np.sqrt(len(stocks) - 1)
        print(f"values: PooledFigures{tuple(np.round(figures, 3).tolist())}")
        print(f"standard errors: PooledFigures{tuple(np.round(errors, 3).tolist())}", flush=True)
    print_scores([hindcast(request, without[name]) for name, request in stocks.items()])


def score(changes: dict[str, Any]) -> None:
    """Scores the shipped figures, on the stocks that can be assessed with these changes."""
    results = []
    for name, request in requests().items():
        try:
            results.append(tacrisk.hindcast(request | changes))
        except tacrisk.TacriskError as error:
            print(f"{name} is left out: {error.problems[0].detail}")
    print_scores(results)


def _last_ssb_errors(request: dict[str, Any], **options: Any) -> Iterator[float]:
    """Yields ln(the last SSB then ÷ now) for each past year, under the default with changes."""

    def ssb(stock: Any) -> list[float]:
        bare = {"stock": stock, "seed": 1, "diagnostics": {"retrospective_peels": 0}}
        model = resolve(bare)[0].model[0].model_dump(exclude_none=True)
        for name, value in options.items():
            model[name] = model.get(name) and value and model[name] | value
        return tacrisk.fit(bare | {"model": {k: v for k, v in model.items() if v}}).fit.ssb

    job, today = HindcastJob(request), ssb(request["stock"])
    for year in job.years:
        try:
            then = ssb(earlier_request(job.request, year).stock)
        except tacrisk.TacriskError:
            continue
        yield float(np.log(then[-1] / today[len(then) - 1]))


def models() -> None:
    """Prints how far the last year's SSB is revised, with and without each default option."""
    choices: dict[str, dict[str, Any]] = {
        "None of the three": {"weighting": None, "taper": None, "shrinkage": None},
        "Weights by series": {"taper": None, "shrinkage": None},
        "Weights and the taper": {"shrinkage": None},
        "Weights, the taper and shrinkage: the default": {},
        "The same, with a 12-year taper and a shrinkage CV of 0.3": {
            "taper": {"years": 12},
            "shrinkage": {"cv": 0.3},
        },
    }
    stocks = requests().values()
    print("| Model | Years | Median | Root mean square |\n" + "| --- " * 4 + "|")
    for name, options in choices.items():
        errors = np.array([e for one in stocks for e in _last_ssb_errors(one, **options)])
        spread = np.sqrt(np.mean(errors**2))
        print(f"| {name} | {len(errors)} | {np.median(errors):+.2f} | {spread:.2f} |", flush=True)


def _cpu_seconds(work: Callable[[Any], object], request: dict[str, Any], runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.process_time()
        work(request)
        times.append(time.process_time() - start)
    return min(times)


def speed() -> None:
    """Prints ratios of CPU times at 1,000 replicates, for every fourth stock with 15 past years."""
    print("| Stock | A run over one with no adjustment | A hindcast over one run |")
    print("| --- " * 3 + "|")
    stocks = {name: one for name, one in requests().items() if len(HindcastJob(one).years) == 15}
    for name in list(stocks)[::4]:
        request = {"stock": stocks[name]["stock"], "seed": 1}
        run = _cpu_seconds(tacrisk.run, request, 3)
        plain = _cpu_seconds(tacrisk.run, request | {"adjustment": {"kind": "none"}}, 3)
        past = _cpu_seconds(tacrisk.hindcast, request, 1)
        print(f"| {name} | {run / plain:.2f} | {past / run:.1f} |", flush=True)


def main() -> None:
    """Runs the part that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("fit", "unshrunk", "score", "models", "speed"))
    parser.add_argument(
        "--rounds", type=int, default=1, help="Rounds of fitting, from the shipped figures."
    )
    parser.add_argument(
        "--with",
        dest="changes",
        type=json.loads,
        default={},
        metavar="JSON",
        help='Fields for the requests of `score`, such as {"model": {"kind": "xsa"}}.',
    )
    arguments = parser.parse_args()
    if arguments.part == "models":
        models()
    elif arguments.part == "speed":
        speed()
    elif arguments.part == "score":
        score(arguments.changes)
    elif arguments.part == "unshrunk":
        fit({"model": {}}, UNSHRUNK_ADAPT.values, BY_LOSS_UNSHRUNK, arguments.rounds)
    else:
        fit({}, USUAL.values, BY_LOSS, arguments.rounds)


if __name__ == "__main__":
    main()
