"""Builds the manual as a site: `make docs`."""

import sys
from pathlib import Path

import omegapath

sys.path.insert(0, str(Path(__file__).with_name("_site")))

project = "omegapath"
release = omegapath.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "generated"]
root_doc = "README"
exclude_patterns = ["_build"]

default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings give the types, in words
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False  # it would split "X, y, tau" into three parameters
napoleon_use_rtype = False
myst_heading_anchors = 3
myst_enable_extensions = ["deflist"]
smartquotes = False  # it would make dashes of options, and curl the quotes of Python strings

html_theme = "furo"
html_title = f"omegapath {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
