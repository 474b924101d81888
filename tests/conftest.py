import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Two test processes share the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile(
    "quick", max_examples=25, derandomize=True, deadline=None, suppress_health_check=HealthCheck
)
settings.load_profile("quick")


@pytest.fixture
def server():
    from services import Services

    with Services() as services:
        yield services
        services.shutdown()


@pytest.fixture(scope="session")
def samples():
    """The folder of real records, which may not be redistributed with the project."""
    if not os.environ.get("EPILOC_SAMPLES"):
        pytest.skip("EPILOC_SAMPLES does not name a folder of real records")
    return Path(os.environ["EPILOC_SAMPLES"])
