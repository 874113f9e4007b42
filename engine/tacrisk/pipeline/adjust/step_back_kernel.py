"""Carries a change in the last year's survivors back through the years, with every catch kept."""

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import WIDTH
from tacrisk.core.kernel.compiler import kernel
from tacrisk.core.kernel.elementary import exp
from tacrisk.core.kernel.lanes import block, lanes, where
from tacrisk.core.kernel.mortality import fate
from tacrisk.pipeline.assess.vpa.catch_kernel import f_for_catch, step_back_exactly

HIGHEST_F = 20.0
"""At this F all the fish that are open to fishing die, so no higher F could take more."""


@kernel
def step_back(
    numbers: Floats,
    f: Floats,
    m: Floats,
    available: Floats,
    factors: Floats,
    new_numbers: Floats,
    new_f: Floats,
) -> None:
    """Fills in the N and F that leave `factors` times the survivors from the same catches.

    A cell's catch is the one that its own N and F imply, so this needs no table of catches. Its
    survivors change as the cohort does a year later. The last age has no later year, and changes
    as the age before it. That keeps a plus group whole, and follows a VPA's rule for the oldest F.
    `factors` is overwritten on the way: it carries each cohort's change from year to year.
    """
    ages = len(available)
    for year in range(len(new_f) // ages - 1, -1, -1):
        for age in range(ages):
            cell, p = year * ages + age, available[age]
            for start in range(0, new_f.shape[1], WIDTH):
                factor = block(factors, start)[age]
                old_f, own_m = block(f, start)[cell], block(m, start)[cell]
                survival, _, caught, _ = fate(old_f, own_m, p)
                after = survival * factor
                if p < 1.0:
                    found_f = f_for_catch(lanes(0.0), caught / after, own_m, p, HIGHEST_F)
                    survival, _, share, _ = fate(found_f, own_m, p)
                    change = where(found_f < HIGHEST_F, after / survival, caught / share)
                else:
                    half = exp(0.5 * own_m)
                    change, found_f, _, _ = step_back_exactly(
                        after, caught, own_m, half * half, half
                    )
                # A cell that has no F passes the change on as it is.
                known = old_f >= 0.0
                change = where(known, change, factor)
                block(new_numbers, start)[cell] = block(numbers, start)[cell] * change
                block(new_f, start)[cell] = where(known, found_f, old_f)
                if age > 0:
                    block(factors, start)[age - 1] = change
                if age == ages - 1:
                    block(factors, start)[age] = change
