r"""Labelled formulas: `\tag{7.3}` becomes an anchor, and "(7.3)" in the text a link to it.

The label is set in HTML. MathJax would reserve room for it on both sides, which a phone cannot spare.
"""

import re
from functools import cache

from docutils import nodes

TAG = re.compile(r"\\tag\{([\w.]+)\}")
MENTION = re.compile(r"\((\d+\.\d+)\)")
# The paper numbers its formulas in the same way.
PAPER_BEFORE = re.compile(r"(paper|arXiv)[^.;]{0,40}$|\b[Ii]ts (formula |equation )?$")
PAPER_AFTER = re.compile(r"[^.;]{0,20} (of|in) (the paper|arXiv)")


def anchor(label):
    return "formula-" + label.replace(".", "-")


@cache
def pages_of_labels(source):
    """The chapter that displays each label."""
    return {
        label: f"nbs/method/{path.stem}"
        for path in source.glob("nbs/method/*.ipynb")
        for label in TAG.findall(path.read_text(encoding="utf-8"))
    }


def set_labels(app, doctree):
    for formula in list(doctree.findall(nodes.math_block)):
        labels = TAG.findall(formula.astext())
        if len(labels) == 1:
            box = nodes.container(classes=["formula"], ids=[anchor(labels[0])])
            formula.parent.replace(formula, box)
            formula[:] = [nodes.Text(TAG.sub("", formula.astext()).strip())]
            box += [formula, nodes.paragraph(text=f"({labels[0]})", classes=["formula-label"])]


def link_mentions(app, doctree, docname):
    if not docname.startswith(("nbs/", "docs/reference/")):
        return
    pages = pages_of_labels(app.srcdir)
    for text in list(doctree.findall(nodes.Text)):
        parent = text.parent
        if not isinstance(parent, nodes.paragraph) or "formula-label" in parent["classes"]:
            continue
        pieces, done = [], 0
        for mention in MENTION.finditer(text):
            label = mention[1]
            start, end = mention.span()
            if label in pages and not (PAPER_BEFORE.search(text[:start]) or PAPER_AFTER.match(text[end:])):
                address = f"{app.builder.get_relative_uri(docname, pages[label])}#{anchor(label)}"
                link = nodes.reference(text=mention[0], refuri=address, internal=True)
                pieces += [nodes.Text(text[done:start]), link]
                done = end
        if pieces:
            # Text nodes compare as strings, so the position is found by identity.
            at = next(k for k, child in enumerate(parent.children) if child is text)
            parent[at : at + 1] = [*pieces, nodes.Text(text[done:])]


def setup(app):
    app.connect("doctree-read", set_labels)
    app.connect("doctree-resolved", link_mentions)
