"""The indices' part of the objective, written on a graph."""

import numpy as np

from tacrisk.core.lognormal import log_variance_of
from tacrisk.pipeline.assess.vpa.general.cohorts import Cohorts
from tacrisk.pipeline.assess.vpa.general.graph import Node, Value
from tacrisk.pipeline.assess.vpa.observations import Component, Observations, Prediction, Series
from tacrisk.pipeline.assess.vpa.parameters import VARIANCE_OFFSET, variance_groups
from tacrisk.pipeline.assess.vpa.tables_kernel import SMALLEST_F, Quantity
from tacrisk.request.model import Adapt
from tacrisk.request.tuning import LikelihoodWeights, VarianceGroup


class IndexTerms:
    """Predicts each observation, and sums the misfits.

    Catchabilities, exponents and most variances have closed forms, so they are no parameters of the
    search. `total` is Σλ·e², or with fitted variances Σλ·(e²/σ² + ln σ²), for e each residual.
    """

    def __init__(
        self,
        cohorts: Cohorts,
        model: Adapt,
        observations: Observations,
        components: list[Component],
    ) -> None:
        self.cohorts, self.graph, self.leaves = cohorts, cohorts.graph, cohorts.leaves
        self.model, self.observations = model, observations
        self._numbers = {component: number for number, component in enumerate(components)}
        count, one = len(observations.rows), self.graph.constant(1.0)
        self.weights = [self.leaves("weight", row) for row in range(count)]
        self.predicted = [x for series in observations.series for x in self._abundances(series)]
        """Each observation's prediction, before q."""
        self.exponents = {id(series): one for series in observations.series}
        self.precisions = [one] * count
        """1/σ² for each observation."""
        if model.weighting.kind == "likelihood":
            self.total = self._deviance(model.weighting)
        else:
            self.total = self.graph.sum(
                self._squares(series, self.weights[series.span]) for series in observations.active
            )

    def summed(self, prediction: Prediction) -> Node:
        """Returns the weighted sum of some components."""
        return self.graph.dot(self._term(*term) for term in prediction)

    def _term(self, component: Component, coefficient: float) -> tuple[Value, Node]:
        """Returns the two factors of a component: what is fixed, and what the parameters move."""
        graph, cohorts, cell = self.graph, self.cohorts, component.cell
        if component.quantity == Quantity.LOG_F:
            return coefficient, graph.log(cohorts.f[cell] + SMALLEST_F)
        if component.quantity == Quantity.LOG_N:
            return coefficient, graph.log(cohorts.n[cell])
        # N·e^(−start·Z)·(1 − e^(−duration·Z))/(duration·Z)
        present, f, m = cohorts.n[cell], cohorts.f[cell], cohorts.m[cell]
        if component.start:
            present = graph.alive_after(present, f, m, component.start)
        if component.duration:
            present = graph.mean_alive(present, f, m, component.duration)
        if component.weighed_by:
            return self.leaves("body_weight", self._numbers[component]) * coefficient, present
        return coefficient, present

    def _abundances(self, series: Series) -> list[Node]:
        predictions = self.observations.rows[series.span]
        if series.source.fleet_share is None or not predictions:
            return [self.summed(prediction) for prediction in predictions]
        abundances, width = [], self.cohorts.width
        selectivities = self._fleet_selectivities(series)
        for year, prediction, by_age in zip(series.years, predictions, selectivities, strict=True):
            # After the last year, a component is of fish that are a year older than their cell.
            older = int(year > self.cohorts.data.stock.years[-1])
            pairs = []
            for component, coefficient in prediction:
                fixed, present = self._term(component, coefficient)
                age = min(component.cell % width + older, width - 1)
                pairs.append((by_age[age], present * fixed))
            abundances.append(self.graph.dot(pairs))
        return abundances

    def _fleet_selectivities(self, series: Series) -> list[dict[int, Node]]:
        """Returns, for each observation, the fleet's partial F by age over its largest value.

        A partial F is the fleet's share of the catch times F. It is that year's (Powers and
        Restrepo), or the sum over the years observed (Butterworth and Geromont).
        """
        graph, stock, index = self.graph, self.cohorts.data.stock, series.source.index
        assert series.source.fleet_share is not None
        shares = series.source.fleet_share.tolist()
        places = {age - stock.ages[0]: i for i, age in enumerate(index.ages) if age in stock.ages}

        def partial_f(rows: list[int]) -> dict[int, Node]:
            years = [(row, index.years[row] - stock.years[0]) for row in rows]
            fished = [(row, self.cohorts.year_of_f(y)) for row, y in years if y < len(stock.years)]
            return {
                age: graph.dot((shares[row][i], f[age]) for row, f in fished if shares[row][i] > 0)
                for age, i in places.items()
            }

        if index.fleet_selectivity != "yearly":
            # The largest value only moves q here, so its corners do not reach the objective.
            summed = partial_f(series.rows)
            largest = graph.maximum(list(summed.values()))
            return [{age: f / largest for age, f in summed.items()}] * len(series.rows)
        selectivities = []
        for row in series.rows:
            own = partial_f([row])
            largest = graph.smooth_maximum(list(own.values()))
            selectivities.append({age: f / largest for age, f in own.items()})
        return selectivities

    def _centred(self, values: list[Node], weights: list[Node]) -> list[Node]:
        """Returns the values less their weighted mean."""
        graph = self.graph
        mean = graph.dot(zip(weights, values, strict=True)) / (graph.sum(weights) + 1e-300)
        return [value - mean for value in values]

    def _squares(self, series: Series, weights: list[Node]) -> Node:
        """Returns Σ weight·e² at the series' best q, and at its best exponent if that is fitted."""
        graph, rows = self.graph, range(series.span.start, series.span.stop)
        observed, x = [self.leaves("observed", row) for row in rows], self.predicted[series.span]

        def product(left: list[Node], right: list[Node]) -> Node:
            return graph.dot((w * a, b) for w, a, b in zip(weights, left, right, strict=True))

        if self.model.errors == "normal":
            q = product(observed, x) / (product(x, x) + 1e-300)
            residuals = [value - q * one for value, one in zip(observed, x, strict=True)]
            return product(residuals, residuals)
        # ln I = ln q + b·ln x + e. Centring both sides takes out ln q.
        log_observed = self._centred([graph.log(value) for value in observed], weights)
        log_x = [graph.log(one) for one in x]
        centred = self._centred(log_x, weights)
        stated = (self.model.exponents or {}).get(series.source.index.name, 1.0)
        if stated == "fitted" and len(rows) > 1:
            b = product(log_observed, centred) / (product(centred, centred) + 1e-300)
        else:
            b = graph.constant(1.0 if isinstance(stated, str) else stated)
        if stated != 1:
            self.exponents[id(series)] = b
            self.predicted[series.span] = [graph.exp(b * one) for one in log_x]
        pairs = zip(log_observed, centred, strict=True)
        residuals = [graph.dot([(value, 1.0), (-b, one)]) for value, one in pairs]
        return product(residuals, residuals)

    def _deviance(self, weighting: LikelihoodWeights) -> Node:
        cohorts, terms = self.cohorts, []
        pairs = zip(cohorts.parameters, cohorts.logs, strict=True)
        fitted = iter([logarithm for one, logarithm in pairs if one.kind == "variance"])
        least = float(log_variance_of(weighting.min_cv))
        stated = log_variance_of(self.observations.gather("cv")[:, 0]).tolist()
        if weighting.stated_cv == "ignored":
            stated = [1.0] * len(stated)
        for group, members in variance_groups(weighting, self.observations):
            if weighting.stated_cv != "added":
                terms.append(self._multiplied(group, members, stated, least))
            elif group.sd is None:
                added = self.graph.exp(next(fitted)) - VARIANCE_OFFSET
                terms.append(self._added(added, members, stated, least))
            else:
                terms.append(self._added(self.graph.constant(group.sd**2), members, stated, least))
        return self.graph.sum(terms)

    def _multiplied(
        self, group: VarianceGroup, members: list[Series], stated: list[float], least: float
    ) -> Node:
        """With σ² = v²·s for s the stated variance, the best v² is Σ(λ·e²/s) ÷ Σλ."""
        graph, rows = self.graph, [row for series in members for row in _rows(series)]
        squares = graph.sum(
            self._squares(series, [self.weights[row] / stated[row] for row in _rows(series)])
            for series in members
        )
        count = graph.sum(self.weights[row] for row in rows)
        variance = squares / (count + 1e-300) if group.sd is None else graph.constant(group.sd**2)
        if group.high is not None:
            variance = graph.at_most(variance, group.high**2)
        floor = least / float(np.mean([stated[row] for row in rows]))
        variance = graph.at_least(variance, max(floor, (group.low or 0.0) ** 2))
        for row in rows:
            self.precisions[row] = (1 / stated[row]) / variance
        constant = graph.dot((self.weights[row], float(np.log(stated[row]))) for row in rows)
        return squares / variance + count * graph.log(variance) + constant

    def _added(self, added: Node, members: list[Series], stated: list[float], least: float) -> Node:
        """With σ² = s + v² there is no closed form, so v² is a parameter."""
        graph, terms = self.graph, []
        for series in members:
            rows = _rows(series)
            variances = {row: graph.at_least(added + stated[row], least) for row in rows}
            self.precisions[series.span] = [1.0 / variances[row] for row in rows]
            weights = [self.weights[row] * self.precisions[row] for row in rows]
            logs = graph.dot((self.weights[row], graph.log(variances[row])) for row in rows)
            terms += [self._squares(series, weights), logs]
        return graph.sum(terms)


def _rows(series: Series) -> range:
    return range(series.span.start, series.span.stop)
