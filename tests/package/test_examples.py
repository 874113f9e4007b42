"""The shipped examples are what their script simulates."""

import pytest

import tacrisk
from tacrisk.examples import NAMES, simulate


@pytest.mark.parametrize("name", NAMES)
def test_an_example_is_simulated_and_says_so(name):
    request = tacrisk.example(name)
    assert request == getattr(simulate, name)()
    assert request["stock"]["name"].startswith("Simulated")
