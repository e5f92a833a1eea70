"""Build the site, with no network and with warnings as errors.

python tools/build_site.py [folder]    the pages go to folder/html; the default is docs/_build
"""

import logging
import os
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
    profile = folder / "ipython" / "profile_default"  # the examples run quietly, without the user's settings
    profile.mkdir(parents=True, exist_ok=True)
    (profile / "ipython_kernel_config.json").write_text('{"IPKernelApp": {"log_level": "ERROR"}}')
    os.environ.update(IPYTHONDIR=str(profile.parent), MATPLOTLIBRC=str(ROOT / "nbs" / "matplotlibrc"))
    os.environ.pop("MPLBACKEND", None)
    logging.getLogger("traitlets").setLevel(logging.WARNING)
    options = ["-q", "-E", "-W", "--keep-going", "-c", str(ROOT / "docs"), "-d", str(folder / "doctrees")]
    return sphinx([*options, str(source), str(folder / "html")])


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT / "docs" / "_build"
    status = build(target)
    print("The site failed to build." if status else f"The site is in {target / 'html' / 'index.html'}")
    sys.exit(status)
