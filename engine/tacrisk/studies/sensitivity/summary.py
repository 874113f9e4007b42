"""Writes the result of a sensitivity analysis."""

from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.resolve.provenance import provenance
from tacrisk.pipeline.summarise.counts import replicate_counts, require_few_failures
from tacrisk.request.sensitivity import Target
from tacrisk.result.analysis import ReplicateCounts
from tacrisk.result.base import Notice, nullable
from tacrisk.result.sensitivity import Breakdown, Detail, SensitivityResult
from tacrisk.studies.sensitivity.expansion import Expansion
from tacrisk.studies.sensitivity.layout import Block
from tacrisk.studies.sensitivity.notices import notices
from tacrisk.studies.sensitivity.plan import FUTURE_RECRUITMENT
from tacrisk.studies.sensitivity.tally import Tally


def _ratio(above: Floats, below: Floats | float) -> Floats:
    """To the eight decimals that the derivatives can support."""
    return np.round(above / below, 8) + 0.0


def summarise(tally: Tally, assumed: list[Notice]) -> SensitivityResult:
    expansion = tally.expansion
    request, layout, value = expansion.request, expansion.layout, expansion.value
    variance, counts = tally.variance, _counts(tally)
    measures = {
        "value": value,
        "sd": np.sqrt(variance),
        "cv": tally.cv,
        "simulated_cv": tally.simulated_cv,
        "elasticity": {name: _ratio(x, value) for name, x in tally.whole.items()},
        "global_sensitivity": {name: _ratio(x, abs(value)) for name, x in tally.unsigned.items()},
        "variance_share": {name: _ratio(x, variance) for name, x in tally.variances.items()},
    }
    outputs = {name: _part(measures, block) | block.axes for name, block in layout.items()}
    from_ages = {name: outputs.pop(name) for name in layout.from_ages}
    return SensitivityResult(
        **outputs,
        from_ages=from_ages,
        tac_year=request.tac_year,
        details=[_detail(tally, n, target) for n, target in enumerate(request.details or [])],
        replicates=counts,
        warnings=[*notices(tally, counts), *assumed],
        provenance=provenance(request, request.seed),
        request=request,
    )


def _part(measure: Any, block: Block) -> Any:
    """One output's share of each vector."""
    if isinstance(measure, dict):
        return {name: _part(inner, block) for name, inner in measure.items()}
    return None if measure is None else nullable(measure[block.rows].reshape(block.shape))


def _counts(tally: Tally) -> ReplicateCounts | None:
    if not tally.simulated:
        return None
    request, model = tally.expansion.request, tally.expansion.pipeline.model
    tallies = {f"failures:{request.model.index(model)}": tally.simulated["failures"]}
    require_few_failures(request, tallies)
    return replicate_counts(request, tallies)


def _detail(tally: Tally, number: int, target: Target) -> Detail:
    value = tally.expansion.value[tally.expansion.layout.row(target)]
    elasticity = {}
    for name, detailed in tally.cells.items():
        if (cells := detailed[number]).any():
            years, ages = _labels(tally.expansion, name)
            elasticity[name] = Breakdown(
                years=years,
                ages=ages,
                by_year=nullable(_ratio(cells.sum(axis=1), value)),
                by_age=nullable(_ratio(cells.sum(axis=0), value)),
                by_cell=nullable(_ratio(cells, value)),
            )
    return Detail(target=target, value=nullable(value), elasticity=elasticity)


def _labels(expansion: Expansion, name: str) -> tuple[list[int], list[int] | None]:
    """An input's years and ages."""
    stock, (years, ages) = expansion.data.stock, expansion.table(name).shape
    for source in expansion.data.indices:
        if source.input == name:
            return source.index.years, source.index.ages if source.by_age else None
    if name in ("interim_catch", FUTURE_RECRUITMENT):
        return [stock.years[-1] + 1 + ahead for ahead in range(years)], None
    return stock.years, stock.ages if ages > 1 else None
