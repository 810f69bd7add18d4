"""Builds the site from the README, the pages in this folder and the docstrings: `make docs`."""

import sys
from pathlib import Path

import mubeta

sys.path.insert(0, str(Path(__file__).parent))

project = "mubeta"
release = mubeta.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "_site.front_page",
    "_site.mathml",
    "_site.reference",
]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types, with shapes and units
autodoc_preserve_defaults = True
autosummary_generate = False
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"mubeta {release}"
html_show_copyright = False
html_copy_source = False
html_math_renderer = "mathml"
