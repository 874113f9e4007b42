"""What a request may say of its adjustment."""

import pytest

import tacrisk
from tests.simulated import simulate


def test_a_bias_with_no_kind_is_told_which_kind_it_needs():
    with pytest.raises(tacrisk.InvalidInput, match=r'/adjustment: .*`kind` to "stated"'):
        tacrisk.run(simulate().request(adjustment={"bias": 0.2, "cv": 0.3}))
