"""One truth: the whole analysis on its simulated data, judged against what is known."""

import numpy as np

from tacrisk.core.arrays import Arrays, Floats
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise.bands import ESTIMATED
from tacrisk.pipeline.summarise.catches import objective_catch
from tacrisk.pipeline.summarise.sample import Sample
from tacrisk.request.analysis import Request
from tacrisk.studies.analysis.distributions import Distributions, in_last_year
from tacrisk.studies.analysis.simulation import Simulation
from tacrisk.studies.calibration.truths import Truth

_ROUNDING = 1e-6
"""Replicates are kept in single precision, so a band of no width can miss by this share."""


def band_widths(request: Request) -> list[float]:
    """Returns the width of the central band that starts at each of the lower percentiles."""
    return [round(1 - p / 50, 9) for p in request.percentiles if p < 50] or [0.95]


@np.errstate(all="ignore")
def trial(request: Request, truth: Truth, true: TacYear) -> Arrays:
    """Returns tallies to be added up over the truths, as (quantity, curve, stated probability).

    A stated risk comes true where the true catch lies below the TAC at that risk. Where no TAC
    meets the risk, the advice is that even a closure may miss the objective. That data set counts
    like any other, and no truth can lie below its advice. Only an objective with no target is not
    judged.
    """
    seed = ((request.seed or 0) * 1_000_003 + truth.number + 1) % 2**53
    update = {"stock": truth.stock, "uncertainty": truth.uncertainty, "seed": seed}
    request = request.model_copy(update=update)
    stated, objectives = Distributions(Simulation(request)), request.objectives or []
    catches = [stated.catch(objective) for objective in objectives]
    actual = np.array([objective_catch(true, objective)[0] for objective in objectives])
    actual[[samples is None for samples in catches]] = np.nan
    totals = {name: stated.last_year(name) for name in ESTIMATED}
    groups = {"": ["plain", "bias_corrected"]}
    if request.adjustment.kind != "none":
        groups["adjusted "] = ["adjusted"]
    tallies: Arrays = {"catch": np.fmax(actual, 0)}
    for prefix, curves in groups.items():
        tacs = np.zeros((len(objectives), len(curves), len(request.risk_levels)))
        for row, samples in enumerate(catches):
            if samples is not None:
                tacs[row] = [samples[curve].highest_with(request.risk_levels) for curve in curves]
        judged = np.broadcast_to(np.isfinite(actual)[:, None, None], tacs.shape)
        held = np.array(
            [
                [_holds(request, samples[curve], in_last_year(true, name)) for curve in curves]
                for name, samples in totals.items()
            ]
        )
        tallies |= {
            f"judged:{prefix}objectives": judged.astype(np.int64),
            f"true:{prefix}objectives": (actual[:, None, None] < tacs).astype(float),
            f"tac:{prefix}objectives": np.where(judged, np.maximum(tacs, 0), 0),
            f"judged:{prefix}bands": np.ones(held.shape, np.int64),
            f"true:{prefix}bands": held,
        }
    return tallies


def _holds(request: Request, sample: Sample, actual: Floats) -> Floats:
    """Returns 1 for each central band that holds the true value, and 0 for the others."""
    half = 50 * np.array(band_widths(request))
    low, high = (sample.percentile((50 + side).tolist()) for side in (-half, half))
    return np.asarray((low <= actual * (1 + _ROUNDING)) & (actual * (1 - _ROUNDING) <= high), float)
