"""A Sphinx extension: captions, equations that need no script, and our style of docstring."""

import re
from typing import Any

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.util import logging

CAPTION = "Figure."  # a paragraph that begins with this is the caption of the picture before it
ARGUMENTS = re.compile(r"\w+(, \w+)*: ")


def attach_captions(app: Any, page: Any, name: str) -> None:
    """Put each picture into a figure, with its caption. A picture without one is a warning."""
    for image in list(page.findall(nodes.image)):
        after = image.next_node(nodes.paragraph, descend=False, ascend=True)
        if after is None or not after.astext().startswith(CAPTION):
            warning = f"a picture needs a paragraph after it that begins with **{CAPTION}**"
            logging.getLogger(__name__).warning(warning, location=name)
            continue
        after.parent.remove(after)
        picture = image.deepcopy()
        picture["alt"] = after.astext()
        image.replace_self(nodes.figure("", picture, nodes.caption("", "", *after.children)))


def write_mathml(writer: Any, equation: Any) -> None:
    is_block = isinstance(equation, nodes.math_block)
    mathml = tex2mathml(equation.astext(), as_block=is_block)
    writer.body.append(f'<div class="math">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def list_arguments(app: Any, kind: str, name: str, _: Any, options: Any, lines: list[str]) -> None:
    """Turn the lines "name: meaning" of a docstring, and their indented sequels, into a list."""
    listed: list[str] = []
    for line in lines:
        if ARGUMENTS.match(line):
            names, meaning = line.split(": ", 1)
            listed += ["", f":{names}: {meaning}"]
        else:
            listed.append(line)
    lines[:] = listed


def setup(app: Any) -> None:
    app.connect("doctree-resolved", attach_captions)
    app.connect("autodoc-process-docstring", list_arguments)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
