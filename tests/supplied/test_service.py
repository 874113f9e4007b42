"""Many supplied draws, through a real server with its default limits."""

import numpy as np

import tacrisk
from tests.service.support import new_key, result_at, submit
from tests.simulated import simulate
from tests.supplied.cases import request


def test_ten_thousand_draws_at_twenty_ages_fit_with_all_their_digits(default_server):
    truth, rng = simulate(ages=range(1, 21)), np.random.default_rng(0)
    tables = {"numbers": truth.numbers, "fishing_mortality": truth.f}
    model = {n: (t[-1] * rng.lognormal(0, 0.2, (10_000, 20))).tolist() for n, t in tables.items()}
    model["history"] = {name: table.tolist() for name, table in tables.items()}
    asked = request(model, truth)
    with default_server.caller(new_key(default_server)) as http:
        result = result_at(http, submit(http, asked))
    assert result["replicates"]["used"] == 10_000
    wanted = tacrisk.run(asked).advice.objectives[0].tac_at_risk
    assert result["advice"]["objectives"][0]["tac_at_risk"] == wanted
