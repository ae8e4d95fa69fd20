"""What a reader can take from the site: the whole project, and each notebook."""

import shutil
import zipfile
from pathlib import Path

FOLDER = "learned-foraging"
# Not whole folders, since people keep their own tracks and notebooks there, and a site is public.
PACKED = [
    *".ci/run .gitignore CHANGELOG.md CITATION.cff LICENSE Makefile README.md".split(),
    *"constraints.txt environment.yml pyproject.toml docs/*.md".split(),
    *"notebooks/README.md notebooks/published.json".split(),
    *"data/**/README.md data/*/*.nc data/observed/albatrosses.*".split(),
    *"figures/**/*.md figures/*.png figures/*.pdf figures/data/*.csv".split(),
    *"benchmarks/*.py lib/**/*.py lib/**/*.json tools/**/*.py tools/website/site.css".split(),
    *"tests/**/*.py tests/observed/tracks/* tests/released/README.md".split(),
    *"tests/released/**/*.nc tests/released/*/*.json".split(),
]
PAGE = f"""\
# Download and run

[Download the project](path:downloads/{FOLDER}.zip) ({{megabytes:.0f}} MB). It has the code, the
notebooks, our stored results and the figures. You need Python 3.11 or newer, and make.

```sh
unzip {FOLDER}.zip
cd {FOLDER}
make figures   # installs everything into .venv, and draws every figure again
make lab       # opens the notebooks in JupyterLab
```

| For | Look |
|---|---|
| One notebook | At the top of [its page](notebooks/README.md). Put it in `notebooks/` to run it. |
| A figure's numbers, or its PDF | Under the figure, also in [the gallery](figures/README.md) |
| Windows, conda or pip | In [the commands](docs/commands.md#the-environment) |
"""


def add(project: Path, notebooks: list[Path], folder: Path) -> None:
    """Put the files in `folder`/downloads, and their page beside that."""
    path = folder / "downloads" / f"{FOLDER}.zip"
    path.parent.mkdir()
    for notebook in notebooks:
        shutil.copy(notebook, path.parent)
    files = {*notebooks, *(file for pattern in PACKED for file in project.glob(pattern))}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in sorted(files):
            archive.write(file, FOLDER / file.relative_to(project))
    page = PAGE.format(megabytes=path.stat().st_size / 1e6)
    (folder / "download.md").write_text(page, "utf-8")
