"""Warns about the data, and about the fit to them, whatever the kind of assessment."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.flags import FLAGS
from tacrisk.core.lognormal import cv_of, log_variance_of
from tacrisk.core.wording import UNIT_CAVEAT, number_ranges
from tacrisk.pipeline.diagnose.zero_biology import zero_biology_notices
from tacrisk.pipeline.draw.distributions import AmongAges, Independent
from tacrisk.pipeline.steps import Pipeline
from tacrisk.request.analysis import Request
from tacrisk.request.levels import is_estimated_f, point_label
from tacrisk.request.recruitment import CURVES
from tacrisk.result.base import Notice, notice
from tacrisk.result.fit import Fit, FitDiagnostics

LARGE_RHO = 0.2
"""Working groups commonly take a larger rho of SSB as a retrospective pattern."""

WIDEST_NORMAL_CV = 0.45
"""Beyond this, cutting a normal off at zero raises its mean by more than 1.5%."""

_FEWEST_RESIDUALS = 5
"""With fewer degrees of freedom, the residuals say too little about an index's CV."""

_LARGER_SD, _STANDARD_ERRORS = 1.3, 3.5
"""A CV counts as understated if the residuals' σ is this many times larger, which is enough to
matter, and if their variance is larger by this many standard errors, which is seldom chance."""

_MOST_CELLS = 200
"""An even sample of this many cells gives an index's mean variance closely enough."""

_WHY_NO_POINT = {
    "f0.1": "the yield curve never flattens",
    "fmax": "yield has no peak",
    "fmsy": "yield has no peak",
    "fcrash": "the stock can replace itself at every F, or at no F",
}


def fit_notices(
    pipeline: Pipeline, fit: Fit, diagnostics: FitDiagnostics, from_method: list[Notice]
) -> Iterator[Notice]:
    """Yields the method's own warnings, and then those that apply to any method."""
    yield from from_method
    yield from _retrospective(pipeline, diagnostics)
    yield from _understated_cvs(pipeline, diagnostics)
    explained = {one.code for one in from_method}
    for flag, text in FLAGS.items():
        if flag not in explained and np.any(pipeline.base.flags.get(flag, False)):
            yield notice(flag, f"In the fit to the data as given, {text}.")
    yield from _data(pipeline)
    yield from _truncated_normals(pipeline)
    curve, bmsy = fit.recruitment_curve, fit.reference_points.get("bmsy")
    if curve and curve.kind == "hockey_stick" and bmsy and bmsy < curve.b * (1 + 1e-6):
        yield notice(
            "fmsy_at_crash",
            "Fmsy is the highest F at which the hockey stick lets the stock replace itself. At "
            "that F, a stock below Bmsy does not rebuild. So this Fmsy is not a safe target.",
        )
    for name, value in fit.reference_points.items():
        if name in ("fmsy", "fcrash") and pipeline.base.recruitment.at_limit.any():
            continue  # the warning about the curve gives the reason
        named = pipeline.request.projection.reference_points or {}
        if value is None and is_estimated_f(name) and name not in named:
            why = _WHY_NO_POINT.get(name, "SPR never falls that far, or is not finite")
            yield notice("no_reference_point", f"{point_label(name)} does not exist: {why}.")


def _retrospective(pipeline: Pipeline, diagnostics: FitDiagnostics) -> Iterator[Notice]:
    asked, found = pipeline.request.diagnostics.retrospective_peels, diagnostics.retrospective
    fitted = len(found.peels) if found else 0
    if fitted < asked and pipeline.method.up_to(pipeline.data.stock.years[-1] - 1) is not None:
        yield notice(
            "fewer_peels",
            f"Only {fitted} of {asked} retrospective peels could be fitted. The others have too "
            "few years, or their data do not determine the model. That can happen if an index has "
            "a gap in a peel's last year.",
        )
    rho = found.mohns_rho["ssb"] if found else None
    if found and rho is not None and pipeline.request.projection.rho_adjusted:
        yield _rho_adjusted(pipeline.request, rho, found.mohns_rho["f_bar"])
    elif rho is not None and abs(rho) > LARGE_RHO:
        yield notice(
            "retrospective_pattern",
            f"Earlier assessments would have {'over' if rho > 0 else 'under'}estimated SSB "
            f"(Mohn's rho {rho:+.2f}). Only the adjusted risks allow for such a pattern. They do "
            "not remove its cause, so look for the cause in the data or the model.",
        )


