"""The site builds without warnings, its links lead somewhere, and a browser shows all of every page."""

import json
import os
import re
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from html import unescape
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urldefrag

import pytest
from bs4 import BeautifulSoup, SoupStrainer
from common import ROOT

import levynb as lv

WIDTHS = (1280, 390)  # a laptop and a phone, in pixels
PARTS = ["Start here", "The book", "Models", "Guides", "Reference", "Internals"]
NOTEBOOKS = sorted(path for path in ROOT.glob("nbs/**/*.ipynb") if ".ipynb_checkpoints" not in path.parts)
FIND_CLIPPED = (ROOT / "tests" / "clipped.js").read_text(encoding="utf-8")
FIND_UNRENDERED = (ROOT / "tests" / "unrendered.js").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    """The folder of the pages and the finished process. Warnings fail one test, and the others still run."""
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, ROOT / "tools" / "build_site.py", folder]
    return folder / "html", subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(scope="module")
def pages(build):
    """The HTML of each page, by its address within the site."""
    site, process = build
    assert (site / "index.html").exists(), process.stderr
    paths = [path for path in sorted(site.rglob("*.html")) if "_static" not in path.parts]
    return {path.relative_to(site).as_posix(): path.read_text(encoding="utf-8") for path in paths}


def article(html):
    return BeautifulSoup(html[html.index("<article") : html.index("</article>")], "html.parser")


def address_of(notebook):
    return notebook.relative_to(ROOT).with_suffix(".html").as_posix()


def test_builds_without_warnings(build):
    _, process = build
    assert process.returncode == 0, process.stderr


def test_navigation_shows_the_parts_and_each_page_once(pages):
    menu = BeautifulSoup(pages["index.html"], "html.parser", parse_only=SoupStrainer(class_="sidebar-tree"))
    assert [caption.text for caption in menu.select(".caption-text")] == PARTS
    listed = [link["href"] for link in menu.select("a")]
    assert sorted(listed) == sorted({"#", *pages} - {"index.html", "search.html"})
    assert "CONTRIBUTING.html" in listed


def test_notebooks_have_folded_answers_and_no_directives(pages):
    for notebook in NOTEBOOKS:
        html = pages[address_of(notebook)]
        cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
        answers = [cell for cell in cells if "".join(cell["source"]).startswith("# Answer")]
        folds = re.findall(r"<details (?![^>]*\bopen\b).*?</details>", html, re.DOTALL)
        assert sum("# Answer" in fold for fold in folds) == len(answers), notebook
        assert not re.search(r'class="c1"># ?\| \w+\b(?!\|)', html), notebook
        assert notebook.stat().st_size < 500_000, notebook


def test_links_lead_somewhere(build, pages):
    site, _ = build
    anchors = {address: set(re.findall(r' id="([^"]+)"', html)) for address, html in pages.items()}
    broken = []
    for address, html in pages.items():
        for link in set(re.findall(r'<a [^>]*?href="([^":]+)"', html)):
            name, anchor = urldefrag(unquote(unescape(link)))
            target = os.path.normpath(os.path.join(os.path.dirname(address), name)) if name else address
            exists = target in pages or (site / target).exists()
            if not exists or (anchor and anchor not in anchors.get(target, ())):
                broken.append((address, link))
    assert not broken


def test_links_to_the_reference_work_on_a_code_host():
    """There, an anchor is a heading in lower case, and a repeated one is numbered."""
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^### (.*)", text, re.MULTILINE)) == sorted(lv.__all__)
    headings = {}
    for heading in re.findall(r"^#+ (.*)", text, re.MULTILINE):
        anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        headings[anchor + ("-1" if anchor in headings else "")] = heading
    for path in [*NOTEBOOKS, *ROOT.glob("*.md"), *ROOT.glob("docs/internals/*.md")]:
        links = re.findall(r"\[([^][]*)\]\(([\w./]*api\.md)#([^)]*)\)", path.read_text(encoding="utf-8"))
        for label, target, anchor in links:
            assert (path.parent / target).exists() and anchor in headings, (path, target, anchor)
            assert label.strip("`") not in lv.__all__ or headings[anchor] == label.strip("`"), (path, label)


