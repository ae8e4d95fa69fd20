"""A Sphinx extension: captions, equations that need no script, and our style of docstring."""

import re
from typing import Any

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.util import logging

LOG = logging.getLogger(__name__)
CAPTION = re.compile(r"Figure(\.| \d)")  # a paragraph that begins so is the last picture's caption
FUNCTION = re.compile(r"<mi>(?=[A-Za-z]{2})")  # such as sin, which browsers set without spaces
# In \frac12 or x^23, LaTeX takes one digit as the argument, and Docutils would take both.
BARE_DIGIT = re.compile(r"(?:(?<=[_^])|(?<=frac)|(?<=sqrt))\d")
NAME = r"\w+(?: ?\([^)]*\))?"
ARGUMENTS = re.compile(rf"({NAME}(?:, {NAME})*): (.*)")


def attach_captions(app: Any, page: Any, name: str) -> None:
    """Put each picture into a figure, with its caption. A picture without one is a warning."""
    for image in list(page.findall(nodes.image)):
        after = image.next_node(nodes.paragraph, descend=False, ascend=True)
        if after is None or not CAPTION.match(after.astext()):
            warning = "a picture needs a paragraph after it that begins with **Figure.**"
            LOG.warning(warning, location=name)
            continue
        after.parent.remove(after)
        picture = image.deepcopy()
        picture["alt"] = after.astext()
        figure = nodes.figure("", picture, nodes.caption("", "", *after.children))
        page.set_id(figure)
        image.replace_self(figure)


def write_mathml(writer: Any, equation: Any) -> None:
    is_block = isinstance(equation, nodes.math_block)
    try:
        mathml = tex2mathml(BARE_DIGIT.sub(r"{\g<0>}", equation.astext()), as_block=is_block)
    except MathError as problem:
        LOG.warning(f"{problem} In: {equation.astext()}", location=equation)
    else:
        mathml = FUNCTION.sub('<mi class="function">', mathml)
        writer.body.append(f'<div class="math">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def list_arguments(app: Any, kind: str, name: str, _: Any, options: Any, lines: list[str]) -> None:
    """Turn the lines "name: meaning" of a docstring, and their indented sequels, into a list."""
    listed: list[str] = []
    in_list = False
    for line in lines:
        if entry := ARGUMENTS.match(line):
            listed += ["", f"*   ``{entry[1]}``: {entry[2]}"]
            in_list = True
        elif in_list and not line.startswith(" "):
            listed += ["", line]
            in_list = False
        else:
            listed.append(line)
    lines[:] = listed


def setup(app: Any) -> None:
    app.connect("doctree-resolved", attach_captions)
    app.connect("autodoc-process-docstring", list_arguments)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
