"""Accept the present code as the code of the published results. `make accept` runs this."""

import json
import subprocess
import sys

from foraging.studies import edits, store
from foraging.support.files import write_atomically

# These compute results anew, and compare them with what was stored: a tiny one of every kind, a
# few at the paper's scale, and some of games.
TESTS = ["tests/studies/test_every_kind.py", "tests/studies/test_data.py", "tests/test_released.py"]
COMPARISONS = [*TESTS, "-k", "not (copy or copied)"]


def main() -> None:
    """Accept code that gives the same numbers, or that comes with a new model version."""
    accepted, record = edits.RECORD.read_bytes(), edits.record(store.MODEL_VERSION)
    if json.loads(accepted) == json.loads(record):
        print("The code that computes has not changed.")
        return
    if json.loads(accepted)["model_version"] < store.MODEL_VERSION:
        write_atomically(edits.RECORD, record)
        print(f"Accepted as model version {store.MODEL_VERSION}. Now run: make reproduce")
        return
    tests = [sys.executable, "-m", "pytest", "--quiet", "--exitfirst", "--numprocesses=2"]
    if subprocess.run([*tests, *COMPARISONS]).returncode:
        sys.exit(
            "Not accepted: the comparison with the stored results failed. If you mean to change "
            "the numbers, raise MODEL_VERSION in lib/foraging/studies/store.py first."
        )
    write_atomically(edits.RECORD, record)
    print("Accepted: the numbers that were compared are the same.")


if __name__ == "__main__":
    main()