def test_reference_shows_each_docstring(pages):
    links = {link.text: link["href"] for link in article(pages["docs/api.html"]).select("h3 a.reference")}
    for name in lv.__all__:
        entry = article(pages[f"docs/{links[name]}"]).find(id=f"levynb.{name}").parent
        assert entry.select(".doctest"), f"{name} shows no example"
    law = article(pages["docs/reference/triplelaw.html"])
    cdf = law.find(id="levynb.TripleLaw.cdf").parent
    assert {"Parameters:", "Returns:", "Raises:"} <= {field.text for field in cdf.select(".field-list > dt")}
    assert 'href="../../docs/reference/triplelaw.html"' in pages["nbs/guides/tutorial.html"]


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass

    def end_headers(self):
        self.send_header("Cache-Control", "max-age=600")  # MathJax is then loaded and compiled once
        super().end_headers()


@contextmanager
def chromium(site):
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
        options = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        page = driver.chromium.launch(executable_path=browser, args=options).new_page()
        page.on("request", lambda r: r.url.startswith(base) or faults.append(r.url))
        page.on("response", lambda r: r.status >= 400 and "favicon" not in r.url and faults.append(r.url))
        page.on("pageerror", lambda error: faults.append(error))
        # A frame is resized much faster than a window, and a transparent one is laid out but not painted.
        page.goto(base + "_static/")
        page.set_content(f'<iframe width="{WIDTHS[0]}" height="800" style="opacity: 0"></iframe>')
        (frame,) = page.main_frame.child_frames

        def open_page(address):
            faults.clear()
            frame.goto(base + address)
            frame.evaluate("window.fitted")
            assert not faults, (address, faults)
            return frame

        try:
            yield open_page
        finally:
            server.shutdown()


@pytest.fixture
def visit(build):
    site, _ = build
    with chromium(site) as open_page:
        yield open_page


def clipped_at(page, width):
    assert page.evaluate("width => (frameElement.width = width, innerWidth)", width) == width
    return page.evaluate(FIND_CLIPPED)


def faults_of(site, addresses):
    faults, widths = [], list(WIDTHS)
    with chromium(site) as visit:
        for address in addresses:
            page = visit(address)
            faults += [f"{address}: {fault}" for fault in page.evaluate(FIND_UNRENDERED)]
            page.evaluate("all('article details').map(fold => fold.open = true).length && fitPage()")
            for width in widths:
                faults += [f"{address} at {width} px: {fault}" for fault in clipped_at(page, width)]
            widths.reverse()  # the next page starts at the width at which this one ended
    return faults


def test_every_page_is_rendered_and_nothing_is_clipped(build, pages):
    site, _ = build
    addresses = list(pages)
    with ThreadPoolExecutor(2) as browsers:
        even, odd = browsers.map(partial(faults_of, site), (addresses[::2], addresses[1::2]))
    assert not even + odd, "\n".join(even + odd)


def test_faults_on_a_page_are_found(visit):
    page = visit("index.html")
    page.add_style_tag(content="article div.highlight pre { white-space: pre }")
    page.evaluate(r"""async () => {
        const long = "x + ".repeat(60) + "x";
        fitPage = () => {};
        document.querySelector("article").insertAdjacentHTML("beforeend",
            `<div class="math">\\[${long}\\]</div> <div class="math">\\[\\frac{1}\\]</div> <p>$x^2$</p>`);
        await MathJax.typesetPromise();
    }""")
    found = "\n".join(clipped_at(page, 390) + page.evaluate(FIND_UNRENDERED))
    for fault in ("pre is clipped", "mjx-math leaves the column", "not typeset", "TeX in the text"):
        assert fault in found


def test_search(visit):
    results = visit("search.html?q=lookback").locator("ul.search li a[href*='reference/lookback_option']")
    results.first.wait_for()
    assert "lookback_option" in results.first.inner_text()
