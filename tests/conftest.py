import gc
import os
import warnings

import pytest
from hypothesis import settings

COMPILING = ("tests/games/", "tests/test_docs.py", "tests/test_released.py")

gc.set_threshold(20_000)  # numba's compiler and the imports make many objects that stay
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"  # the threads of tests that run side by side would starve each other
os.environ["FORAGING_PROGRESS"] = "off"
os.environ["FORAGING_TRUST_EDITS"] = "1"  # edited code is held to the published results too
os.environ["MPLBACKEND"] = "agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The tests that compile games come first, so one worker gets them, and compiles each once."""
    items.sort(key=lambda item: not item.nodeid.startswith(COMPILING))


@pytest.fixture(autouse=True, scope="module")
def no_warnings_from_earlier_tests():
    """Jupyter's client leaves event loops open, which would warn in whichever test frees them."""
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        gc.collect()
    gc.freeze()  # what is left stays, so no later search for garbage need look at it


@pytest.fixture
def no_copy_of_the_data(monkeypatch):
    """A run that is not the published one reads the shipped results where they are."""
    from foraging.commands import notebook_files

    lay_out = notebook_files.lay_out
    monkeypatch.setattr(notebook_files, "lay_out", lambda root, with_data: lay_out(root, False))
