"""The catch and its mean weights, from one table or from landings and discards."""

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.files.account import Account
from tacrisk.files.assemble.catch_parts import like_the_whole
from tacrisk.files.assemble.frame import Frame
from tacrisk.files.assemble.review import ask_contents
from tacrisk.files.assemble.selection import Selection, best_named
from tacrisk.files.inputs import Doubt, Grid, InputTable
from tacrisk.files.quantities import Q, Quantity

# Tables that were rounded apart can disagree by this share of a value.
_ROUNDING = 0.01
# The tables that can split a whole catch, in the order in which they are tried.
_PARTS = (Q.DISCARDED, Q.LANDED, Q.LANDED_FRACTION)
# A smaller share of landings than this is in another unit, and is no share at all.
_LEAST_LANDED = 0.002


class CatchTables:
    """The tables that make up the catch: the whole of it, or the landings and any discards."""

    def __init__(self, selection: Selection, account: Account) -> None:
        self._selection, self._account = selection, account
        self._doubt_a_catch_below_its_parts()
        self.whole: list[InputTable] = []
        if any(t.quantity is Q.CATCH for t in selection.candidates(Q.CATCH, Q.LANDED)):
            self.whole = selection.take_all(Q.CATCH)
        self.landed = [] if self.whole else selection.take_all(Q.LANDED)
        self.discarded = selection.take_all(Q.DISCARDED) if self.landed else []
        # The whole catch is put into another unit later, so its parts are kept as shares of it.
        self._shares = {q: self._share(q) for q in _PARTS} if self.whole else {}
        self.parts = self.whole + self.landed + self.discarded
        self.discard_weight: InputTable | None = None
        self.weight = self._take_weights()
        """The mean weights of the whole catch, or of the landings if discards have their own."""

    def _doubt_a_catch_below_its_parts(self) -> None:
        """Asks about a "catch" that cannot be the whole, as landings or discards exceed it."""
        catches = self._selection.candidates(Q.CATCH)
        if len(catches) != 1 or catches[0].confirmed:
            return
        catch = catches[0].grid
        for part in self._selection.candidates(Q.LANDED, Q.DISCARDED):
            grid = like_the_whole(part, catches[0], self._account)
            if not (catch and catch.years and catch.ages and grid):
                continue
            if catches[0].listed and not part.listed:
                continue
            values = grid.on(catch.years, catch.ages)
            if np.nansum((values - catch.values).clip(0)) > _ROUNDING * np.nansum(catch.values):
                text = (
                    f"It has fewer fish than {part.source} in places, so it may not be the whole "
                    "catch. If it is marked as landings, the two are added up."
                )
                doubt = Doubt(text, Q.LANDED)
                ask_contents(catches[0], doubt, (Q.CATCH, Q.LANDED), self._account)
                return

    def _share(self, quantity: Quantity) -> Grid | None:
        """Returns the landed share of the whole catch that a table gives, if it can give one."""
        table, first = self._sound_table(quantity), self.whole[0]
        if not (table and table.grid and first.grid and first.grid.years and first.grid.ages):
            return None
        # SAM's file of landed fractions can hold landed numbers instead.
        if quantity is Q.LANDED_FRACTION and not (table.grid.values > 1).any():
            return table.grid
        grids = [like_the_whole(one, first, self._account) for one in (table, *self.whole)]
        years, ages = first.grid.years, first.grid.ages
        if not all(grids):
            return None
        part, *wholes = (grid.on(years, ages) for grid in grids if grid)
        whole = np.sum(wholes, axis=0)
        share = part / np.where(whole > 0, whole, np.nan)
        return Grid(table.source, 1 - share if quantity is Q.DISCARDED else share, years, ages)

    def _take_weights(self) -> InputTable | None:
        selection = self._selection
        if self.discarded and selection.candidates(Q.DISCARDED_WEIGHT):
            landed = selection.take(Q.LANDED_WEIGHT, Q.CATCH_WEIGHT)
            self.discard_weight = selection.take(Q.DISCARDED_WEIGHT) if landed else None
            return landed
        return selection.take(Q.CATCH_WEIGHT) or selection.take(Q.LANDED_WEIGHT)

    def weights_of_parts(self, fallback: InputTable) -> dict[InputTable, InputTable]:
        """Returns the table of mean weights that belongs to each part."""
        weights = dict.fromkeys(self.parts, self.weight or fallback)
        if self.discard_weight:
            weights |= dict.fromkeys(self.discarded, self.discard_weight)
        return weights

    def fields(self, frame: Frame) -> dict[str, Floats]:
        """Returns the stock's catch, and its mean weights if the files have them."""
        if len(self.parts) > 1:
            names = " and ".join(part.source for part in self.parts)
            self._account.assume(f"The catch is the sum of {names}.")
        fields = {"catch": frame.folded(frame.catch)}
        if self.discarded:
            landed, discarded = (_total(frame, parts) for parts in (self.landed, self.discarded))
            fields |= {"landings": frame.folded(landed), "discards": frame.folded(discarded)}
            if self.weight and self.discard_weight:
                fields |= _weights_apart(frame, self.weight, self.discard_weight, landed, discarded)
        elif self.whole:
            fields |= self._split_whole_catch(frame)
        if self.weight:
            fields["catch_weight"] = self._mean_weight(self.weight, frame, fields)
        return fields

    def _mean_weight(self, weight: InputTable, frame: Frame, fields: dict[str, Floats]) -> Floats:
        """Returns the catch's own weights, or else the mean of the landings' and discards'."""
        assert weight.grid
        is_of_landings = weight.quantity is Q.LANDED_WEIGHT or self.discard_weight is not None
        if is_of_landings and "discards_weight" in fields:
            text = "The catch weights are the mean of the landed and discard weights, by numbers."
            self._account.assume(text)
            share = fields["discards"] / np.where(fields["catch"] > 0, fields["catch"], 1.0)
            return fields["landings_weight"] * (1 - share) + fields["discards_weight"] * share
        if self.discarded or (is_of_landings and self.whole):
            self._account.assume(f"{weight.source} serves for the discards too.", matters=True)
        return frame.averaged(weight.grid, "weight", frame.catch)

    def _split_whole_catch(self, frame: Frame) -> dict[str, Floats]:
        """Returns the landings and the discards within a whole catch, if other tables give them.

        The catch does not depend on those tables, so a fault in them stops nothing.
        """
        catch = frame.catch
        sources = {quantity: self._sound_table(quantity) for quantity in _PARTS}
        splits = [(t, _landed(frame, self._shares[q])) for q, t in sources.items() if t]
        if not splits:
            return {}
        source, landed = min(splits, key=lambda split: split[1] is None)
        if landed is None:
            self._account.assume(
                f"{source.source} has gaps, or is not a part of the catch in numbers, so landings "
                "and discards are not kept apart."
            )
            return {}
        if source.quantity is Q.DISCARDED and not self._selection.candidates(Q.LANDED):
            self._account.assume(
                f"{self.whole[0].source} is the whole catch, so discards are not added to it. "
                "If it is only the landings, name it 'landings'.",
                matters=True,
            )
        if np.allclose(landed, catch):
            return {}
        self._selection.use(source)
        fields = {"landings": frame.folded(landed), "discards": frame.folded(catch - landed)}
        weights = [self._sound_table(Q.LANDED_WEIGHT), self._sound_table(Q.DISCARDED_WEIGHT)]
        numbers = [landed, catch - landed]
        pairs = list(zip(weights, numbers, strict=True))
        if all(table and _covers(frame, table.grid, n) for table, n in pairs):
            assert weights[0]
            assert weights[1]
            self._selection.use(weights[0])
            self._selection.use(weights[1])
            fields |= _weights_apart(frame, weights[0], weights[1], *numbers)
        return fields

    def spare_weights(self) -> list[InputTable]:
        """Returns the weights of landings and discards that stand beside a whole catch's."""
        tables = map(self._sound_table, (Q.LANDED_WEIGHT, Q.DISCARDED_WEIGHT))
        return [table for table in tables if table and self.whole]

    def _sound_table(self, quantity: Quantity) -> InputTable | None:
        """Returns the best-named table of a quantity, if there is just one and it can be read."""
        best = best_named(self._selection.candidates(quantity))
        return best[0] if len(best) == 1 and best[0].grid and not best[0].error else None


