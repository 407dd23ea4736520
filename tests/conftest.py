import gc
import os
import signal

import pytest
from hypothesis import HealthCheck, Phase, settings

# The tests build the same expressions again and again, and SymPy keeps only 1000. It reads this when it is imported.
os.environ.setdefault("SYMPY_CACHE_SIZE", "30000")
gc.set_threshold(400_000)  # as on the command line

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    phases=[Phase.generate],
    report_multiple_bugs=False,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The quick tier is the first case of each test that is not marked slow."""
    first_cases = {(item.path, item.name.partition("[")[0]): item for item in reversed(items)}
    for item in first_cases.values():
        if not item.get_closest_marker("slow"):
            item.add_marker("quick")


@pytest.fixture(scope="session", autouse=True)
def _own_state(tmp_path_factory):
    """The tests leave the user's history and list of outputs alone."""
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture(scope="session", autouse=True)
def _frozen_modules():
    """The garbage collector need not walk through all that was imported."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c():
    """A background job starts with SIGINT ignored, and would hand that on to the processes that tests interrupt."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
