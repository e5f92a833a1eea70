"""The reference: a page for each name in `levynb.__all__`, and links that lead to those pages."""

import inspect
import posixpath
import re
from functools import cache, cached_property

import levynb

HEADING = re.compile(r"^### (\w+)$", re.MULTILINE)
LINK = re.compile(r"(?<=\]\()([\w./]*?)api\.md#([\w-]+)")
PROPERTY = property | cached_property


def members(cls):
    """The public methods and properties of a class, its own first, then those that it inherits from us."""
    found = {}
    for base in cls.__mro__:
        if base.__module__.startswith("levynb"):
            for name, member in vars(base).items():
                if not name.startswith("_") or name == "__call__":
                    found.setdefault(name, member)
    kinds = PROPERTY | classmethod | staticmethod
    return {name: m for name, m in found.items() if isinstance(m, kinds) or inspect.isfunction(m)}


@cache
def anchors():
    """Each name's anchor in api.md, which also names its page. As on GitHub, `Sweep` is "sweep-1"."""
    found = {}
    for name in sorted(levynb.__all__, reverse=True):  # lower case first
        taken = name.lower() in found.values()
        found[name] = name.lower() + ("-1" if taken else "")
    return found


def notebook_of(thing, source):
    """The page of the notebook that exports a class or a function."""
    _, folder, module = thing.__module__.split(".")
    (path,) = source.glob(f"nbs/{folder}/[0-9][0-9]_{module}.ipynb")
    return f"/nbs/{folder}/{path.stem}"


def page(name, source):
    thing = getattr(levynb, name)
    blocks = [
        f"{name}\n{'=' * len(name)}",
        ".. currentmodule:: levynb",
        f".. rst-class:: defined-in\n\nDefined and explained in :doc:`{notebook_of(thing, source)}`.",
    ]
    if not inspect.isclass(thing):
        return "\n\n".join([*blocks, f".. autofunction:: {name}\n"])
    blocks.append(f".. autoclass:: {name}")
    sections = {"Methods and properties": [], "Inherited methods and properties": []}
    own, inherited = sections.values()
    for member, value in members(thing).items():
        directive = "autoproperty" if isinstance(value, PROPERTY) else "automethod"
        (own if member in vars(thing) else inherited).append(f".. {directive}:: {name}.{member}")
    for title, entries in sections.items():
        if entries:
            blocks += [f"{title}\n{'-' * len(title)}", *entries]
    return "\n\n".join(blocks) + "\n"


def write_pages(app):
    folder = app.srcdir / "docs" / "reference"
    folder.mkdir(exist_ok=True)
    for name, anchor in anchors().items():
        (folder / f"{anchor}.rst").write_text(page(name, app.srcdir), encoding="utf-8")


def as_contents(text):
    """api.md with each heading a link, and the pages below it in the navigation."""
    pages = "\n".join(f"reference/{anchors()[name]}" for name in HEADING.findall(text))
    text = HEADING.sub(lambda heading: f"### [{heading[1]}](reference/{anchors()[heading[1]]}.rst)", text)
    return f"{text}\n```{{toctree}}\n:hidden:\n\n{pages}\n```\n"


def redirect(link):
    folder, anchor = link.groups()
    return posixpath.join(folder, "reference", f"{anchor}.rst") if anchor in anchors().values() else link[0]


def prepare_source(app, docname, source):
    source[0] = as_contents(source[0]) if docname == "docs/api" else LINK.sub(redirect, source[0])


def as_rst(line):
    """In our docstrings |ξ| is an absolute value, and `code` may touch a sign, as in −`alpha`."""
    pieces = re.split(r"(``.+?``|`.+?`)", line)  # text and code in turn
    for k in range(0, len(pieces), 2):
        text = pieces[k].replace("|", r"\|")
        if k > 0 and re.match(r"[^\s.,:;)]", text):
            text = "\\ " + text
        if k < len(pieces) - 1 and re.search(r"[^\s(:]$", text):
            text += "\\ "
        pieces[k] = text
    return "".join(pieces)


def prepare_docstring(app, what, name, obj, options, lines):
    in_example = False
    for k, line in enumerate(lines):
        in_example = bool(line.strip()) and (in_example or line.lstrip().startswith(">>>"))
        if not in_example:
            lines[k] = as_rst(line)


def setup(app):
    app.connect("builder-inited", write_pages)
    app.connect("source-read", prepare_source)
    app.connect("autodoc-process-docstring", prepare_docstring, priority=400)  # before numpydoc
