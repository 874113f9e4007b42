"""The last year's N and F as a multivariate lognormal, from a covariance or from CVs."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.core.lognormal import log_sd_of
from tacrisk.errors import invalid
from tacrisk.pipeline.data.checks import one_each, refuse_percent
from tacrisk.pipeline.data.stock_data import StockData
from tacrisk.pipeline.draw.covariance import log_scale_root
from tacrisk.request.base import LARGEST
from tacrisk.request.supplied import EstimateCvs, Supplied

_LARGEST_F = 20
"""A mean F above this is no rate of fishing, so the vector must be something else."""


@dataclass(frozen=True)
class Lognormal:
    """The state is N at each age and then F in each state: x = median·exp(root·z), z ~ N(0, I).

    No bias correction is made, so the estimates are the medians, as in SAM's forecast.
    """

    median: Floats
    root: Floats
    f_by_age: Floats
    """The matrix that adds up the F states to F at age."""

    def tables(self, normal: Floats) -> dict[str, Floats]:
        """Returns N and F as (1, age, replicate), from normal draws of (state, replicate)."""
        # Not a matrix product: its rounding could depend on how many replicates there are.
        steps = sum(self.root[:, [k]] * row for k, row in enumerate(normal))
        state, ages = self.median[:, None] * np.exp(steps), len(self.f_by_age)
        f = sum(self.f_by_age[:, [k]] * row for k, row in enumerate(state[ages:]))
        return {"numbers": state[None, :ages], "fishing_mortality": np.asarray(f)[None]}

    @property
    def central(self) -> dict[str, Floats]:
        """N and F at the median state, as (1, age, 1)."""
        return self.tables(np.zeros((len(self.median), 1)))


def lognormal_of(
    data: StockData,
    model: Supplied,
    last: Mapping[str, Floats],
    stated: Mapping[str, Floats],
    pointer: str,
) -> Lognormal | None:
    """Returns the distribution that the model states, or None if it states none.

    `last` holds the point estimates of the last year, and `stated` the tables that are listed.
    """
    forms = [name for name in ("log_covariance", "cv") if getattr(model, name) is not None]
    if model.f_states is not None and model.log_mean is None:
        raise invalid(f"{pointer}/f_states", "These are the states of `log_mean`. Give it too.")
    if not forms and model.log_mean is None:
        return None
    _require_one_form(model, forms, stated, pointer)
    ages = data.shape[1]
    f_by_age = _f_by_age(model, ages, f"{pointer}/f_states")
    if model.log_mean is None:
        median = np.concatenate([last["numbers"], last["fishing_mortality"]])
    else:
        median = _median(np.array(model.log_mean), f_by_age, f"{pointer}/log_mean")
    covariance = np.zeros((len(median), len(median)))
    if model.cv is not None:
        covariance = _from_cvs(model.cv, ages, len(median) - ages, f"{pointer}/cv")
    elif model.log_covariance is not None:
        covariance = np.array(model.log_covariance)
    meaning = f"ln N at {ages} ages and then ln F in {len(median) - ages} states"
    root = log_scale_root(covariance, len(median), meaning, f"{pointer}/{(forms or ['cv'])[0]}")
    return Lognormal(median, root, f_by_age)


def _require_one_form(
    model: Supplied, forms: list[str], stated: Mapping[str, Floats], pointer: str
) -> None:
    if len(forms) > 1:
        raise invalid(f"{pointer}/cv", "Give either `cv` or `log_covariance`.")
    field = "log_mean" if model.log_mean is not None else forms[0]
    if "next_numbers" in stated:
        detail = f"`{field}` is about the last year's numbers, so it would not reach these. Give "
        raise invalid(f"{pointer}/next_numbers", detail + "draws here, or leave this out.")
    for name in ("numbers", "fishing_mortality"):
        if name in stated and (field == "log_mean" or stated[name].shape[-1] > 1):
            raise invalid(
                f"{pointer}/{name}",
                f"`{field}` describes the same estimates. Give one of the two.",
            )


def _f_by_age(model: Supplied, ages: int, pointer: str) -> Floats:
    if model.f_states is None:
        return np.eye(ages)
    states = np.atleast_2d(np.array(model.f_states))
    if states.ndim > 2 or states.shape[1] != ages:
        raise invalid(pointer, f"Expected a state for each of the {ages} ages.")
    used = np.unique(states[states != -1])
    if not len(used) or not np.array_equal(used, np.arange(len(used))):
        detail = "Number the states 0, 1, 2 and so on, with no gap. Use -1 for an unfished age."
        raise invalid(pointer, detail)
    return np.asarray((states[..., None] == used).sum(axis=0), float)


def _median(log_mean: Floats, f_by_age: Floats, pointer: str) -> Floats:
    ages, states = f_by_age.shape
    log_mean = log_mean.ravel() if log_mean.size == len(log_mean) else log_mean
    if log_mean.shape != (ages + states,):
        raise invalid(
            pointer,
            f"Expected {ages + states} values: ln N at {ages} ages and then ln F in {states} "
            f"states. Found {log_mean.size}. If ages share an F, say which in `f_states`.",
        )
    if log_mean[:ages].max() > np.log(LARGEST) or log_mean[ages:].max() > np.log(_LARGEST_F):
        raise invalid(
            pointer, "This gives impossible numbers or Fs. Give logarithms: ln N first, then ln F."
        )
    return np.exp(log_mean)


def _from_cvs(cvs: EstimateCvs, ages: int, states: int, pointer: str) -> Floats:
    """Each block is σᵢ·σⱼ·ρ off the diagonal and σᵢ² on it, with σ² = ln(1 + CV²)."""
    covariance = np.zeros((ages + states, ages + states))
    for name, start, size in (("numbers", 0, ages), ("fishing_mortality", ages, states)):
        cv = one_each(getattr(cvs, name), size, "by age", f"{pointer}/{name}")
        refuse_percent(cv, f"{pointer}/{name}")
        sd, block = log_sd_of(cv), slice(start, start + size)
        correlation = cvs.correlation + (1 - cvs.correlation) * np.eye(size)
        covariance[block, block] = np.outer(sd, sd) * correlation
    return covariance
