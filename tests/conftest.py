import pytest
from hypothesis import HealthCheck, settings

from support import Workspace

settings.register_profile(
    "ci", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("ci")


@pytest.fixture
def work(tmp_path):
    return Workspace(tmp_path)
