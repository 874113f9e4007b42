"""The figures that rest on the first MOST_FOR_BANDS replicates alone.

They are most of the work of a summary, and they need no later chunk. So a service can work them
out while its other workers are still running those chunks, and store them until the merge.
"""

import json
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic_core import to_json

from tacrisk.core.arrays import Arrays, Floats, pick_all
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise import bands, consequences
from tacrisk.pipeline.summarise.adjusted import as_adjusted
from tacrisk.pipeline.summarise.bias import Ensemble, ReplicateSet
from tacrisk.pipeline.summarise.catches import Catches, catches
from tacrisk.pipeline.summarise.comparisons import comparisons
from tacrisk.pipeline.summarise.curves import default_tacs, with_present_tac
from tacrisk.pipeline.summarise.forecast import forecast_of
from tacrisk.pipeline.summarise.forecast_notices import forecast_notices, scenario_notices
from tacrisk.pipeline.summarise.notices import change_notices
from tacrisk.pipeline.summarise.sample import Sample
from tacrisk.pipeline.summarise.scenarios import catch_scenarios
from tacrisk.request.analysis import Request
from tacrisk.result.advice import Advice, CorrectedCurves, ForecastResult
from tacrisk.result.analysis import Comparison, Influence, Ratio, ReferencePointSpread
from tacrisk.result.base import Band, Notice, Output
from tacrisk.result.fit import FitResult
from tacrisk.store.replicates import Replicates
from tacrisk.store.runs import ADJUSTED, MAIN, MOST_FOR_CONSEQUENCES, POINT, SAMPLING

_FIGURES = "first figures"
"""The name of the text, and of the run of catches, under which these figures are stored."""


class OwnFit(NamedTuple):
    """One model's fit to the data as given, with the values and CVs of its information matrix."""

    described: FitResult
    information: dict[str, tuple[Floats, Floats]]


def own_fits(replicates: Replicates) -> list[OwnFit]:
    """Returns the stored fit of each model."""
    fits = []
    for stored in json.loads(replicates.texts["fits"]):
        described = FitResult.model_validate(stored["fit"])
        information = {
            name: (np.array(getattr(described.fit, name)), np.array(stored["cvs"][name], float))
            for name in bands.ESTIMATED
            if name in stored["cvs"]
        }
        fits.append(OwnFit(described, information))
    return fits


def of_model(run: Arrays, model: int | None) -> Arrays:
    """Returns one model's replicates of a run, or with None all of them."""
    if model is None or not run:
        return run
    own = np.broadcast_to(run["model"] == model, len(run["id"]))
    return pick_all(run, own) if own.any() else {}


def ensemble_of(request: Request, replicates: Replicates, model: int | None = None) -> Ensemble:
    """Returns the main run, or one model's part of it, with the runs that measure its bias."""
    sampling, point = (
        ReplicateSet.of(request, replicates.runs[run]) if run in replicates.runs else None
        for run in (SAMPLING, POINT)
    )
    main = ReplicateSet.of(request, of_model(replicates.runs[MAIN], model))
    return Ensemble(main, sampling, point)


def every_catches(ensemble: Ensemble) -> list[Catches]:
    """Returns the catch that just meets each of the request's objectives."""
    return [catches(ensemble, one) for one in ensemble.main.tac_year.request.objectives or []]


class RunTables(Output):
    """The tables of the plain or of the adjusted run. The advice has no risk curves yet."""

    advice: Advice
    bands: dict[str, Band]
    forecast: ForecastResult | None
    warnings: list[Notice]


class ModelTables(Output):
    """One model's own bands, and the number of replicates in them."""

    replicates: int
    bands: dict[str, Band]


class Tables(Output):
    """All the tables that rest on the first replicates."""

    replicates: int
    runs: dict[str, RunTables]
    """For MAIN, and for ADJUSTED if there is an adjustment."""
    models: dict[int, ModelTables]
    """For each model that has replicates, if the request has several."""
    ratios: dict[str, Ratio]
    reference_points: dict[str, ReferencePointSpread]
    leave_one_out: list[Comparison]
    influence: list[Influence]


