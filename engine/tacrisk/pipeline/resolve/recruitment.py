"""Checks a projection's recruitment against the stock, and chooses its default years."""

from typing import Any

import numpy as np

from tacrisk.core.wording import number_ranges
from tacrisk.errors import invalid
from tacrisk.pipeline.assess.method import Method
from tacrisk.pipeline.data.checks import require_among
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.process_noise import noise_roots
from tacrisk.request.projection import Projection
from tacrisk.request.recruitment import (
    CURVES,
    ModelledRecruitment,
    Recruitment,
    StatedRecruitment,
)
from tacrisk.result.base import Notice, notice

_AT = "/projection/recruitment"

_FEWEST_TO_FIT = 4
"""A curve has two parameters and a variance, and needs a year more than that."""

_MOST_LEFT_OUT = 3
"""A year class that has been caught for longer is known from its catches well enough to use."""


def with_recruitment_years(
    data: StockData, projection: Projection, methods: list[Method[Any]], notices: list[Notice]
) -> Projection:
    """Checks the recruitment and the process noise, and fills in the years of recruitment."""
    asked = projection.recruitment
    if projection.process_noise is not None:
        noise_roots(projection.process_noise, data.shape[1])
    replaced = _replaced_years(data, asked, methods, notices)
    if isinstance(asked, StatedRecruitment):
        return projection
    lag = data.stock.ages[0] if asked.kind in CURVES else 0
    starts = [method.first_year + lag for method in methods] or [data.stock.years[0] + lag]
    if max(starts) > data.stock.years[-1] + 1:
        raise invalid(
            f"{_AT}/kind",
            f"The recruits of {data.stock.years[-1] + 1} come from the SSB of "
            f"{data.stock.years[-1] + 1 - lag}, which has no estimate. Start the stock and its "
            "estimates by that year, or use a kind with no curve.",
        )
    usable = range(min(starts), data.stock.years[-1] + 1)
    fewest = 1
    if isinstance(asked, ModelledRecruitment):
        fewest = _FEWEST_TO_FIT if asked.needs_estimates else 0
    if asked.years is None:
        years = [year for year in usable if year not in replaced]
        years = _well_estimated(data, years, methods, fewest, notices)
    else:
        require_among(asked.years, usable, "years whose recruits can be used", f"{_AT}/years")
        years = sorted(asked.years)
    for method, start in zip(methods, starts, strict=False):
        _check_years(method, [year for year in years if year >= start], years, fewest, notices)
    recruitment = asked.model_copy(update={"years": years or None})
    return projection.model_copy(update={"recruitment": recruitment})


def _check_years(
    method: Method[Any], own: list[int], years: list[int], fewest: int, notices: list[Notice]
) -> None:
    """Checks that a model has enough of the years of recruitment. `own` are those that it has."""
    if len(own) < fewest:
        need = "Fitting recruitment takes four or more years" if fewest > 1 else "No year is left"
        remedy = 'Use the kind "resample".' if own else "Choose other years."
        if not method.fits_catch:
            remedy = 'Give the model a `history`, or state the recruits with the kind "values".'
        raise invalid(f"{_AT}/years", f"{need}. {remedy}")
    if not method.fits_catch and fewest and (own != years or len(own) == 1):
        under = f"Under '{method.model.name}', future" if method.model.name else "Future"
        notices.append(
            notice(
                "estimates_assumed",
                f"{under} recruits rest on those of {number_ranges(own)} alone. Give a longer "
                "`history`, or state them in `projection.recruitment`.",
            )
        )


def _well_estimated(
    data: StockData,
    years: list[int],
    methods: list[Method[Any]],
    fewest: int,
    notices: list[Notice],
) -> list[int]:
    """Leaves the barely estimated year classes out of the default years, and says which."""
    weak = max(map(_barely_estimated, methods), default=0)
    kept = [year for year in years if year <= data.stock.years[-1] - weak]
    if kept == years or len(kept) < max(fewest, 1):
        return years
    notices.append(
        notice(
            "recruit_years_left_out",
            f"The recruits of {number_ranges(years[len(kept) :])} are barely estimated: they are "
            "young, and their F is not fitted to an index at their age. Future recruitment and the "
            f"reference points rest on {number_ranges(kept)}. Those fish are still in the "
            "projected stock: `projection.recruitment.replace_last` replaces them.",
        )
    )
    return kept


def _barely_estimated(method: Method[Any]) -> int:
    """Counts the latest year classes that a tuned VPA knows from little more than a small catch.

    Such a class is C/F for a young age's small and uncertain F, and can be off a hundredfold. It
    counts as known once it is fully fished, or once its F is fitted and an index has seen its age.
    """
    if not method.fits_indices:
        return 0
    stock, seen = method.data.stock, set()
    for one in method.data.indices:
        if one.by_age or len(one.index.ages) == 1:
            for row, column in np.argwhere(one.in_use).tolist():
                seen.add(one.index.ages[column] + stock.years[-1] - one.index.years[row])
    known = seen.intersection(getattr(method.model, "estimated_ages", None) or stock.ages)
    fully_fished = max(min(stock.f_bar_ages or stock.ages), stock.ages[1])
    return min(min([*known, fully_fished]) - stock.ages[0], _MOST_LEFT_OUT)


def _replaced_years(
    data: StockData, asked: Recruitment, methods: list[Method[Any]], notices: list[Notice]
) -> set[int]:
    """Returns the past years whose recruits are replaced, if their year classes can be."""
    stock, last = data.stock, data.stock.years[-1]
    first = max((method.first_year for method in methods), default=stock.years[0])
    # A year class that has joined the oldest age can no longer be told from the others.
    earliest = max(first, last - len(stock.ages) + 2)
    stated = {year for year in asked.stated_years if year <= last}
    drawn = set(range(last + 1 - min(asked.replace_last or 0, len(stock.ages)), last + 1))
    lag = stock.ages[0] if asked.kind in CURVES else 0
    for field, years, start in (
        ("by_year", stated, earliest),
        ("replace_last", drawn, max(earliest, first + lag)),
    ):
        if years and min(years) < start:
            raise invalid(
                f"{_AT}/{field}",
                f"No year class before {start} can be replaced. Earlier ones have reached the "
                "oldest age, or lack the estimates that it takes.",
            )
    for year, values in asked.stated_years.items():
        for draws in {method.draws for method in methods} - {None, len(values)}:
            if len(values) > 1:
                detail = (
                    f"Expected one number or {draws:,}, one for each draw. Found {len(values)}."
                )
                raise invalid(f"{_AT}/by_year/{year}", detail)
    if replaced := stated | drawn:
        notices.append(
            notice(
                "year_classes_replaced",
                f"The recruits of {number_ranges(replaced)} are replaced in the projection, and go "
                "through their estimated F and M. The fit and the bands show them as estimated.",
            )
        )
    return replaced
