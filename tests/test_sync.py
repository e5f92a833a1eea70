"""The sync tool carries an edit all the way, and never loses one."""

import shutil
import subprocess
import sys

import pytest
from common import ROOT


@pytest.fixture
def project(tmp_path):
    for name in ("tools/sync.py", "pyproject.toml", "nbs/core/05_estimate.ipynb"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / name)
    assert sync(tmp_path).returncode == 0
    return tmp_path


def sync(project, option="--no-run"):
    return subprocess.run([sys.executable, project / "tools/sync.py", option], capture_output=True, text=True)


def edit(path, word):
    path.write_text(path.read_text(encoding="utf-8").replace("was not met", word), encoding="utf-8")


def holds(path, word):
    return word in path.read_text(encoding="utf-8")


def test_an_edit_reaches_the_notebook_and_the_module(project):
    edit(project / "twins/core/05_estimate.py", "from the twin")
    assert sync(project).returncode == 0 == sync(project, "--check").returncode
    assert all(
        holds(project / name, "from the twin")
        for name in ("nbs/core/05_estimate.ipynb", "levynb/core/estimate.py")
    )


def test_edits_on_both_sides_are_kept(project):
    twin, notebook = project / "twins/core/05_estimate.py", project / "nbs/core/05_estimate.ipynb"
    edit(twin, "from the twin")
    edit(notebook, "from the notebook")
    assert "Both" in sync(project).stderr
    assert holds(twin, "from the twin") and holds(notebook, "from the notebook")


def test_an_edit_to_the_module_is_caught_and_rescued(project):
    edit(project / "levynb/core/estimate.py", "by hand")
    assert sync(project, "--check").returncode != 0
    assert sync(project).returncode == 0 and holds(next(project.glob("twins/*.rescued")), "by hand")
