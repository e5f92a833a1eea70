"""How code is shown: imports and answers are folded, exported cells are marked, and lines can wrap."""

import ast
import json
import re

from pygments.formatters import HtmlFormatter
from sphinx.highlighting import PygmentsBridge


def folded(tag, prompt):
    return {"tags": [tag], "mystnb": {"code_prompt_show": prompt, "code_prompt_hide": prompt}}


def only_imports(code):
    return all(isinstance(statement, ast.Import | ast.ImportFrom) for statement in ast.parse(code).body)


def present(cell):
    """Take the `#|` lines out of a code cell, and tag it by what it holds."""
    exported = any(re.match(r"# ?\| export", line) for line in cell["source"])
    lines = [line for line in cell["source"] if not re.match(r"#\||# \| ", line)]
    if lines and lines[0].startswith("# Answer"):
        cell["metadata"] = folded("hide-cell", "answer")
    elif only_imports("".join(lines)):
        cell["metadata"] = folded(
            "hide-input", "the package's imports" if exported else "the examples' imports"
        )
    elif exported:
        cell["metadata"] = {"tags": ["exported"]}
    cell["source"] = lines


def prepare_notebook(app, docname, source):
    if not docname.startswith("nbs/"):
        return
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            present(cell)
    notebook["cells"] = [cell for cell in notebook["cells"] if "".join(cell["source"]).strip()]
    source[0] = json.dumps(notebook)


class LineFormatter(HtmlFormatter):
    """Gives each line an element that knows its indentation, so that a wrapped line can hang below it."""

    def wrap(self, source):
        return super().wrap((is_code, self.element(line) if is_code else line) for is_code, line in source)

    @staticmethod
    def element(line):
        text = re.sub(r"<[^>]*>", "", line)
        indent = len(text) - len(text.lstrip(" "))
        style = f' style="--indent:{indent}"' if indent else ""
        return f'<span class="code-line"{style}>{line}</span>'


def setup(app):
    PygmentsBridge.html_formatter = LineFormatter
    app.connect("source-read", prepare_notebook)
