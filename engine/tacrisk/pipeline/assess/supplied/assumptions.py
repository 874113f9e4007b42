"""Says what had to be assumed about supplied estimates, and checks the request against them."""

from collections.abc import Iterator

import numpy as np

from tacrisk.core.wording import number_ranges
from tacrisk.errors import invalid
from tacrisk.pipeline.assess.estimates import Estimates
from tacrisk.pipeline.assess.supplied.tables import ESTIMATED, SuppliedTables
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.sources import uncertain_inputs
from tacrisk.request.analysis import Request
from tacrisk.request.projection import Projection
from tacrisk.request.recruitment import Recruitment
from tacrisk.request.supplied import BiologyDraws, Supplied
from tacrisk.request.uncertainty import Uncertainty
from tacrisk.result.base import Notice, notice

_LABELS = {"numbers": "numbers at age", "fishing_mortality": "F at age"}

_BEYOND_THE_STOCK = 20
"""No catch is so many times the stock's biomass, however fast the fish grow within the year."""

_FAR_BELOW_THE_CATCH = 300
"""Catches of interest this many times smaller than the last one suggest a slip of a thousand."""


def _notice(model: Supplied, code: str, text: str) -> Notice:
    return notice(code, f"Under '{model.name}': {text}" if model.name else text)


def assumptions(data: StockData, model: Supplied, tables: SuppliedTables) -> Iterator[Notice]:
    """Yields a warning for each thing that the model leaves out, with what stands in for it."""
    for text in _assumed(data, model, tables):
        yield _notice(model, "estimates_assumed", text)


def _assumed(data: StockData, model: Supplied, tables: SuppliedTables) -> Iterator[str]:
    years, stated = data.stock.years, tables.stated
    first = years[tables.first_row(len(years))]
    drawn = {name for name, table in stated.items() if table.shape[-1] > 1}
    if tables.lognormal is not None:
        by_state = np.abs(tables.lognormal.root).sum(axis=1) > 0
        ages = data.shape[1]
        parts = {"numbers": by_state[:ages], "fishing_mortality": by_state[ages:]}
        drawn |= {name for name, varies in parts.items() if varies.any()}
    if first > years[0]:
        yield (
            f"No estimates were supplied before {first}, so the fit and the bands start there. "
            "Give a `history` to see the earlier years."
        )
    by_year = "numbers" in stated and len(stated["numbers"]) > 1
    if drawn and first < years[-1] and not by_year:
        yield (
            f"The years {number_ranges(range(first, years[-1]))} are point estimates. Their bands "
            "leave out the assessment's uncertainty, and so do changes measured from them."
        )
    uncertain = drawn | ({"numbers"} if "next_numbers" in drawn else set())
    if drawn and (exact := [_LABELS[name] for name in ESTIMATED if name not in uncertain]):
        yield (
            f"The last year's {' and '.join(exact)} came with no uncertainty, and are taken as "
            "exact. The true risk may be higher than reported."
        )
    if "next_numbers" in stated and "numbers" not in stated:
        yield (
            f"The numbers of {years[-1]} are worked back from `next_numbers` with that year's F "
            "and M. The two oldest ages keep their ratio in the history, or else in a steady stock."
        )


def check_request(
    request: Request, model: Supplied, tables: SuppliedTables, estimates: Estimates, pointer: str
) -> list[Notice]:
    """Refuses what the estimates cannot serve, and warns of what they serve only in part."""
    _check_selectivity(request.projection, tables, estimates)
    _check_recruits(request.projection.recruitment, estimates)
    found = [*_uncertainty(request, model, tables), *_catches(request, estimates, pointer)]
    replicates, draws = request.replicates or 0, tables.draws
    if replicates > draws > 1:
        text = (
            f"The {replicates:,} replicates reuse {draws:,} draws. A risk can be wrong by "
            f"{1 / draws**0.5:.0%} by chance alone, which is more than its standard error "
            "suggests."
        )
        found.append(("draws_reused", text))
    elif replicates < draws:
        text = f"Only the first {replicates:,} of the {draws:,} draws are used. Raise `replicates`."
        found.append(("draws_unused", text))
    return [_notice(model, code, text) for code, text in found]


