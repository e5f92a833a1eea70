"""Build the site, with no network and with warnings as errors.

python tools/build_site.py [folder]    the pages go to folder/html; the default is docs/_build
"""

import shutil
import sys
from pathlib import Path

from sphinx.cmd.build import main as sphinx

ROOT = Path(__file__).resolve().parent.parent


def build(folder: Path) -> int:
    """Lay the sources out as in the repository, so that links work in both places, and run Sphinx."""
    source = folder / "source"
    for stale in (source, folder / "html"):
        shutil.rmtree(stale, ignore_errors=True)
    shutil.copytree(ROOT / "nbs", source / "nbs", ignore=shutil.ignore_patterns(".*"))
    (source / "docs").mkdir()
    for page in (ROOT / "docs").glob("*.md"):
        shutil.copy(page, source if page.name == "index.md" else source / "docs")
    shutil.copy(ROOT / "CONTRIBUTING.md", source)
    options = ["-q", "-E", "-W", "--keep-going", "-c", str(ROOT / "docs"), "-d", str(folder / "doctrees")]
    return sphinx([*options, str(source), str(folder / "html")])


if __name__ == "__main__":
    target = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "docs" / "_build"
    status = build(target)
    print("The site failed to build." if status else f"The site is in {target / 'html' / 'index.html'}")
    sys.exit(status)
