"""Several analysts' analyses as one picture of their collective uncertainty."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from tacrisk.errors import invalid
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.resolve.provenance import provenance
from tacrisk.pipeline.summarise.bands import estimated_years
from tacrisk.pipeline.summarise.catches import catches
from tacrisk.pipeline.summarise.curves import curves, default_tacs
from tacrisk.pipeline.summarise.notices import objective_notices
from tacrisk.pipeline.summarise.result import ensemble_of
from tacrisk.pipeline.summarise.sample import Sample, key
from tacrisk.request.analysis import CurveOptions, Request
from tacrisk.request.base import parse
from tacrisk.request.objectives import BiomassChange
from tacrisk.request.pooling import PoolOptions
from tacrisk.result.base import Band, Notice, notice, nullable
from tacrisk.result.pooling import PooledResult, PoolMember
from tacrisk.studies.analysis.analysis import Analysis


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
    requests = [analysis._asking(options) for analysis in analyses]
    if len(years := sorted({request.tac_year for request in requests})) > 1:
        raise invalid("/analyses", f"They advise on different years: {years}. Pool one year's.")
    ensembles = [ensemble_of(r, a._replicates) for r, a in zip(requests, analyses, strict=True)]
    members = [
        [catches(one, objective) for objective in first.objectives or []] for one in ensembles
    ]
    tac_years = [one.main.tac_year for one in ensembles]
    if options.tacs is None:
        every = [one for member in members for one in member]
        tacs = default_tacs(every, float(np.nanmax(tac_years[0].series["catch"])))
        options = options.model_copy(update={"tacs": tacs})
    shares = options.weights or []
    advice = curves(options, years[0], members, shares)
    described = [
        PoolMember(
            stock=request.stock.name,
            weight=weight,
            replicates=len(member[0].plain),
            advice=curves(options, years[0], [member]),
            provenance=analysis.result.provenance,
        )
        for request, weight, member, analysis in zip(
            requests, shares, members, analyses, strict=True
        )
    ]
    warnings = [
        *objective_notices(advice, sum(m.replicates for m in described)),
        *_differences(requests),
    ]
    for number, analysis in enumerate(analyses, start=1):
        warnings += [
            notice(w.code, f"Analysis {number}: {w.message}") for w in analysis.result.warnings
        ]
    return PooledResult(
        advice=advice,
        bands=_bands(tac_years, shares, options.percentiles),
        members=described,
        warnings=warnings,
        provenance=provenance(options, None),
        request=options,
    )


def _differences(requests: list[Request]) -> Iterator[Notice]:
    if len(names := {request.stock.name for request in requests}) > 1:
        yield notice("pool_differs", f"The stocks' names differ: {'; '.join(sorted(names))}.")
    if len({tuple(request.stock.f_bar_ages or []) for request in requests}) > 1:
        yield notice("pool_differs", "The analyses average F over different ages.")
    changes = any(isinstance(one, BiomassChange) for one in requests[0].objectives or [])
    if changes and len({request.outputs.change_from for request in requests}) > 1:
        yield notice("pool_differs", "The analyses measure changes from different years.")


def _bands(members: list[TacYear], weights: list[float], percents: list[float]) -> dict[str, Band]:
    years = sorted(set.intersection(*(set(estimated_years(one)) for one in members)))
    bands = {}
    for name in ("ssb", "biomass", "f_bar") if years else ():
        rows = [
            Sample([m.series[name][year - m.request.stock.years[0]] for m in members], weights)
            for year in years
        ]
        table = nullable(np.array([row.percentile(percents) for row in rows]).T)
        bands[name] = Band(
            years=years, percentiles=dict(zip(map(key, percents), table, strict=True))
        )
    return bands
