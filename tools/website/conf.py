"""Sphinx's settings for the site. `pages.py` gathers the pages that it reads."""

import sys
from pathlib import Path

import foraging

sys.path.insert(0, str(Path(__file__).parent))

project = html_title = "Learned foraging"
version = release = foraging.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "rendering"]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 4  # as on GitHub
nb_execution_mode = "off"  # the notebooks hold their published outputs
nb_render_markdown_format = "myst"
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
exclude_patterns = ["downloads"]  # files to save, and no pages
smartquotes = False  # it would turn the -- of a flag into a dash

default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False
