"""Writes the result of a sensitivity analysis."""

from typing import Any

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.pipeline.resolve.provenance import provenance
from tacrisk.pipeline.summarise.counts import replicate_counts, require_few_failures
from tacrisk.request.sensitivity import Target
from tacrisk.request.uncertainty import Uncertainty
from tacrisk.result.analysis import ReplicateCounts
from tacrisk.result.base import Notice, nullable
from tacrisk.result.sensitivity import Breakdown, Detail, FixedTotalCatch, SensitivityResult
from tacrisk.studies.sensitivity.delta_method import DeltaMethod
from tacrisk.studies.sensitivity.fixed_total import at_fixed_total
from tacrisk.studies.sensitivity.layout import Section
from tacrisk.studies.sensitivity.linearisation import Linearisation
from tacrisk.studies.sensitivity.notices import notices
from tacrisk.studies.sensitivity.plan import FUTURE_RECRUITMENT

_DECIMALS = 8
"""The derivatives are stored in single precision, so further decimals would be only noise."""


def _ratio(numerator: Floats, denominator: Floats | float) -> Floats:
    return np.round(numerator / denominator, _DECIMALS) + 0.0  # Adding zero turns −0 into 0.


def _ratios(numerators: dict[str, Floats], denominator: Floats) -> dict[str, Floats]:
    return {name: _ratio(numerator, denominator) for name, numerator in numerators.items()}


def summarise(delta: DeltaMethod, request_notices: list[Notice]) -> SensitivityResult:
    """Returns the result. `request_notices` say what was assumed in resolving the request."""
    linearisation = delta.linearisation
    request, layout, value = linearisation.request, linearisation.layout, linearisation.value
    variance, counts = delta.variance, _replicate_counts(delta)
    measures = {
        "value": value,
        "sd": np.sqrt(variance),
        "cv": delta.cv,
        "simulated_cv": delta.simulated_cv,
        "elasticity": _ratios(delta.derivatives, value),
        "global_sensitivity": _ratios(delta.absolute_derivatives, abs(value)),
        "variance_share": _ratios(delta.variances, variance),
    }
    outputs = {name: _cut(measures, section) | section.axes for name, section in layout.items()}
    from_ages = {name: outputs.pop(name) for name in layout.from_ages}
    targets = request.details or []
    return SensitivityResult(
        **outputs,
        from_ages=from_ages,
        tac_year=request.tac_year,
        details=[_detail(delta, number, target) for number, target in enumerate(targets)],
        replicates=counts,
        warnings=[*notices(delta, counts), *request_notices],
        provenance=provenance(request, request.seed),
        request=request,
    )


def _cut(measure: Any, section: Section) -> Any:
    """Cuts one output's section out of a vector, or out of each vector in a dictionary."""
    if isinstance(measure, dict):
        return {name: _cut(inner, section) for name, inner in measure.items()}
    return None if measure is None else nullable(measure[section.rows].reshape(section.shape))


def _replicate_counts(delta: DeltaMethod) -> ReplicateCounts | None:
    """Counts the simulated replicates. Too many failures stop the study, as they do an analysis."""
    if not delta.simulated:
        return None
    request, model = delta.linearisation.request, delta.linearisation.pipeline.model
    tallies = {f"failures:{request.model.index(model)}": delta.simulated["failures"]}
    require_few_failures(request, tallies)
    return replicate_counts(request, tallies)


def _detail(delta: DeltaMethod, number: int, target: Target) -> Detail:
    """Breaks one number's elasticities down by the years, ages and cells of each input."""
    linearisation = delta.linearisation
    value = linearisation.value[linearisation.layout.row(target)]
    elasticity = {}
    for name, by_target in delta.cell_derivatives.items():
        cells = by_target[number]
        if cells.any():
            labels = _years_and_ages(linearisation, name)
            if labels is None:
                # Its cells are not years and ages, so it is given whole, under the last year.
                cells, labels = (
                    cells.sum(keepdims=True),
                    (linearisation.data.stock.years[-1:], None),
                )
            years, ages = labels
            elasticity[name] = Breakdown(
                years=years,
                ages=ages,
                by_year=nullable(_ratio(cells.sum(axis=1), value)),
                by_age=nullable(_ratio(cells.sum(axis=0), value)),
                by_cell=nullable(_ratio(cells, value)),
            )
    to_catch = delta.cell_derivatives["catch"][number]
    return Detail(
        target=target,
        value=nullable(value),
        elasticity=elasticity,
        fixed_total_catch=_fixed_total_catch(linearisation, to_catch, value),
    )


def _fixed_total_catch(
    linearisation: Linearisation, derivatives: Floats, value: float
) -> FixedTotalCatch | None:
    total_in, stock = linearisation.request.fixed_total_catch, linearisation.data.stock
    if total_in is None:
        return None
    catch = linearisation.table("catch")
    if total_in == "weight":
        catch = catch * linearisation.table("catch_weight")
    return FixedTotalCatch(
        total_in=total_in,
        years=stock.years,
        ages=stock.ages,
        to_total=nullable(_ratio(derivatives.sum(axis=1), value)),
        by_cell=nullable(_ratio(at_fixed_total(derivatives, catch), value)),
    )


def _years_and_ages(
    linearisation: Linearisation, name: str
) -> tuple[list[int], list[int] | None] | None:
    """Returns the labels of an input's rows and columns. An input with one column has no ages.

    The inputs that a model adds for itself, such as the targets of its penalties, have no labels.
    """
    stock = linearisation.data.stock
    rows, columns = linearisation.table(name).shape
    for index_data in linearisation.data.indices:
        if index_data.input == name:
            index = index_data.index
            return index.years, index.ages if index_data.by_age else None
    if name in ("interim_catch", FUTURE_RECRUITMENT):
        return [stock.years[-1] + 1 + ahead for ahead in range(rows)], None
    if name not in Uncertainty.model_fields:
        return None
    return stock.years, stock.ages if columns > 1 else None
