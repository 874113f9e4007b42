"""Two tables by year: the catch limits of the United States, and Japan's table by β."""

from statistics import NormalDist

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.lognormal import log_sd_of
from tacrisk.pipeline.project import forecast as project
from tacrisk.pipeline.project.solve import UNATTAINABLE
from tacrisk.pipeline.project.tac_year import TacYear
from tacrisk.pipeline.summarise.sample import Sample, defined, means, medians, shares_by_year
from tacrisk.request.forecast import AbcOptions, BetaOptions, HarvestRule
from tacrisk.request.levels import multiplied
from tacrisk.result.base import Series, nullable
from tacrisk.result.management import BetaTable, CatchLimits


def catch_limits(asked: AbcOptions, start: TacYear, deviations: Floats) -> CatchLimits:
    """Returns the OFL and the ABC of each year, and takes that ABC from every replicate.

    Each replicate has its own OFL: its catch at the overfishing F. The ABC is the largest catch
    that is above no more than the share P* of them. With a prescribed CV, the OFL is taken to be
    lognormal around their median instead, and ABC = median × e^(z(P*)·σ) with σ² = ln(1 + CV²).
    """
    limit = np.minimum(start.levels.f(asked.f), start.request.projection.max_f)
    table, outlook = np.full((5, len(deviations)), np.nan), start.outlook
    if defined(limit):
        for number, deviation in enumerate(deviations):
            own_ofl = outlook.fish(limit).tac
            if number == 0:  # as in the risk curves, a breach in the interim years leaves no catch
                own_ofl = start.catch_at(
                    np.where(start.breached & (limit >= 0), UNATTAINABLE, limit)
                )
            sample = Sample([own_ofl])
            ofl = max(sample.percentile([50])[0], 0.0)
            if asked.cv is None:
                abc = max(float(sample.highest_with(asked.p_star)), 0.0)
            else:
                sigma = log_sd_of(asked.cv)
                abc = ofl * np.exp(NormalDist().inv_cdf(asked.p_star) * sigma)
            year = outlook.fish(outlook.f_for_tac(abc))
            risk = sample.share_below(abc)
            table[:, number] = ofl, abc, medians(year.f), medians(year.ssb), risk
            outlook = outlook.after(year, deviation)
    columns = dict(zip(("ofl", "abc", "f_bar", "ssb", "risk"), nullable(table), strict=True))
    return CatchLimits(
        replicates=np.isfinite(limit).sum(), overfishing_f=nullable(medians(limit)), **columns
    )


def beta_table(asked: BetaOptions, start: TacYear, deviations: Floats) -> BetaTable:
    """Follows Japan's rule for each β, and returns its means and probabilities by year."""
    ssb_levels = {
        f"above_{name}": start.levels.ssb(getattr(asked, name))
        for name in ("target", "limit", "ban")
    }
    known = np.isfinite(sum(ssb_levels.values(), start.levels.f(asked.f)))
    rows: dict[str, list[Series]] = {name: [] for name in ("mean_catch", "mean_ssb", *ssb_levels)}
    for beta in asked.values:
        rule = HarvestRule.model_construct(
            name="",
            kind="harvest_rule",
            f=multiplied(asked.f, beta),
            trigger=asked.limit,
            limit=asked.ban,
        )
        path = project.path(rule, start, deviations)
        for name in ("catch", "ssb"):
            rows[f"mean_{name}"].append(nullable(means(np.where(known, path[name], np.nan))))
        for name, level in ssb_levels.items():
            rows[name].append(shares_by_year(~project.is_below(path["ssb"], level), known))
    return BetaTable(replicates=known.sum(), values=asked.values, **rows)
