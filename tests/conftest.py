import os

from hypothesis import settings

os.environ["FORAGING_PROGRESS"] = "off"
os.environ["FORAGING_TRUST_EDITS"] = "1"  # edited code is held to the published results too
os.environ["MPLBACKEND"] = "agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
