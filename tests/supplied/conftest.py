import pytest

from tests.service.servers import Server


@pytest.fixture(scope="session")
def default_server(tmp_path_factory):
    """A server with its default limits. It is shared, because starting one is slow."""
    with Server(tmp_path_factory.mktemp("server"), workers=1) as server:
        yield server
