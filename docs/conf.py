"""Sphinx configuration. `make docs` builds the site from the notebooks' stored outputs."""

import sys
from pathlib import Path

import levynb

sys.path.insert(0, str(Path(__file__).parent / "extensions"))

project = "levynb"
author = "The levynb developers"
copyright = "2026, the levynb developers"
release = levynb.__version__

extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc", "sphinx-mathjax-offline"]
extensions += ["site_cells", "site_formulas", "site_navigation", "site_reference"]  # in docs/extensions

myst_enable_extensions = ["dollarmath", "deflist"]
myst_heading_anchors = 3
nb_execution_mode = "off"
nb_merge_streams = True
nb_ipywidgets_js = {}  # no page fetches a script from another host

default_role = "code"
add_module_names = False
autodoc_typehints = "none"  # the docstrings give the types in words
numpydoc_show_class_members = False  # site_reference lists them
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "levynb"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_js_files = ["fit.js"]
html_copy_source = False
html_use_index = False
html_domain_indices = False
