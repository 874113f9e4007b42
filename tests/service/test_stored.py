"""A database that holds one analysis of the cod example, from just before release 1.0.0.

test_stored_release.py holds later releases to that release's own answers.
"""

import json
import shutil

import pytest

from tests.service.servers import Server
from tests.service.stored_release import STORED, differences
from tests.service.support import result_at


@pytest.mark.parametrize("stored", sorted(STORED.glob("format-*")), ids=lambda path: path.name)
def test_its_replicates_give_its_stored_advice_again(stored, tmp_path):
    shutil.copytree(stored, tmp_path / "data")
    request = json.loads((stored / "request.json").read_text())
    with Server(tmp_path, workers=0) as server:
        [job] = server.http.get("/v1/analyses").json()["items"]
        address = f"/v1/analyses/{job['id']}"
        result = result_at(server.http, address)
        assert server.http.post("/v1/analyses/validate", json=request).status_code == 200
        assert server.http.get(f"{address}/tables").status_code == 200
        advised = server.http.post(f"{address}/advice", json={}).raise_for_status().json()
    assert result["replicates"]["requested"] == request["replicates"]
    assert result["advice"]["objectives"][0]["bias_corrected"]["factor"] != 1
    for part in ("advice", "bands", "reference_points"):
        assert list(differences(result[part], advised[part], tolerance=1e-6))[:10] == []
