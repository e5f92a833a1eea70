"""The site builds without warnings, and works in a browser."""

import os
import re
import shutil
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urldefrag

import pytest
from bs4 import BeautifulSoup
from common import ROOT

import levynb as lv


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    subprocess.run([sys.executable, ROOT / "tools/build_site.py", folder], check=True)
    return folder / "html"


@pytest.fixture(scope="module")
def pages(site):
    paths = [path for path in site.rglob("*.html") if "_static" not in path.parts]
    return {path: BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser") for path in paths}


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="module")
def visit(site):
    """A function that opens a page of the site in Chromium, with no other host within reach."""
    from playwright.sync_api import sync_playwright

    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if not browser:
        (pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip)("Chromium is not on the PATH")
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=site)) as server,
        sync_playwright() as driver,
    ):
        threading.Thread(target=server.serve_forever, daemon=True).start()
        base, faults = f"http://127.0.0.1:{server.server_port}/", []
        page = driver.chromium.launch(executable_path=browser, args=["--disable-quic"]).new_page()
        page.route(lambda url: not url.startswith(base), lambda r: (faults.append(r.request.url), r.abort()))
        page.on("response", lambda r: r.status >= 400 and "favicon" not in r.url and faults.append(r.url))
        page.on("pageerror", lambda error: faults.append(error))

        def open_page(path):
            page.goto(base + path)
            page.evaluate("window.MathJax?.startup?.promise")
            assert not faults, (path, faults)
            return page

        yield open_page
        server.shutdown()


def test_every_notebook_has_a_page_with_no_directives(site, pages):
    for notebook in ROOT.glob("nbs/**/[!.]*.ipynb"):
        if ".ipynb_checkpoints" not in notebook.parts:
            text = pages[site / notebook.relative_to(ROOT).with_suffix(".html")].get_text()
            assert not re.search(r"^\s*#\|", text, re.MULTILINE), notebook
            assert notebook.stat().st_size < 500_000


def test_internal_links(pages):
    anchors = {path: {tag["id"] for tag in soup.select("[id]")} for path, soup in pages.items()}
    for path, soup in pages.items():
        for link in {a["href"] for a in soup.select("a[href]") if ":" not in a["href"]}:
            name, anchor = urldefrag(unquote(link))
            target = (path.parent / name).resolve() if name else path
            assert target.exists() and (not anchor or anchor in anchors[target]), (path, link)


def test_each_public_name_has_its_docstring_and_an_example(site, pages):
    for name in lv.__all__:
        entry = pages[site / "docs/api.html"].find(id=f"levynb.{name}")
        assert entry and entry.find_parent("section").select(".cell_input"), name


def test_mathematics_and_figures_render(site, pages, visit):
    for path in pages:
        page = visit(path.relative_to(site).as_posix())
        assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0, path
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)"), path
        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 390, path


def test_search(visit):
    results = visit("search.html?q=lookback").locator("ul.search li a", has_text="Lookback options")
    results.first.wait_for()
    assert "36_lookbacks" in results.first.get_attribute("href")
