"""The navigation: a page that the front page names is left out of the globs that follow."""

from sphinx import addnodes


def list_once(app, doctree):
    if app.env.docname != "index":
        return
    seen = set()
    for part in doctree.findall(addnodes.toctree):
        part["entries"] = [(title, page) for title, page in part["entries"] if page not in seen]
        part["includefiles"] = [page for page in part["includefiles"] if page not in seen]
        seen.update(part["includefiles"])


def setup(app):
    app.connect("doctree-read", list_once, priority=400)  # before Sphinx collects the entries
