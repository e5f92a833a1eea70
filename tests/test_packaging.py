"""The package, built and installed away from the checkout."""

import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from common import ROOT


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """`build` makes the wheel from the sdist, so this tests both."""
    source = tmp_path_factory.mktemp("build") / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "twins", "_build", "*.egg-info", "build", "dist")
    )
    run(sys.executable, "-m", "build", cwd=source)
    return next(source.glob("dist/*.whl"))


def test_wheel_contents(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert "levynb/py.typed" in names and any(name.endswith("LICENSE") for name in names)
    assert all(name.startswith("levynb") for name in names)


def test_wheel_in_a_clean_environment(wheel, tmp_path):
    python = tmp_path / "env" / "bin" / "python"
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=tmp_path)
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--quiet",
        "--no-compile",
        wheel,
        cwd=tmp_path,
    )

    assert "0.3684343687" in run(python, "-m", "levynb", cwd=tmp_path)
    assert (tmp_path / "levynb-demo.png").stat().st_size > 10_000

    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)[
        1
    ]
    light = """
import importlib.util, sys
assert not {"matplotlib", "mpmath", "flint", "tqdm"} & set(sys.modules)
assert not importlib.util.find_spec("nbdev") and not importlib.util.find_spec("fastcore")
"""
    printed = run(python, "-c", example + light, cwd=tmp_path)
    assert abs(float(printed.split()[0]) - float(example.split("# ")[-1].split()[0])) < 1e-10
