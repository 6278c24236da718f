import os
import threading
from pathlib import Path

import pytest
from hypothesis import settings

# BLAS's idle threads spin, and would take the core of the other test process.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("quick", max_examples=30, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared_data():
    """Other people's files, which are kept beside the project and not in it."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("MANIFIT_TEST_DATA", beside))
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no test data in {folder}")
    return folder


@pytest.fixture(scope="session")
def bunny_path(shared_data):
    return shared_data / "clouds" / "scans" / "bun000.ply"


def pytest_sessionstart():
    """Before the worker processes start, so that they do not each compile."""
    from manifit.runtime import compilation
    from manifit.runtime.work import Work

    compilation.ensure_compiled(Work())


@pytest.fixture(autouse=True)
def _no_thread_left_behind():
    yield
    assert [each.name for each in threading.enumerate() if each.name.startswith("manifit")] == []
