"""Accept the present code as the code of the published results. `make accept` runs this."""

import json
import subprocess
import sys

from foraging.studies import edits, store
from foraging.support import sources
from foraging.support.digits import sha256
from foraging.support.files import write_atomically

# These compute results anew, and compare them with what was stored: a tiny one of every kind, a
# few at the paper's scale, and a short training of each published game and learner.
COMPARISONS = ["tests/test_released.py", "tests/studies/test_data.py"]


def new_record() -> bytes:
    """The content of `edits.RECORD` that accepts the present code."""
    lines = [
        f"  {json.dumps(path)}: {json.dumps([sha256(sources.AT_IMPORT[path])[:16], meaning])}"
        for path, meaning in edits.RUNNING.items()
    ]
    files = ",\n".join(lines)
    version = f'"model_version": {store.MODEL_VERSION}'
    return f'{{\n {version},\n "files": {{\n{files}\n }}\n}}\n'.encode()


def main() -> None:
    """Accept code that gives the same numbers, or that comes with a new model version."""
    accepted_version, record = json.loads(edits.RECORD.read_bytes())["model_version"], new_record()
    if not edits.found() and accepted_version == store.MODEL_VERSION:
        write_atomically(edits.RECORD, record)  # a comment may have changed
        print("The code that computes has not changed.")
        return
    if accepted_version < store.MODEL_VERSION:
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
