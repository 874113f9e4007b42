"""Databases that earlier releases wrote. Every later release must open them."""

import json
import shutil

import numpy as np
import pytest

from tacrisk.jobs import FORMAT_VERSION
from tacrisk.result.analysis import Result
from tests.service.pins import STORED
from tests.service.servers import Server
from tests.service.support import result_at


def test_the_present_format_has_a_stored_database():
    assert (STORED / f"format-{FORMAT_VERSION}" / "tacrisk.sqlite3").exists()


@pytest.mark.parametrize("stored", sorted(STORED.glob("format-*")), ids=lambda path: path.name)
def test_its_result_can_be_read_and_its_replicates_give_new_advice(stored, tmp_path):
    shutil.copytree(stored, tmp_path / "data")
    request = json.loads((stored / "request.json").read_text())
    with Server(tmp_path, workers=0) as server:
        [job] = server.http.get("/v1/analyses").json()["items"]
        address = f"/v1/analyses/{job['id']}"
        result = Result.model_validate(result_at(server.http, address))
        assert result.replicates.requested == request["replicates"]
        assert server.http.post("/v1/analyses/validate", json=request).status_code == 200
        assert server.http.get(f"{address}/tables").status_code == 200
        asked = {"tacs": result.advice.tacs[::2]}
        advised = Result.model_validate(server.http.post(f"{address}/advice", json=asked).json())
    for new, old in zip(advised.advice.objectives, result.advice.objectives, strict=True):
        assert len(set(new.risk)) > 3
        assert new.risk == old.risk[::2]
        np.testing.assert_allclose(new.yield_foregone, old.yield_foregone[::2], rtol=1e-9)