def _rho_adjusted(request: Request, of_ssb: float, of_f: float | None) -> Notice:
    sentences = [
        f"The projection's starting numbers are divided by {1 + of_ssb:.2f}.",
        "The earlier assessments give no Mohn's rho for F, so the last year's F is left as it is."
        if of_f is None
        else f"The last year's F is divided by {1 + of_f:.2f}.",
        "Levels, changes and multipliers that are measured from the last data year are on that "
        "scale too. The fit and the bands show the data years as they were estimated.",
    ]
    if request.adjustment.kind != "none":
        sentences.append(
            "This changes only the plain and the bias-corrected figures. The adjusted figures "
            "start from the fit, and make their own allowance for revisions."
        )
    return notice("rho_adjusted", " ".join(sentences))


def _understated_cvs(pipeline: Pipeline, diagnostics: FitDiagnostics) -> Iterator[Notice]:
    """Compares each index's residuals with the error that the replicates give it."""
    understated = []
    for source in pipeline.data.indices:
        own = [s for s in diagnostics.series if s.index == source.index.name and s.implied_cv]
        counts = [len(series.years) - 1 for series in own]
        if sum(counts) < _FEWEST_RESIDUALS:
            continue
        implied = np.average([log_variance_of(s.implied_cv or 0.0) for s in own], weights=counts)
        drawn = sum(
            float(one.sampler.variance(_relative_cells(source.values, one.replaces)).mean())
            for one in pipeline.sources
            if one.input == source.input
        )
        beyond_chance = max(_LARGER_SD**2, 1 + _STANDARD_ERRORS * np.sqrt(2 / sum(counts)))
        if implied > beyond_chance * np.log1p(drawn) + 1e-6:
            cvs = f"{cv_of(np.sqrt(implied)):.2f} against {np.sqrt(drawn):.2f}"
            understated.append(f"{source.index.name} ({cvs})")
    if understated:
        yield notice(
            "index_cv_understated",
            "The residuals imply a larger CV than the replicates are drawn with: "
            f"{'; '.join(understated)}. The true risk may be higher than reported. Raise the CVs, "
            'or use `"cv": "residuals"`.',
        )


def _relative_cells(values: Floats, replaces: bool) -> Floats:
    """Returns gradients that pick out the relative error of each observed cell in turn."""
    rows, columns = np.nonzero(values > 0)
    step = len(rows) // _MOST_CELLS + 1
    rows, columns = rows[::step], columns[::step]
    gradient = np.zeros((len(rows), *values.shape))
    gradient[np.arange(len(rows)), rows, columns] = 1 / values[rows, columns] if replaces else 1
    return gradient


def _truncated_normals(pipeline: Pipeline) -> Iterator[Notice]:
    """Cut off at zero, a normal's mean rises by the share cv·φ(1/cv)/Φ(1/cv)."""
    for source in pipeline.sources:
        sampler, cv = source.sampler, 0.0
        if isinstance(sampler, Independent) and sampler.family == "normal":
            cv = sampler.cv.max()
        elif isinstance(sampler, AmongAges) and sampler.family == "normal":
            cv = sampler.covariance.max() ** 0.5
        if cv > WIDEST_NORMAL_CV:
            rise = cv * NormalDist().pdf(1 / cv) / NormalDist().cdf(1 / cv)
            yield notice(
                "normal_truncated",
                f"Normal draws of {source.label} are repeated until positive, which at a CV of "
                f"{cv:.2g} raises their mean by about {rise:.0%}. A lognormal or a gamma "
                "distribution keeps the mean as it is.",
            )


def _data(pipeline: Pipeline) -> Iterator[Notice]:
    data, stock = pipeline.data, pipeline.data.stock
    if any(UNIT_CAVEAT in note for note in stock.notes):
        yield notice(
            "units_assumed",
            f"{UNIT_CAVEAT} Import them again with --numbers-unit and --weight-unit. Or check "
            "`stock.units`, and take this doubt out of `stock.notes`.",
        )
    if stock.notes:
        yield notice("stock_notes", f"Noted with the data: {' '.join(stock.notes)}")
    if stock.maturity is None:
        yield notice("maturity_assumed", "No maturity was given, so every fish counts toward SSB.")
    if idle := [
        y for y, row in zip(stock.years, data.tables["catch"], strict=True) if not row.any()
    ]:
        yield notice(
            "no_catch", f"Every catch in {number_ranges(idle)} is zero, and is read as no fishing."
        )
    if not data.tables["natural_mortality"].any():
        yield notice("no_natural_mortality", "M is zero everywhere. Check that this is meant.")
    yield from zero_biology_notices(pipeline.request, pipeline.assessment.estimates)
    if pipeline.request.projection.recruitment.kind in CURVES and stock.ages[0] == 0:
        message = (
            "Recruits of age 0 depend on the SSB of the same year. That SSB is worked out at the "
            "F of the year before."
        )
        yield notice("same_year_recruits", message)
