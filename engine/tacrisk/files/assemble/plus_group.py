"""Judges whether the last age of a catch is a plus group, where the user has not said."""

import numpy as np

from tacrisk.core.arrays import Floats
from tacrisk.files.account import Account
from tacrisk.files.assemble.frame import Frame
from tacrisk.files.inputs import InputTable

# In these formats the last age is a plus group unless the analyst has said otherwise.
_PLUS_GROUP_BY_CUSTOM = {"lowestoft": "Lowestoft files", "frasyr": "frasyr", "flr": "FLR"}
# A smaller rise in the catch curve than this is within the noise of the oldest ages.
_LEAST_EXCESS = 1.3
# If the last age makes less of the catch in weight, the choice hardly moves the advice.
_SHARE_THAT_MATTERS = 0.02
# Below this share, the last ages have too few fish for their catch curve to mean anything.
_LEAST_SHARE = 0.005
_RECENT_YEARS = 10
# Over fewer years than this, two variances can differ twofold by chance.
_FEWEST_YEARS = 15


def judge_plus_group(
    frame: Frame, tables: list[InputTable], weight: Floats, account: Account
) -> bool:
    """Decides by a mark, then by the format, then by the catch curve, and says what it chose.

    `tables` are the catch and the biology, and `weight` is the catch's mean weight.
    """
    last, catch = frame.ages[-1], frame.catch[:, : len(frame.ages)]
    grids = [table.grid for table in tables if table.grid]
    if grids[0].plus_group or any(g.plus_group and g.ages and g.ages[-1] == last for g in grids):
        return True
    customs = [_PLUS_GROUP_BY_CUSTOM[t.format] for t in tables if t.format in _PLUS_GROUP_BY_CUSTOM]
    yields = (catch * weight).sum(axis=0)
    is_plus = bool(customs) or bool(catch[:, -1].sum() > catch[:, -2].sum())
    if not is_plus and yields[-1] > _LEAST_SHARE * yields.sum():
        is_plus = catch_curve_rises(catch) or _year_classes_stay(catch)
    reason = f"as is usual in {customs[0]}" if customs else "judging by the catch curve"
    text = f"Age {last} is a plus group, {reason}. If it is not, give --no-plus-group."
    if not is_plus:
        text = (
            f"Age {last} is a true age, not a plus group, {reason}. If it is a plus group, give "
            "--plus-group."
        )
    recent = (catch * weight)[-_RECENT_YEARS:].sum(axis=0)
    share = recent[-1] / recent.sum() if recent.any() else 0.0
    matters = bool(share > _SHARE_THAT_MATTERS and not customs)
    if matters:
        text += f" Check this: it makes {share:.0%} of the catch in weight, so it moves the advice."
    account.assume(text, matters=matters)
    return is_plus


def catch_curve_rises(catch: Floats) -> bool:
    """Tells whether the last age's catch is too large to be that of one age.

    Let s be the survival that the cohorts' catches show between the two ages before the last.
    A true last age then has s times the catch of the age before it, and a plus group has
    s ÷ (1 − s) times. The geometric mean of the two divides them.
    """
    if catch.shape[0] < 3 or catch.shape[1] < 3 or not catch[:-1, -3:-1].any(axis=0).all():
        return False
    survival = catch[1:, -2].sum() / catch[:-1, -3].sum()
    last_step = catch[1:, -1].sum() / catch[:-1, -2].sum()
    if survival >= 1:
        return False
    return bool(last_step > survival * max(_LEAST_EXCESS, 1 / np.sqrt(1 - survival)))


def _year_classes_stay(catch: Floats) -> bool:
    """Tells whether strong year classes stay in the last age after they have reached it.

    The last age's catch then follows that of the last two ages a year before, and leaves less than
    half the variance that it does against the age before it alone.
    """
    before, last, next_last = catch[:-1, -2], catch[:-1, -1], catch[1:, -1]
    usable = (before > 0) & (next_last > 0)
    if usable.sum() < _FEWEST_YEARS:
        return False
    as_plus_group = np.log(next_last[usable] / (before + last)[usable]).var()
    as_true_age = np.log(next_last[usable] / before[usable]).var()
    return bool(as_plus_group < as_true_age / 2)
