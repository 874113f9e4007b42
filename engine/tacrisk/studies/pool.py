"""Several analysts' analyses as one picture of their collective uncertainty."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tacrisk.errors import InvalidInput, Problem, invalid
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.resolve.provenance import provenance
from tacrisk.pipeline.summarise.adjusted import as_adjusted, leading_first
from tacrisk.pipeline.summarise.bands import estimated_years
from tacrisk.pipeline.summarise.catches import Catches
from tacrisk.pipeline.summarise.curves import curves, default_tacs, with_present_tac
from tacrisk.pipeline.summarise.first import ensemble_of, every_catches
from tacrisk.pipeline.summarise.later import with_later
from tacrisk.pipeline.summarise.notices import objective_notices
from tacrisk.pipeline.summarise.sample import Sample, key
from tacrisk.request.analysis import CurveOptions, Request
from tacrisk.request.base import parse
from tacrisk.request.levels import point_label, points_named_in
from tacrisk.request.objectives import BiomassChange
from tacrisk.request.pooling import PoolOptions
from tacrisk.result.adjustment import AdjustedPool
from tacrisk.result.base import Band, Notice, notice, nullable
from tacrisk.result.pooling import PooledResult, PoolMember
from tacrisk.store.replicates import Replicates
from tacrisk.store.runs import CATCHES
from tacrisk.studies.analysis.analysis import Analysis


class _Member(NamedTuple):
    """One analysis's plain or adjusted replicates, with the catch that meets each objective."""

    tac_year: TacYear
    every: list[Catches]
    replicates: int

    @classmethod
    def of(cls, request: Request, replicates: Replicates) -> "_Member":
        ensemble, later = ensemble_of(request, replicates), replicates.runs.get(CATCHES, {})
        count = len(ensemble.main.id) + len(later.get("id", ()))
        return cls(ensemble.main.tac_year, with_later(every_catches(ensemble), later), count)


@np.errstate(all="ignore")
def pool(
    analyses: Sequence[Analysis], options: PoolOptions | Mapping[str, Any] | None = None
) -> PooledResult:
    """The weighted mixture of the analyses. They must advise on the same year."""
    options = parse(PoolOptions, options or {})
    if len(analyses) < 2:
        raise invalid("/analyses", "Pooling takes two or more analyses.")
    if not all(isinstance(one, Analysis) for one in analyses):
        raise invalid(
            "/analyses", "Pooling needs the replicates: give what `tacrisk.analyse` returns."
        )
    weights = np.array(options.weights or [1.0] * len(analyses))
    if len(weights) != len(analyses):
        raise invalid(
            "/weights", f"Expected {len(analyses)}, one per analysis, found {len(weights)}."
        )
    first = analyses[0]._asking(options)
    shared = {name: getattr(first, name) for name in CurveOptions.model_fields if name != "tacs"}
    options = options.model_copy(update=shared | {"weights": (weights / weights.sum()).tolist()})
    requests = [_asked_of(one, number, options) for number, one in enumerate(analyses, start=1)]
    if len(years := sorted({request.tac_year for request in requests})) > 1:
        raise invalid(
            "/analyses",
            f"The analyses advise on different years: {years}. Pool only analyses of the same TAC "
            "year.",
        )
    if len({request.projection.tac_on or "catch" for request in requests}) > 1:
        raise invalid(
            "/analyses",
            "Some of their TACs count the catch, and some only the landings. Give them all the "
            "same `projection.tac_on`.",
        )
    runs = list(map(Analysis._replicates_for, analyses, requests))
    plain = list(map(_Member.of, requests, runs))
    adjusted_runs = [one for one in map(as_adjusted, runs) if one is not None]
    is_adjusted = len(adjusted_runs) == len(runs)
    revised = list(map(_Member.of, requests, adjusted_runs)) if is_adjusted else []
    if options.tacs is None:
        every = [one for member in plain + revised for one in member.every]
        largest_catch = float(np.nanmax(plain[0].tac_year.series["catch"]))
        tacs = with_present_tac(default_tacs(every, largest_catch), options, runs)
        options = options.model_copy(update={"tacs": tacs})
    year, shares = years[0], options.weights or []

    def mixed(members: list[_Member]) -> AdjustedPool:
        tac_years = [member.tac_year for member in members]
        return AdjustedPool(
            advice=curves(options, year, [member.every for member in members], shares),
            bands=_bands(tac_years, shares, options.percentiles),
        )

    described = [
        PoolMember(
            stock=requests[number].stock.name,
            weight=shares[number],
            replicates=plain[number].replicates,
            advice=curves(options, year, [plain[number].every]),
            adjusted=curves(options, year, [revised[number].every]) if revised else None,
            provenance=analysis.result.provenance,
        )
        for number, analysis in enumerate(analyses)
    ]
    mixture, adjusted = mixed(plain), mixed(revised) if revised else None
    used = sum(member.replicates for member in described)
    warnings = leading_first(
        objective_notices(adjusted.advice, used) if adjusted else [],
        objective_notices(mixture.advice, used),
    )
    if not is_adjusted:
        message = "The pool is not adjusted for later revisions, because not every analysis is."
        warnings.append(notice("not_adjusted", message))
    warnings += _differences(requests)
    for number, analysis in enumerate(analyses, start=1):
        warnings += [
            notice(w.code, f"Analysis {number}: {w.message}") for w in analysis.result.warnings
        ]
    return PooledResult(
        adjusted=adjusted,
        advice=mixture.advice,
        bands=mixture.bands,
        members=described,
        warnings=warnings,
        provenance=provenance(options, None),
        request=options,
    )


def _asked_of(analysis: Analysis, number: int, options: PoolOptions) -> Request:
    """Returns one analysis's request with the pool's objectives, or says which one refuses them."""
    try:
        return analysis._asking(options)
    except InvalidInput as error:
        raise InvalidInput(
            Problem(one.pointer, f"In analysis {number}: {one.detail}") for one in error.problems
        ) from None


def _differences(requests: list[Request]) -> Iterator[Notice]:
    """Warns where the analyses may not be speaking of the same thing."""
    if len(names := {request.stock.name for request in requests}) > 1:
        yield notice("pool_differs", f"The stocks' names differ: {'; '.join(sorted(names))}.")
    if len({tuple(request.stock.f_bar_ages or []) for request in requests}) > 1:
        yield notice("pool_differs", "The analyses average F over different ages.")
    changes = any(isinstance(one, BiomassChange) for one in requests[0].objectives or [])
    if changes and len({request.outputs.change_from for request in requests}) > 1:
        yield notice("pool_differs", "The analyses measure changes from different years.")
    own = [request.projection.reference_points or {} for request in requests]
    used = dict.fromkeys(point for point, _, _ in points_named_in(requests[0].objectives))
    for point in used:
        if any(named.get(point) != own[0].get(point) for named in own):
            message = (
                f"The analyses define {point_label(point)} differently, and each uses its own."
            )
            yield notice("pool_differs", message)


def _bands(members: list[TacYear], weights: list[float], percents: list[float]) -> dict[str, Band]:
    """Mixes the yearly totals, in the years that all the analyses have."""
    years = sorted(set.intersection(*(set(estimated_years(one)) for one in members)))
    if not years:
        return {}
    bands = {}
    for name in ("ssb", "biomass", "f_bar"):
        rows = [
            Sample([m.series[name][year - m.request.stock.years[0]] for m in members], weights)
            for year in years
        ]
        table = nullable(np.array([row.percentile(percents) for row in rows]).T)
        bands[name] = Band(
            years=years, percentiles=dict(zip(map(key, percents), table, strict=True))
        )
    return bands
