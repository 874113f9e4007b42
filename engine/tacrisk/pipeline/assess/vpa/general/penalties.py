"""The penalties, priors and ridge of the objective, written on a graph."""

import math
from collections.abc import Iterator

from tacrisk.pipeline.assess.vpa.general.cohorts import Cohorts
from tacrisk.pipeline.assess.vpa.general.graph import Node, Value
from tacrisk.request.model import Adapt
from tacrisk.request.tuning import Penalty, Ridge

_Change = tuple[Node, float, Value]
"""A difference of logarithms, its expected size σ, and whether it counts (1) or not (0)."""


def penalty_terms(cohorts: Cohorts, model: Adapt) -> dict[str, Node]:
    """Returns Σ(x²/σ² + ln σ²) for each kind of penalty, where x is a difference of logarithms.

    Each x is measured from a target that the replicates draw, in the input "penalties".
    """
    graph, terms = cohorts.graph, dict[str, list[Node]]()
    for number, (kind, (change, sd, counts)) in enumerate(_changes(cohorts, model)):
        standard = change / sd - graph.log(cohorts.leaves.named("penalties", number))
        terms.setdefault(kind, []).append((standard * standard + 2 * math.log(sd)) * counts)
    return {kind: graph.sum(own) for kind, own in terms.items()}


def _changes(cohorts: Cohorts, model: Adapt) -> Iterator[tuple[str, _Change]]:
    graph, years, width = cohorts.graph, cohorts.years, cohorts.width
    for penalty in model.penalties or []:
        for year in range(years - penalty.years + 1, years):
            if penalty.of == "recruitment":
                change = graph.log(cohorts.n[year * width] / cohorts.n[(year - 1) * width])
                yield penalty.of, (change, penalty.sd, 1.0)
            else:
                for age in cohorts.data.columns(penalty.ages or []):
                    yield penalty.of, _selectivity_change(cohorts, model, penalty, year, age)
    for one, logarithm in zip(cohorts.parameters, cohorts.logs, strict=True):
        year = cohorts.data.rows(one.years[:1])[0] if one.years else 0
        if one.random_walk_sd is not None and year > 0:
            yield "f_ratio", (logarithm - cohorts.log_ratio(year - 1), one.random_walk_sd, 1.0)
        if one.prior_sd is not None and one.kind == "m":
            centre = graph.log(cohorts.stated_m(one.ages))
            yield "natural_mortality", (logarithm - centre, one.prior_sd, 1.0)
        elif one.prior_sd is not None:
            centre = graph.log(cohorts.leaves.named("plus_group_ratio", year))
            yield "f_ratio", (logarithm - centre, one.prior_sd, 1.0)


def _selectivity_change(
    cohorts: Cohorts, model: Adapt, penalty: Penalty, year: int, age: int
) -> _Change:
    """Selectivity is F over that year's largest F among the true ages.

    An age with no catch has no logarithm, so a change to or from it does not count.
    """
    graph, true_ages = cohorts.graph, cohorts.width - cohorts.data.stock.plus_group
    logs, counts = [], graph.constant(1.0)
    for one in (year, year - 1):
        f = cohorts.year_of_f(one)
        logs.append(graph.log(f[age] / graph.smooth_maximum(f[:true_ages]) + 1e-300))
        if model.zero_catch is None:
            catch = cohorts.leaves.named("catch", one * cohorts.width + age)
            counts = graph.if_below(0.0, catch, counts, 0.0)
    return logs[0] - logs[1], penalty.sd, counts


def ridge_term(cohorts: Cohorts, model: Adapt, ridge: Ridge) -> Node:
    """Returns Σ k·F^power over the last year's estimated ages, before its weight λ."""
    graph, by_age = cohorts.graph, ridge.by_age or [1.0]
    logs = cohorts.logs[: len(model.estimated_ages or [])]
    return graph.dot(
        (by_age[number % len(by_age)], graph.exp(log_f * ridge.power))
        for number, log_f in enumerate(logs)
    )
