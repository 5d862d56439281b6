import os

import pytest
from hypothesis import HealthCheck, settings

from support import Workspace

settings.register_profile(
    "ci", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("ci")
# The tests already fill the cores, and each further worker takes a second to start.
os.environ.setdefault("EVM_PARITY_JOBS", "1")


@pytest.fixture
def work(tmp_path):
    return Workspace(tmp_path)
