"""The learners that the docs show, made from the page's own text, and others made from a text."""

import re
import textwrap

import foraging as fg
import plain
from helpers import ROOT

_EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs/rules.md").read_text(), re.S)
PAPERS = plain.cell("pass", _EXAMPLES[0])["learner"]
GRADIENT = plain.cell("pass", _EXAMPLES[-1].partition("assert")[0])["gradient"]


def functions(learn="pass", weight="return 1.0", begin="pass", before=""):
    """The names that a cell defines, whose three functions have these bodies."""
    heads = {
        "weight(m, percept, action)": weight,
        "learn(m, percept, action, reward, next_percept)": learn,
        "begin(m)": begin,
    }
    parts = [f"def {head}:\n{textwrap.indent(body, '    ')}" for head, body in heads.items()]
    return plain.cell("pass", "\n".join([before, *parts]))


def learner_of(memory, percepts=4, **bodies):
    names = functions(**bodies)
    return fg.Learner(names["weight"], names["learn"], memory, percepts, names["begin"])
