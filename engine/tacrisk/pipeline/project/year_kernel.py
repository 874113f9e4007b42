"""One projected year of fishing."""

from tacrisk.core.arrays import Floats
from tacrisk.core.kernel.blocks import WIDTH
from tacrisk.core.kernel.compiler import kernel
from tacrisk.core.kernel.elementary import at_most
from tacrisk.core.kernel.lanes import any_lane, block, lanes, where
from tacrisk.core.kernel.mortality import fate
from tacrisk.pipeline.project.per_recruit_kernel import Biology, at_spawning


@kernel
def fish(biology: Biology, numbers: Floats, f_bar: Floats, catch: Floats, left: Floats) -> None:
    """Fills in the catch in tonnes, and the survivors, a year older."""
    ages = len(biology.available)
    for start in range(0, catch.shape[1], WIDTH):
        total, survivors = lanes(0.0), lanes(0.0)
        for age in range(ages):
            n, m = block(numbers, start)[age], block(biology.m, start)[age]
            f = block(biology.selectivity, start)[age] * block(f_bar, start)[0]
            survival, _, caught, _ = fate(f, m, biology.available[age])
            total += n * caught * block(biology.catch_weight, start)[age]
            block(left, start)[age] = survivors
            survivors = n * survival
        if biology.plus_group:
            block(left, start)[ages - 1] += survivors
        block(catch, start)[0] = total


@kernel
def spawn(biology: Biology, numbers: Floats, f_bar: Floats, ssb: Floats) -> None:
    """Fills in the SSB in tonnes, at the time of spawning."""
    for start in range(0, ssb.shape[1], WIDTH):
        total = lanes(0.0)
        for age in range(len(biology.available)):
            f = block(biology.selectivity, start)[age] * block(f_bar, start)[0]
            share, _ = at_spawning(biology, age, f, block(biology.m, start)[age])
            total += block(numbers, start)[age] * share * block(biology.spawning, start)[age]
        block(ssb, start)[0] = total


@kernel
def f_for_catch(
    biology: Biology, numbers: Floats, catch: Floats, cap: float, found: Floats
) -> None:
    """Fills in the F that takes each catch, or `cap` if it would be more.

    Catch rises with F and is concave, so Newton's steps never overshoot from below. They start
    from the Fs in `found`: zero, or those of a smaller catch.
    """
    for start in range(0, found.shape[1], WIDTH):
        f, wanted = block(found, start)[0], block(catch, start)[0]
        for _ in range(100):
            short, slope = wanted, lanes(0.0)
            for age in range(len(biology.available)):
                s, m = block(biology.selectivity, start)[age], block(biology.m, start)[age]
                _, _, caught, d_caught = fate(s * f, m, biology.available[age])
                tonnes = block(numbers, start)[age] * block(biology.catch_weight, start)[age]
                short -= tonnes * caught
                slope += tonnes * s * d_caught
            before, f = f, where(wanted <= 0.0, 0.0, at_most(f + short / slope, lanes(cap)))
            if not any_lane(abs(f - before) > 1e-5 * f):
                break
        block(found, start)[0] = f
