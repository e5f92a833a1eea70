"""Sphinx configuration. `make docs` builds the site from the notebooks' stored outputs."""

import ast
import json
import re
from typing import Any

import levynb

project, author, copyright = "levynb", "The levynb developers", "2026, the levynb developers"
release = levynb.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the first page and the API reference turn it on for themselves
nb_execution_raise_on_error = True
nb_merge_streams = True
nb_ipywidgets_js: dict[str, Any] = {}  # no page fetches a script from another host
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_use_ivar = True
html_theme, html_title = "furo", "levynb"
html_static_path, html_css_files = ["static"], ["site.css"]
html_copy_source = False
default_role = "code"


def without_directives(notebook: str) -> str:
    """A notebook less its `#|` lines, less the cells that held nothing else, and with its imports folded."""
    parsed = json.loads(notebook)
    for cell in parsed["cells"]:
        if cell["cell_type"] == "code":
            cell["source"] = [line for line in cell["source"] if not line.startswith("#|")]
            statements = ast.parse("".join(cell["source"])).body
            if all(isinstance(statement, ast.Import | ast.ImportFrom) for statement in statements):
                cell["metadata"] = {"tags": ["hide-input"], "mystnb": {"code_prompt_show": "imports"}}
    parsed["cells"] = [cell for cell in parsed["cells"] if "".join(cell["source"]).strip()]
    return json.dumps(parsed)


def with_docstring(heading: re.Match[str]) -> str:
    """A heading of the API reference, followed by the docstring of the name in it."""
    name = heading[1]
    is_class = isinstance(getattr(levynb, name), type)
    directive = f"autoclass:: levynb.{name}\n   :members:" if is_class else f"autofunction:: levynb.{name}"
    return f"{heading[0]}\n\n```{{eval-rst}}\n.. {directive}\n```"


def prepare(app: Any, docname: str, source: list[str]) -> None:
    if docname.startswith("nbs/"):
        source[0] = without_directives(source[0])
    elif docname == "docs/api":
        source[0] = re.sub(r"^### (\w+)$", with_docstring, source[0], flags=re.MULTILINE)


def escape_bars(app: Any, what: str, name: str, obj: Any, options: Any, lines: list[str]) -> None:
    """In our docstrings |ξ| is an absolute value, not a substitution."""
    lines[:] = [line.replace("|", r"\|") for line in lines]


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", escape_bars)
    app.connect("source-read", prepare)
