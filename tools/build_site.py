"""Build the site, with no network and with warnings as errors.

python tools/build_site.py [folder]    the pages go to folder/html; the default is docs/_build
"""

import contextlib
import gc
import io
import re
import shutil
import sys
from pathlib import Path

import matplotlib.pyplot as plt
from sphinx.cmd.build import main as sphinx

ROOT = Path(__file__).resolve().parent.parent


def write_front_page(source: Path) -> None:
    """Run the front page's example, and put what it prints and draws below it."""
    text = (ROOT / "docs" / "index.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```\n", text, re.DOTALL)
    plt.switch_backend("agg")
    with plt.rc_context(fname=ROOT / "nbs" / "matplotlibrc"):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(example[1], {})
        plt.savefig(source / "front.png", dpi=180)
    results = f"\n```text\n{printed.getvalue()}```\n\n![The figure that the example draws](front.png)\n"
    (source / "index.md").write_text(text.replace(example[0], example[0] + results), encoding="utf-8")


def build(folder: Path) -> int:
    """Lay the sources out as in the repository, so that links work in both places, and run Sphinx."""
    source = folder / "source"
    for stale in (source, folder / "html"):
        shutil.rmtree(stale, ignore_errors=True)
    shutil.copytree(ROOT / "nbs", source / "nbs", ignore=shutil.ignore_patterns(".*"))
    shutil.copytree(ROOT / "docs" / "internals", source / "docs" / "internals")
    for page in (ROOT / "docs").glob("*.md"):
        if page.name != "index.md":
            shutil.copy(page, source / "docs")
    shutil.copy(ROOT / "CONTRIBUTING.md", source)
    write_front_page(source)
    gc.set_threshold(200_000)  # Sphinx makes millions of lasting objects, which need not be scanned often
    options = ["-q", "-E", "-W", "--keep-going", "-c", str(ROOT / "docs"), "-d", str(folder / "doctrees")]
    return sphinx([*options, str(source), str(folder / "html")])


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT / "docs" / "_build"
    status = build(target)
    print("The site failed to build." if status else f"The site is in {target / 'html' / 'index.html'}")
    sys.exit(status)
