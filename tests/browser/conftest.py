import pytest

from support.servers import figure_8_server


@pytest.fixture(scope="session")
def server():
    with figure_8_server() as running:
        yield running
        assert "Traceback" not in running.log()
