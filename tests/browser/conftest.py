import pytest

from support.servers import voila_server


@pytest.fixture(scope="session")
def server():
    with voila_server() as running:
        yield running
        assert "Traceback" not in running.log()
