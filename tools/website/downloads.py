"""What a reader can take from the site: the whole project, and each notebook."""

import shutil
import zipfile
from pathlib import Path

FOLDER = "learned-foraging"
PARTS = [
    *".ci .gitignore CHANGELOG.md CITATION.cff LICENSE Makefile README.md".split(),
    *"constraints.txt environment.yml pyproject.toml".split(),
    *"benchmarks data docs figures lib notebooks tests tools".split(),
]
CACHES = {"__pycache__", ".ipynb_checkpoints"}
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


def add(project: Path, folder: Path) -> None:
    """Put the files in `folder`/downloads, and their page beside that."""
    ignored = shutil.ignore_patterns("*.md", "*.json", *CACHES)
    shutil.copytree(project / "notebooks", folder / "downloads", ignore=ignored)
    path = folder / "downloads" / f"{FOLDER}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for part in (project / name for name in PARTS):
            for file in sorted([part, *part.rglob("*")]):
                name = file.relative_to(project)
                if file.is_file() and CACHES.isdisjoint(name.parts):
                    archive.write(file, FOLDER / name)
    page = PAGE.format(megabytes=path.stat().st_size / 1e6)
    (folder / "download.md").write_text(page, "utf-8")