def _landed(frame: Frame, share: Grid | None) -> Floats | None:
    """Returns the landed numbers, or None if the shares have gaps or cannot be shares."""
    if share is None:
        return None
    catch = frame.catch
    landed = np.where(catch > 0, catch * share.on(frame.years, frame.all_ages), 0.0)
    is_within = (np.abs(landed - catch / 2) <= catch * (0.5 + _ROUNDING)).all()
    if not is_within or landed.sum() < _LEAST_LANDED * catch.sum():
        return None
    return landed.clip(0, catch)


def _total(frame: Frame, parts: list[InputTable]) -> Floats:
    return np.asarray(np.sum([frame.complete(part.grid) for part in parts if part.grid], axis=0))


def _covers(frame: Frame, weights: Grid | None, numbers: Floats) -> bool:
    """Tells whether there is a weight wherever there are fish."""
    assert weights
    return not (np.isnan(weights.on(frame.years, frame.all_ages)) & (numbers > 0)).any()


def _weights_apart(
    frame: Frame, landed_weight: InputTable, discard_weight: InputTable, *numbers: Floats
) -> dict[str, Floats]:
    assert landed_weight.grid
    assert discard_weight.grid
    return {
        "landings_weight": frame.averaged(landed_weight.grid, "weight", numbers[0]),
        "discards_weight": frame.averaged(discard_weight.grid, "weight", numbers[1]),
    }
