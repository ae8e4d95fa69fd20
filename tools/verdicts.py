"""The verdicts as the README and the report show them, from the tables of notebooks 09 and 17."""

from pathlib import Path

from agreement import tables_in
from foraging.commands import notebook_files
from gallery import Figure, notebook_link

Row = dict[str, str]


def _rows(root: Path, *names: str) -> list[Row]:
    rows = []
    for name in names:
        text = (root / "figures" / "tables" / f"{name}.md").read_text("utf-8")
        heading, *cells = tables_in(text)[0]
        rows += [dict(zip(heading, row, strict=True)) for row in cells]
    return rows


def claims(root: Path) -> dict[str, Row]:
    """By their numbers."""
    return {row["#"]: row for row in _rows(root, "verdicts", "verdict13")}


def _figure_links(figures: list[Figure], number: str) -> list[str]:
    return [figure.link() for figure in figures if number in figure.claims]


def summary(root: Path, figures: list[Figure]) -> str:
    """A table, in which each verdict leads to its section of the report, and its remarks."""
    lines = ["| Claim | Verdict | Paper | Ours | Figure |", "| --- | --- | --- | --- | --- |"]
    for number, row in claims(root).items():
        verdict = f"[{row['Verdict']}](../docs/replication.md#claim-{number})"
        shown = ", ".join(_figure_links(figures, number))
        cells = f"**{number}.** {row['Claim']}", verdict, row["Paper"], row["Ours"], shown
        lines.append(f"| {' | '.join(cells)} |")
    remarks = [f"- **Claim {row['#']}.** {row['Remark']}" for row in _rows(root, "remarks")]
    return "\n".join([*lines, "", *remarks, ""])


def section(root: Path, figures: list[Figure], number: str) -> str:
    """A claim, its verdict, where it is shown, and each of its tests."""
    claim = claims(root)[number]
    notebooks = [notebook_files.select(root, f"{n}_")[0] for n in claim["Notebook"].split(", ")]
    links = [*_figure_links(figures, number), *map(notebook_link, notebooks)]
    remarks = [row["Remark"] for row in _rows(root, "remarks") if row["#"] == number]
    verdict = " ".join([f"Verdict: {claim['Verdict']} ({', '.join(links)}).", *remarks])
    tests = [row for row in _rows(root, "rules", "rule13") if row["#"] == number]
    listed = [f"- {test['Holds']} {test['Test']}. *We find:* {test['We find']}." for test in tests]
    return "\n".join([f"*{claim['Claim']}.*", "", verdict, "", *listed, ""])
