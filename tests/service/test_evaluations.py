"""An evaluation gives the library's numbers on either back end."""

import tacrisk
from tests.evaluation.cases import RULE, UNCERTAIN, request
from tests.service.support import result_at
from tests.simulated import simulate

AT_RISK = {"name": "10%", "kind": "tac_at_risk", "objective": {"kind": "f_status_quo"}}


def test_the_service_gives_the_librarys_result_and_its_report(http):
    asked = request(
        simulate(index_cv=0.25), [RULE, AT_RISK], 3, uncertainty=UNCERTAIN, replicates=20
    )
    address = http.post("/v1/evaluations", json=asked).raise_for_status().headers["location"]
    assert result_at(http, address) == tacrisk.evaluate(asked).model_dump(mode="json")
    assert "how do the strategies perform?" in http.get(f"{address}/report").text
