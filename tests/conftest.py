import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from fe_backend.protocol import get_backend

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def backend():
    solver = get_backend("bundled")
    solver.prepare()
    with threadpool_limits(1):
        yield solver