def _check_selectivity(
    projection: Projection, tables: SuppliedTables, estimates: Estimates
) -> None:
    """The years that selectivity is taken from must have been supplied, and have been fished."""
    data, years = estimates.data, projection.selectivity_years or []
    first, at = data.stock.years[tables.first_row(data.shape[0])], "/projection/selectivity_years"
    if early := [year for year in years if year < first]:
        detail = f"No F was supplied for {number_ranges(early)}. Leave those years out"
        raise invalid(at, f"{detail}, or give the model a `history`.")
    f = estimates.f[..., 0].copy()
    if (drawn := tables.stated.get("fishing_mortality")) is not None:
        f[-len(drawn) :] = drawn.max(axis=-1)
    stated = projection.selectivity or any(fleet.selectivity for fleet in projection.fleets or [])
    if not stated and not f[data.rows(years)][:, data.f_bar_columns].any():
        raise invalid(
            at,
            f"F is zero at the ages of mean F in {number_ranges(years)}, so it shows no "
            "selectivity. List years that were fished, or give `projection.selectivity`.",
        )


def _check_recruits(asked: Recruitment, estimates: Estimates) -> None:
    """Some programs write zero for a year class that they have not estimated."""
    recruits = dict(zip(estimates.data.stock.years, estimates.numbers[:, 0, 0], strict=True))
    if empty := [year for year in getattr(asked, "years", None) or [] if recruits[year] == 0]:
        raise invalid(
            "/projection/recruitment",
            f"The supplied recruits of {number_ranges(empty)} are zero, so future ones cannot rest "
            'on them. List other `years`, set `replace_last`, or use the kind "values".',
        )


def _uncertainty(
    request: Request, model: Supplied, tables: SuppliedTables
) -> Iterator[tuple[str, str]]:
    stated = request.uncertainty or Uncertainty()
    uncertain = set(uncertain_inputs(stated))
    for name in sorted(uncertain & tables.stated.keys() & BiologyDraws.model_fields.keys()):
        detail = f"The supplied model has draws of this in `biology.{name}`. Give one of the two."
        raise invalid(f"/uncertainty/{name}", detail)
    if all(isinstance(other, Supplied) for other in request.model):
        for name in ("catch", "indices", "by_index"):
            if getattr(stated, name):
                raise invalid(
                    f"/uncertainty/{name}",
                    "Supplied estimates are not refitted, so this could have no effect. Leave it "
                    "out, and give their uncertainty in the model.",
                )
    if "natural_mortality" in uncertain:
        yield (
            "estimates_assumed",
            "M is drawn, but the supplied numbers and F do not change with it as a refit's would. "
            "For its whole effect, supply the estimates under each M with `biology`.",
        )


def _catches(request: Request, estimates: Estimates, pointer: str) -> Iterator[tuple[str, str]]:
    """Compares the catches that the request asks about with the size of the stock."""
    series = estimates.series()
    biomass, catch = series["biomass"][-1, 0], series["catch"][-1, 0]
    interim = [year.catch for year in request.projection.interim if isinstance(year.catch, float)]
    if interim and interim[0] > _BEYOND_THE_STOCK * biomass > 0:
        raise invalid(
            pointer,
            f"The supplied numbers make a stock of {biomass:,.4g} t, which cannot give the interim "
            f"catch of {interim[0]:,.0f} t. Check that they are in the unit of `stock.units`.",
        )
    largest = max([*interim, *(request.tacs or [])], default=0)
    if largest > _BEYOND_THE_STOCK * biomass > 0 or 0 < largest < catch / _FAR_BELOW_THE_CATCH:
        yield (
            "catch_mismatch",
            f"The supplied estimates imply a catch of {catch:,.0f} t in their last year, but the "
            f"largest catch asked about is {largest:,.0f} t. Check `stock.units`.",
        )
