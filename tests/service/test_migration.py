"""The database that release 1.0.0 wrote migrates whole, on SQLite and on PostgreSQL."""

from contextlib import ExitStack
from pathlib import Path

import pytest
from alembic import command, config
from sqlalchemy import MetaData, insert, select, update

import tacrisk
import tacrisk_workers
from tacrisk_workers import tables
from tacrisk_workers.database import Database
from tacrisk_workers.settings import Settings
from tests.service.servers import Redis, Server, Workers
from tests.service.stored_release import FIRST_RELEASE, ask, differences, record_of, unpack_database
from tests.service.support import id_at, numbers, result_at


def schema_of(database):
    schema = MetaData()
    with database.read() as connection:
        schema.reflect(connection)
    schema.remove(schema.tables["alembic_version"])
    return schema


def rows_of(database, schema):
    """Every row, in the columns that `schema` has."""
    with database.read() as connection:
        return {
            table.name: [
                row._asdict()
                for row in connection.execute(select(table).order_by(*table.primary_key))
            ]
            for table in schema.sorted_tables
        }


def copy_to_postgresql(source, url):
    """The same rows, in the tables that the release's own migration makes on PostgreSQL."""
    target, alembic = Database(Settings(database_url=url)), config.Config()
    folder = Path(tacrisk_workers.__file__).with_name("migrations")
    alembic.set_main_option("script_location", str(folder))
    with target.write(slow=True) as connection:
        alembic.attributes["connection"] = connection
        command.upgrade(alembic, "0001")
    rows, schema = rows_of(source, schema_of(source)), schema_of(target)
    source.close()
    with target.write(slow=True) as connection:
        for table in schema.sorted_tables:
            connection.execute(insert(table), rows[table.name])
    return target


@pytest.fixture(params=["sqlite", "postgresql"])
def released(request, tmp_path):
    """The release's database, and the settings that name it."""
    unpack_database(FIRST_RELEASE, tmp_path / "data")
    settings = {"data_dir": tmp_path / "data"}
    database = Database(Settings(**settings))
    if request.param == "postgresql":
        settings["database_url"] = request.getfixturevalue("postgres").new_database()
        database = copy_to_postgresql(database, settings["database_url"])
    yield database, settings
    database.close()


def test_every_value_is_kept(released):
    database, _ = released
    schema = schema_of(database)
    before = rows_of(database, schema)
    assert all(before.values())
    for job in before["jobs"]:
        if job["status"] in ("accepted", "running"):
            job["release"] = "schema 0001"  # which makes it start again
    database.migrate()
    assert rows_of(database, schema) == before


def test_celery_workers_finish_its_open_job_and_its_analyses_can_be_adopted(released, tmp_path):
    (database, settings), record = released, record_of(FIRST_RELEASE)
    with database.write() as connection:  # the stored lease is in the past, whatever the clock says
        connection.execute(update(tables.tasks).values(leased_until=0))
    with ExitStack() as stack:
        settings["broker_url"] = stack.enter_context(Redis(tmp_path)).url
        server, workers = Server(tmp_path, **settings), Workers(tmp_path, **settings)
        for program in (server, workers):
            stack.push(program.launch())
        server.wait_until_ready()
        for call in record["calls"]:
            if call["name"].endswith(": result") and call["status"] == 200:
                secret = record["keys"][call["key"]]
                assert ask(server.http, secret, call["path"]) == (200, call["answer"])
        http = server.caller(record["keys"]["analyst"])
        fresh = tacrisk.run(record["requests"]["unfinished"])
        assert numbers(result_at(http, record["jobs"]["unfinished"])) == numbers(fresh)

        old = record["jobs"]["forecast"]
        assert http.get(old).json()["key"] is None
        sent = record["requests"]["failed"]["stock"]["catch"]
        given_back = http.get(record["jobs"]["failed"] + "/request").json()["stock"]["catch"]
        assert list(differences(sent, given_back)) == []
        adopted = http.post(f"{old}/adopt").json()
        corrected = result_at(http, old)["advice"]["objectives"][0]["bias_corrected"]
        assert adopted["objectives"][0]["tac_at_risk"] == corrected["tac_at_risk"]
        assert not adopted["adjusted"]
        since = {"since": id_at(old)}
        changes = http.get(record["jobs"]["unfinished"] + "/changes", params=since).json()
        assert "adjustments_differ" in [warning["code"] for warning in changes["warnings"]]
