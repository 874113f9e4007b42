"""Hands each replicate its draw of the supplied estimates. Nothing is fitted."""

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.baranov import baranov_catch
from tacrisk.pipeline.assess.estimates import Estimates, survivors_of_last_year
from tacrisk.pipeline.assess.method import FINE, Assessment, Precision
from tacrisk.pipeline.assess.supplied.tables import ESTIMATED, SuppliedTables
from tacrisk.pipeline.data.stock_data import FOLLOWS, StockData
from tacrisk.pipeline.draw.inputs import Inputs
from tacrisk.pipeline.draw.streams import Streams
from tacrisk.request.supplied import BiologyDraws, Supplied

INPUT = "estimates"
"""The name of the supplied estimates among the inputs. Its value is the share of their spread that
a run has: 1 in the main run, 0.5 where their influence is measured, and 0 for central values."""


class SuppliedAssessment(Assessment):
    """The point estimates, from which replicate i departs to draw i or to a lognormal draw."""

    def __init__(
        self, data: StockData, model: Supplied, tables: SuppliedTables, inputs: Inputs
    ) -> None:
        self.data, self.model, self.tables = data, model, tables
        self.central = {name: self._central(name) for name in tables.stated}
        if tables.lognormal is not None:
            self.central |= tables.lognormal.central
        self.estimates = self.rerun(inputs, FINE)

    def _central(self, name: str) -> Floats:
        """Returns the history where it has a point estimate, and otherwise the draws' median."""
        draws = self.tables.stated[name]
        median = np.median(draws, axis=-1, keepdims=True)
        if name not in self.tables.history or draws.shape[-1] == 1:
            return np.asarray(median)
        point = self.tables.history[name][-len(draws) :, :, None]
        return np.where(np.isnan(point), median, point)

    def _drawn(self, streams: Streams | None, spread: float) -> dict[str, Floats]:
        """Returns each replicate's tables, with their departures multiplied by `spread`."""
        if streams is None or spread == 0:
            return self.central
        drawn = {
            name: table[..., streams.numbers % table.shape[-1]] if table.shape[-1] > 1 else table
            for name, table in self.tables.stated.items()
        }
        if (lognormal := self.tables.lognormal) is not None:
            size = len(lognormal.median)
            normal = streams.draw("state", lambda rng, count: rng.standard_normal((size, count)))
            drawn |= lognormal.tables(normal)
        if spread == 1:
            return drawn
        return {name: mid + spread * (drawn[name] - mid) for name, mid in self.central.items()}

    @np.errstate(all="ignore")
    def rerun(
        self, inputs: Inputs, precision: Precision, streams: Streams | None = None
    ) -> Estimates:
        data = self.data
        drawn = self._drawn(streams, float(inputs[INPUT].flat[0]))
        inputs = self._with_biology(inputs, drawn)
        numbers, f = (self._whole(name, drawn.get(name)) for name in ESTIMATED)
        m = self._survival_m(inputs)
        survival = survivors_of_last_year(data, np.ones_like(f[-1:]), f, {"natural_mortality": m})
        survivors, following = numbers[-1] * survival, drawn.get("next_numbers")
        recruit_ratio = None
        if following is not None:
            before = numbers[-1]
            if not (before > 0).all():
                before = _steady_numbers(survival, data.stock.plus_group)
            survivors = _by_former_age(following[0], before * survival, data.stock.plus_group)
            recruit_ratio = following[0, 0] / survivors.sum(axis=0)
            if "numbers" not in drawn:
                numbers = self._whole("numbers", (survivors / survival)[None])
        numbers, f = np.broadcast_arrays(numbers, f)
        return Estimates(
            data=data,
            inputs=inputs | {"catch": _catch(data, numbers, f, inputs["natural_mortality"])},
            numbers=numbers,
            f=f,
            survivors=survivors,
            failure=np.zeros(1, np.int64),
            next_recruit_ratio=recruit_ratio,
        )

    def _whole(self, name: str, last_years: Floats | None) -> Floats:
        """Returns N or F for all the years: the history, with the last years put in its place."""
        history = self.tables.history.get(name, np.full(self.data.shape, np.nan))[..., None]
        if last_years is None:
            return history
        table = np.repeat(history, last_years.shape[-1], axis=-1)
        table[-len(last_years) :] = last_years
        return table

    def _with_biology(self, inputs: Inputs, drawn: dict[str, Floats]) -> Inputs:
        """Puts the biology by draw in place of the stock's, and of the weights that follow it."""
        own = {
            name: np.broadcast_to(drawn[name], (*self.data.shape, drawn[name].shape[-1]))
            for name in BiologyDraws.model_fields
            if name in drawn
        }
        for name, other in FOLLOWS.items():
            if name not in own and other in own and getattr(self.data.stock, name) is None:
                own[name] = own[other]
        return inputs | own

    def _survival_m(self, inputs: Inputs) -> Floats:
        """Returns the last year's M as (1, age, replicate), or `survival_m` if that is given.

        A replicate whose M is drawn above or below the stock's departs from it by as much.
        """
        m = inputs["natural_mortality"][-1:]
        if self.model.survival_m is None:
            return m
        shift = np.array(self.model.survival_m) - self.data.tables["natural_mortality"][-1]
        return np.asarray(np.maximum(m + shift[:, None], 0))


def _catch(data: StockData, numbers: Floats, f: Floats, m: Floats) -> Floats:
    """Baranov's equation, C = P·N·F/Z·(1 − e^−Z), for the share P that is open to fishing."""
    return baranov_catch(data.available[:, None] * numbers, f, m)


def _steady_numbers(survival: Floats, plus_group: bool) -> Floats:
    """Returns the numbers per recruit that this survival would keep up, as (age, replicate)."""
    numbers = np.concatenate([np.ones_like(survival[:1]), survival[:-1].cumprod(axis=0)])
    if plus_group:
        numbers[-1] /= np.maximum(1 - survival[-1], 1e-12)
    return numbers


def _by_former_age(following: Floats, expected: Floats, plus_group: bool) -> Floats:
    """Returns next year's numbers as survivors, by the age that they had.

    Those numbers do not tell the two oldest ages apart, so these keep their `expected` ratio.
    """
    oldest = expected[-2:].sum(axis=0) if plus_group else expected[-2]
    last_two = expected[-2:] / oldest * following[-1]
    younger = np.broadcast_to(following[1:-1], (len(following) - 2, last_two.shape[-1]))
    return np.concatenate([younger, last_two])
