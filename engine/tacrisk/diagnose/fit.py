"""Describes the fit to the data as given."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from tacrisk.arrays import Floats
from tacrisk.diagnose.notices import fit_notices
from tacrisk.diagnose.residuals import series_fits
from tacrisk.pipeline import Pipeline
from tacrisk.project.interim import survivors_of_last_year
from tacrisk.reference_points.points import equilibrium
from tacrisk.request.model import given
from tacrisk.request.projection import CURVES
from tacrisk.request.resolve import reported_points
from tacrisk.result.base import nullable
from tacrisk.result.fit import (
    Fit,
    FitDiagnostics,
    FitResult,
    Parameter,
    PerRecruitCurve,
    RecruitmentFit,
    SeparableFit,
)
from tacrisk.summarise.grid import round_grid


@np.errstate(all="ignore")
def describe_fit(pipeline: Pipeline, cvs: Mapping[str, Floats]) -> FitResult:
    """`cvs` are those of the information matrix."""
    fit, diagnostics = _fit(pipeline, cvs), _diagnostics(pipeline, cvs)
    warnings = list(fit_notices(pipeline, fit, diagnostics))
    return FitResult(fit=fit, diagnostics=diagnostics, warnings=warnings)


def _fit(pipeline: Pipeline, cvs: Mapping[str, Floats]) -> Fit:
    data, assessment, solution = pipeline.data, pipeline.assessment, pipeline.solution
    tac_year, ages = pipeline.base.tac_year, assessment.vpa.ages
    rss, catchability = None, []
    if ages:
        compared = assessment.residuals(solution.given, solution.found)
        rss = float((solution.given.weight[: len(compared.log)] * compared.fitted_scale**2).sum())
        catchability = nullable(compared.catchability[:, 0])
    series = {
        name: tac_year.series[name][: data.shape[0], 0].tolist()
        for name in ("ssb", "biomass", "recruitment", "f_bar", "catch")
    }
    points = {
        name: nullable(tac_year.points[name][0]) for name in reported_points(pipeline.request)
    }
    return Fit(
        years=data.stock.years,
        ages=data.stock.ages,
        numbers=solution.numbers[..., 0].tolist(),
        fishing_mortality=solution.f[..., 0].tolist(),
        survivors=survivors_of_last_year(data, solution)[:, 0].tolist(),
        rss=rss,
        catchability=catchability,
        reference_points=points,
        per_recruit=_per_recruit(pipeline, max(series["f_bar"][-1], points["f0.1"] or 0, 0.25)),
        survivor_cv={
            str(age): nullable(cvs["survivors"][a])
            for age, a in zip(ages, data.columns(ages), strict=True)
        },
        separable=_separable(pipeline),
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


def _separable(pipeline: Pipeline) -> SeparableFit | None:
    if (values := pipeline.solution.separable) is None:
        return None
    years = given(pipeline.model, "separable").years
    return SeparableFit(
        years=years,
        ages=pipeline.data.stock.ages[: len(values) - len(years)],
        year_f=values[: len(years), 0].tolist(),
        selectivity=values[len(years) :, 0].tolist(),
    )


def _recruitment_curve(pipeline: Pipeline) -> RecruitmentFit | None:
    kind, fitted = pipeline.request.projection.recruitment.kind, pipeline.base.recruitment
    if kind not in CURVES:
        return None
    a, b = fitted.curve[:, 0]
    return RecruitmentFit(kind=kind, a=a, b=b, log_sd=fitted.log_sd[0])


def _diagnostics(pipeline: Pipeline, cvs: Mapping[str, Floats]) -> FitDiagnostics:
    assessment, flags, ages = (
        pipeline.assessment,
        pipeline.solution.flags,
        pipeline.assessment.vpa.ages,
    )
    counts = Counter({"used": len(assessment.weight)})
    for (_, reason), count in assessment.observations.left_out.items() if ages else ():
        counts[reason] += count
    parameters = [
        Parameter(
            age=age,
            f=pipeline.solution.f[-1, a, 0],
            cv=nullable(cvs["f"][a]),
            at_bound=bool(flags[f"upper_bound:{age}"][0] or flags[f"lower_bound:{age}"][0]),
        )
        for age, a in zip(ages, pipeline.data.columns(ages), strict=True)
    ]
    names = [index.name for index in pipeline.data.stock.indices]
    return FitDiagnostics(
        series=series_fits(assessment, pipeline.solution),
        observations=counts,
        parameters=parameters,
        retrospective=pipeline.retrospective,
        screened_out=[name for name in names if np.any(flags.get(f"screened_out:{name}", False))],
    )
