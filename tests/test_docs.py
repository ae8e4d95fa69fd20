"""The Python examples in the README and the docs run, and their links lead somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("data/**/README.md")),
    *sorted(ROOT.glob("docs/*.md")),
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.slow
def test_links_and_examples(page, tmp_path, monkeypatch):
    text = page.read_text()
    for link in re.findall(r"\]\((?!http|#)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    monkeypatch.chdir(tmp_path)  # the examples find the published results from anywhere
    monkeypatch.setenv("FORAGING_PROJECT", str(tmp_path))  # and put new ones here
    namespace = {}
    for example in re.findall(r"```python\n(.*?)```", text, re.S):
        if not example.startswith("# Not run"):
            exec(example, namespace)
