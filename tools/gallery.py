"""The gallery of figures, from the captions in the notebooks."""

import re
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from foraging.commands import notebook_files

SAVED = re.compile(r'run\.save\(\s*\w+,\s*"(\w+)"')
CAPTION = re.compile(r"\*\*Figure[^*]*\*\* (.*?)(?: Verdicts?: (.*))?", re.S)


class Figure(NamedTuple):
    """A saved figure. `claims` are those to whose verdicts its caption links."""

    name: str
    caption: str
    claims: list[str]
    notebook: Path
    notebook_title: str

    @property
    def in_the_paper(self) -> str:
        """Its number there, such as "5a", or nothing."""
        number = re.match(r"fig(\d\w?)_", self.name)
        return number[1] if number else ""

    @property
    def heading(self) -> str:
        """Under which the gallery has it."""
        return f"Fig. {self.in_the_paper}" if self.in_the_paper else self.name

    def link(self) -> str:
        """To its place in the gallery."""
        anchor = self.heading.lower().replace(". ", "-")
        label = self.heading if self.in_the_paper else "our figure"
        return f"[{label}](../figures/README.md#{anchor})"


def figures(root: Path) -> list[Figure]:
    """The paper's in its order, and then ours. A caption is the cell after the one that saves."""
    found = []
    for path in notebook_files.select(root, None):
        cells = notebook_files.read(path).cells
        title = cells[0].source.partition("\n")[0].lstrip("# ")
        for cell, after in zip(cells, [*cells[1:], None], strict=True):
            for name in SAVED.findall(cell.source):
                caption = CAPTION.fullmatch(after.source.strip()) if after else None
                if (root / "figures" / f"{name}.png").exists():
                    words, links = caption.groups("") if caption else (name, "")
                    claims = re.findall(r"#claim-(\d+)", links)
                    found.append(Figure(name, words, claims, path, title))
    return sorted(found, key=lambda figure: (not figure.in_the_paper, figure.in_the_paper))


def notebook_link(path: Path, word: str = "notebook") -> str:
    """Such as [notebook 04](04_policies.ipynb)."""
    return f"[{word} {path.name.partition('_')[0]}]({path.name})"


def downloads(root: Path, name: str) -> list[str]:
    """Links to a figure's numbers, if it has any, and to its PDF."""
    files = {"numbers (CSV)": f"data/{name}.csv", "PDF": f"{name}.pdf"}
    present = {label: file for label, file in files.items() if (root / "figures" / file).exists()}
    return [f"[{label}](../figures/{file})" for label, file in present.items()]


def page(root: Path, all_figures: list[Figure], claims: dict[str, dict[str, str]]) -> str:
    """The gallery."""

    def shown(figure: Figure) -> list[str]:
        label = f"Figure {figure.in_the_paper}".strip()
        verdicts = [
            f"- [Claim {n}](../docs/replication.md#claim-{n}), {claims[n]['Verdict']}: "
            f"{claims[n]['Claim']}."
            for n in figure.claims
        ]
        links = [notebook_link(figure.notebook, "Notebook"), *downloads(root, figure.name)]
        return [
            f"![{figure.heading}](../figures/{figure.name}.png)",
            f"**{label}.** {figure.caption}",
            "\n".join([*verdicts, f"- {' · '.join(links)}"]),
        ]

    papers = [figure for figure in all_figures if figure.in_the_paper]
    ours = [figure for figure in all_figures if not figure.in_the_paper]
    parts = ["## The paper's figures"]
    for heading, alike in groupby(papers, lambda figure: figure.heading):
        parts += [f"### {heading}", *(part for figure in alike for part in shown(figure))]
    parts.append("## Our figures")
    for title, together in groupby(ours, lambda figure: figure.notebook_title):
        parts.append(f"### {title}")
        for figure in together:
            parts += [f"#### {figure.heading}", *shown(figure)]
    return "\n\n".join(parts) + "\n"
