"""The files that version 0.3 shipped and later ones do not. Copied notebooks still ask for them."""

from pathlib import Path

PUBLISHED_AT = {
    "bats.csv": "in the Movebank Data Repository, at https://doi.org/10.5441/001/1.52nn82r9",
    "worm_turns.csv": "as N2_cumevents_matrix.mat, at https://github.com/GordusLab/Margolis_foraging",
}


def explain(missing: Path) -> None:
    """Raise an error that says where a missing file is published, if it is one of these."""
    if missing.parent.name == "observed" and missing.name in PUBLISHED_AT:
        raise ValueError(
            f"data/observed/{missing.name} is no longer shipped. Its authors publish it "
            f"{PUBLISHED_AT[missing.name]}. See 'Upgrading from 0.3' in docs/tracks.md"
        )
