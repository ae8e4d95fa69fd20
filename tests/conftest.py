import gc
import os
import warnings

import pytest
from hypothesis import settings

os.environ["FORAGING_PROGRESS"] = "off"
os.environ["FORAGING_TRUST_EDITS"] = "1"  # edited code is held to the published results too
os.environ["MPLBACKEND"] = "agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="module")
def no_warnings_from_earlier_tests():
    """Jupyter's client leaves event loops open, which would warn in whichever test frees them."""
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        gc.collect()
