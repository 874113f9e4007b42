"""Pelletier (1990) from plain vectors: unequal steps, yield per recruit and Φ."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tacrisk
from tacrisk import classic

F = np.array([0.1, 0.35, 0.6, 0.8, 0.7])
M = np.array([0.8, 0.5, 0.3, 0.2, 0.2])
WEIGHT = np.array([0.1, 0.4, 1.5, 3.0, 6.0])
STEPS = np.array([0.25, 0.75, 1, 2, 1.5])
LIFE = {"natural_mortality": M, "steps": STEPS}


def catches(f, plus_group, m=M):
    """Of one recruit: equations 6 and 8, with the survivorship that the last term lacks."""
    z = f + m
    alive = np.exp(z * STEPS - (z * STEPS).cumsum())
    ended = np.exp(-z * STEPS) * [1, 1, 1, 1, 1 - plus_group]
    return alive, f / z * alive * (1 - ended)


@pytest.mark.parametrize("form", ["year", "lifetime"])
def test_a_cohort_with_unequal_steps_is_recovered(form):
    alive, catch = catches(F, form == "lifetime")
    asked = {"catch": catch, "terminal_f": F[-1], "terminal_form": form, "first_age": 0}
    found = classic.cohort(LIFE | asked)
    assert found.ages == [0, 0.25, 1, 2, 4]
    assert_allclose(found.numbers, alive, rtol=1e-10)
    assert_allclose(found.fishing_mortality, F, rtol=1e-10)
    assert found.cumulative_f[0] == pytest.approx(F[:-1] @ STEPS[:-1])
    assert_allclose(np.sum(found.numbers_elasticity["catch"], axis=1), 1, atol=1e-8)
    assert found.fishing_mortality_elasticity["terminal_f"][-1] == pytest.approx([1])


@pytest.mark.parametrize("plus_group", [False, True])
def test_yield_and_gain_follow_equations_10_and_11(plus_group):
    multipliers = [0, 0.9, 1, 2.5, [0, 0.5, 1, 1, 1.2]]
    asked = LIFE | {"fishing_mortality": F, "weight": WEIGHT, "plus_group": plus_group}
    found = classic.per_recruit(asked | {"pattern_multipliers": multipliers})

    def curve(f=F, m=M, weight=WEIGHT):
        yields = np.array([catches(f * mu, plus_group, m)[1] @ weight for mu in multipliers])
        return yields, 100 * (yields / yields[2] - 1)

    assert found.names == ["0", "0.9", "1", "2.5", "0,0.5,1,1,1.2"]
    assert_allclose([found.yield_per_recruit, found.gain_percent], curve(), rtol=1e-10)
    # An imaginary step gives derivatives that are exact to rounding.
    inputs = {"fishing_mortality": ("f", F), "natural_mortality": ("m", M)}
    for name, (argument, vector) in (inputs | {"weight": ("weight", WEIGHT)}).items():
        moved = np.array([curve(**{argument: vector * (1 + 1e-30j * e)}) for e in np.eye(5)])
        for n, got in enumerate([found.yield_elasticity, found.gain_elasticity]):
            exact = moved[:, n, [1, 3, 4]].imag * 1e30 / curve()[n][[1, 3, 4]]
            assert_allclose([got[name][row] for row in (1, 3, 4)], exact.T, atol=1e-8)


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"fishing_mortality": 0}, "/fishing_mortality"),
        ({"weight": [1, 2]}, "/weight"),
        ({"steps": 0}, "/steps"),
        ({"pattern_multipliers": [1, [1, 2]]}, "/pattern_multipliers/1"),
    ],
)
def test_impossible_vectors_are_refused(change, pointer):
    with pytest.raises(tacrisk.InvalidInput) as caught:
        classic.per_recruit(LIFE | {"fishing_mortality": F, "weight": WEIGHT} | change)
    assert caught.value.problems[0].pointer == pointer
