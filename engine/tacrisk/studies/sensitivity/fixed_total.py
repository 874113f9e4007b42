"""Gives sensitivities to catch at age with each year's total catch held fixed.

This is the form in Table 2 of Prager and MacCall (1988). It describes an error in the age
composition, which moves fish between ages and leaves the recorded total as it was.
"""

import numpy as np

from tacrisk.core.arrays import Floats


def at_fixed_total(derivatives: Floats, catch: Floats) -> Floats:
    """Converts derivatives to ln catch, as (year, age), to those with the year's total held fixed.

    When the catch C_a of one age rises by 1%, each other age falls by C_a/(C − C_a) percent, where
    C is the year's total. With e_a the derivative when only that age changes:

        fixed-total derivative = e_a − C_a/(C − C_a) · Σ e_b, over the ages b other than a

    `catch` is in numbers or in weight, whichever total is to be held. The result is NaN where one
    age makes up the whole catch of its year, because no other age can then make room for it.
    """
    other_catch = catch.sum(axis=1, keepdims=True) - catch
    other_derivatives = derivatives.sum(axis=1, keepdims=True) - derivatives
    fall = np.where(catch > 0, np.nan, 0.0)
    np.divide(catch, other_catch, out=fall, where=other_catch > 0)
    return np.asarray(derivatives - fall * other_derivatives)
