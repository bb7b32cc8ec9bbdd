import pytest

from support.other_tools import compared, in_python, in_roadrunner, in_xppaut


@pytest.fixture(params=[in_roadrunner, in_xppaut, in_python])
def agrees(request, tmp_path):
    return lambda scenario: compared(scenario, request.param, tmp_path)
