"""Describes the fit to the data as given."""

import numpy as np

from tacrisk.core.grid import round_grid
from tacrisk.pipeline.assess.method import FitDetails
from tacrisk.pipeline.diagnose.notices import fit_notices
from tacrisk.pipeline.diagnose.plausibility import plausibility_notices
from tacrisk.pipeline.project.reference_points import equilibrium
from tacrisk.pipeline.resolve.levels import reported_points
from tacrisk.pipeline.steps import Pipeline
from tacrisk.request.recruitment import CURVES
from tacrisk.result.base import nullable
from tacrisk.result.fit import (
    Fit,
    FitDiagnostics,
    FitResult,
    PerRecruitCurve,
    RecruitmentFit,
)


@np.errstate(all="ignore")
def describe_fit(pipeline: Pipeline, details: FitDetails) -> FitResult:
    """Returns the fit, its diagnostics and its warnings. `details` are the method's own."""
    fit = _fit(pipeline, details)
    diagnostics = FitDiagnostics(
        series=details.series,
        observations=details.observations,
        parameters=details.parameters,
        other_parameters=details.other_parameters,
        retrospective=pipeline.retrospective,
        screened_out=details.screened_out,
        xsa=details.xsa,
    )
    warnings = list(fit_notices(pipeline, fit, diagnostics, details.notices))
    warnings += plausibility_notices(pipeline, fit)
    return FitResult(fit=fit, diagnostics=diagnostics, warnings=warnings)


def _fit(pipeline: Pipeline, details: FitDetails) -> Fit:
    data, estimates, tac_year = pipeline.data, pipeline.assessment.estimates, pipeline.base.tac_year
    rows = slice(data.stock.years.index(pipeline.method.first_year), data.shape[0])
    series = {
        name: tac_year.series[name][rows, 0].tolist()
        for name in ("ssb", "biomass", "recruitment", "f_bar", "catch")
    }
    points = {
        name: nullable(tac_year.points[name][0]) for name in reported_points(pipeline.request)
    }
    return Fit(
        years=data.stock.years[rows],
        ages=data.stock.ages,
        numbers=estimates.numbers[rows, :, 0].tolist(),
        fishing_mortality=estimates.f[rows, :, 0].tolist(),
        survivors=estimates.survivors[:, 0].tolist(),
        rss=details.rss,
        objective_function=details.objective,
        catchability=details.catchability,
        reference_points=points,
        per_recruit=_per_recruit(pipeline, max(series["f_bar"][-1], points["f0.1"] or 0, 0.25)),
        survivor_cv=details.survivor_cv,
        separable=details.separable,
        recruitment_curve=_recruitment_curve(pipeline),
        **series,
    )


def _per_recruit(pipeline: Pipeline, typical_f: float) -> PerRecruitCurve:
    f = np.array(round_grid(0, 2.5 * typical_f, 60))
    catch, ssb, _ = equilibrium(pipeline.base.tac_year.outlook.fishery, f)
    return PerRecruitCurve(
        f=f.tolist(),
        yield_per_recruit=nullable(catch / pipeline.data.stock.units.tonnes),
        spr=nullable(ssb / ssb[0] if np.isfinite(ssb[0]) else ssb * np.nan),
    )


def _recruitment_curve(pipeline: Pipeline) -> RecruitmentFit | None:
    kind, fitted = pipeline.request.projection.recruitment.kind, pipeline.base.recruitment
    if kind not in CURVES:
        return None
    a, b = fitted.curve[:2, 0]
    return RecruitmentFit(kind=kind, a=a, b=b, log_sd=fitted.log_sd[0])