@dataclass(frozen=True)
class FirstFigures:
    """The tables, and the catches that the risk curves begin with."""

    tables: Tables
    catches: dict[tuple[str, int | None], list[Catches]]
    """By run and model. The model is None for all of them together."""

    def stored(self) -> Replicates:
        """Returns the figures in the form that is stored. It loses no digit."""
        arrays: Arrays = {}
        for (run, model), every in self.catches.items():
            for number, one in enumerate(every):
                for place, curve in enumerate([one, *one.margins]):
                    name = f"{run}:{model}:{number}:{place}"
                    arrays[f"{name}:plain"], arrays[f"{name}:factors"] = curve.plain, curve.factors
                    arrays[f"{name}:rest"] = np.array([curve.capped, curve.correction_error])
                    if curve.corrected is not curve.plain:
                        arrays[f"{name}:corrected"] = curve.corrected
        text = to_json(self.tables.model_dump(), inf_nan_mode="constants").decode()
        return Replicates(runs={_FIGURES: arrays}, texts={_FIGURES: text})

    @classmethod
    def taken_from(cls, request: Request, held: Replicates) -> "FirstFigures | None":
        """Takes what `stored` gave out of `held`, if it is there. The target Fs are not kept."""
        if _FIGURES not in held.texts:
            return None
        tables = Tables.model_validate_json(held.texts.pop(_FIGURES))
        arrays = held.runs.pop(_FIGURES, {})

        def curve(name: str) -> Catches:
            plain, (capped, error) = arrays[f"{name}:plain"], arrays[f"{name}:rest"]
            corrected, factors = arrays.get(f"{name}:corrected", plain), arrays[f"{name}:factors"]
            return Catches(np.empty(0), int(capped), plain, corrected, factors, float(error), [])

        def every(name: str) -> list[Catches]:
            found = []
            for number, objective in enumerate(request.objectives or []):
                places = range(1 + len(objective.margins))
                one, *margins = (curve(f"{name}:{number}:{place}") for place in places)
                found.append(one._replace(margins=margins))
            return found

        keys = [(run, model) for run in tables.runs for model in (None, *tables.models)]
        return cls(tables, {(run, model): every(f"{run}:{model}") for run, model in keys})


@np.errstate(all="ignore")
def first_figures(request: Request, replicates: Replicates) -> FirstFigures:
    """Puts the request's questions to the replicates that are held whole."""
    runs, fits = {MAIN: replicates}, own_fits(replicates)
    if (adjusted := as_adjusted(replicates)) is not None:
        runs[ADJUSTED] = adjusted
    ensembles = {name: ensemble_of(request, run) for name, run in runs.items()}
    found: dict[tuple[str, int | None], list[Catches]] = {
        (name, None): every_catches(ensemble) for name, ensemble in ensembles.items()
    }
    if request.tacs is None:
        spanned = [one for every in found.values() for one in every]
        tacs = default_tacs(spanned, max(fits[0].described.fit.catch))
        request = request.model_copy(update={"tacs": with_present_tac(tacs, request, [replicates])})

    main, several = ensembles[MAIN].main, len(fits) > 1
    of_runs, of_models = {}, {}
    for name, ensemble in ensembles.items():
        information = fits[0].information if name == MAIN and not several else {}
        tac_year, forecast = ensemble.main.tac_year, forecast_of(request, runs[name])
        advice = _advice(request, runs[name].runs[MAIN], ensemble, found[name, None])
        of_runs[name] = RunTables(
            advice=advice,
            bands=bands.bands(ensemble, information),
            forecast=forecast,
            warnings=[
                *change_notices(tac_year),
                *scenario_notices(tac_year, advice.catch_scenarios),
                *forecast_notices(tac_year, forecast),
            ],
        )
    for number, fit in enumerate(fits):
        if several and (main.model == number).any():
            own = {name: ensemble_of(request, run, number) for name, run in runs.items()}
            found |= {(name, number): every_catches(ensemble) for name, ensemble in own.items()}
            of_models[number] = ModelTables(
                replicates=len(own[MAIN].main.id), bands=bands.bands(own[MAIN], fit.information)
            )
    without, influence = comparisons(request, replicates)
    tables = Tables(
        replicates=len(main.id),
        runs=of_runs,
        models=of_models,
        ratios=bands.ratios(main.tac_year),
        reference_points=bands.reference_points(main.tac_year),
        leave_one_out=without,
        influence=influence,
    )
    return FirstFigures(tables, found)


def _advice(request: Request, main: Arrays, ensemble: Ensemble, every: list[Catches]) -> Advice:
    some = tac_year = ensemble.main.tac_year
    if len(main["id"]) > MOST_FOR_CONSEQUENCES:
        some = TacYear.from_arrays(request, pick_all(main, slice(MOST_FOR_CONSEQUENCES)))
    interim, interim_fleets = bands.interim_bands(tac_year)
    return Advice(
        year=request.tac_year,
        tacs=request.tacs or [],
        objectives=[],
        bias_corrected=CorrectedCurves(stable_range=None),
        consequences=consequences.consequences(some, consequences.f_by_tac, request.tacs or []),
        by_effort=consequences.control(
            ensemble, some, every, consequences.f_by_effort, request.effort_multipliers
        ),
        by_f=consequences.control(ensemble, some, every, consequences.f_by_f, request.f_values),
        left_in_water=Sample([np.nan_to_num(tac_year.left_in_water())]).spread(request.percentiles),
        interim=interim,
        interim_fleets=interim_fleets,
        catch_scenarios=catch_scenarios(tac_year),
    )
