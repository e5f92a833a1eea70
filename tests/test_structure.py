"""The layout: the direction of imports, the size of cells, and the book's labels."""

import ast
import json
import re
import statistics

import pytest
from common import ROOT

FOLDERS = ["core", "method", "models", "engine", "laws", "pricing", "fitting", "tools"]
NOTEBOOKS = sorted(path for folder in FOLDERS for path in (ROOT / "nbs" / folder).glob("*.ipynb"))
CHAPTERS = [path for path in NOTEBOOKS if path.parent.name == "method"]


def cells(path, kind):
    found = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in found if cell["cell_type"] == kind]


def exported(path):
    return [source for source in cells(path, "code") if source.startswith("#| export")]


def module_of(path):
    return f"levynb.{path.parent.name}.{path.stem.partition('_')[2]}"


def imports(source):
    """The dotted names that some code imports from the package, inside functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names = ["levynb." * node.level + f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        yield from (name for name in names if name.partition(".")[0] == "levynb")


def code_lines(source):
    """How many lines of a cell are neither blank, nor comments, nor docstrings."""
    lines = dict(enumerate(source.splitlines(), 1))
    for node in ast.walk(ast.parse(source)):
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if is_docstring or isinstance(node, ast.Import | ast.ImportFrom):
            for number in range(node.lineno, node.end_lineno + 1):
                lines.pop(number, None)
    return sum(1 for line in lines.values() if line.strip() and not line.lstrip().startswith("#"))


def test_imports_point_to_earlier_folders_and_notebooks():
    in_order = sorted(NOTEBOOKS, key=lambda path: (FOLDERS.index(path.parent.name), path.name))
    earlier = set()
    for path in in_order:
        for name in imports("\n".join(exported(path))):
            assert ".".join(name.split(".")[:3]) in earlier, f"{module_of(path)} imports {name}"
        earlier.add(module_of(path))


def test_each_module_is_named_after_its_notebook():
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for path in ROOT.glob("levynb/*/*.py")
        if path.stem != "__init__"
    }
    assert modules == {module_of(path) for path in NOTEBOOKS}


def test_the_top_of_the_package_is_small():
    assert len([path for path in (ROOT / "levynb").iterdir() if path.is_file()]) <= 6


def test_exported_cells_are_short():
    sizes = {
        (path.name, source.splitlines()[1]): code_lines(source)
        for path in NOTEBOOKS
        for source in exported(path)
    }
    assert statistics.median(size for size in sizes.values() if size) <= 14
    assert {cell: size for cell, size in sizes.items() if size > 45} == {}


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_has_its_parts(path):
    text, number = "\n".join(cells(path, "markdown")), int(path.name[:2])
    assert text.startswith(f"# {number}. ")
    for heading in ("Where it fails", "Things to try", "References"):
        assert f"\n## {heading}" in text
    assert sum(source.startswith("# Answer") for source in cells(path, "code")) >= 2
    tags = re.findall(r"\\tag\{(.*?)\}", text)
    assert tags and tags == [f"{number}.{k + 1}" for k in range(len(tags))]
    assert not any(name.split(".")[1:2] == ["engine"] for name in imports("\n".join(cells(path, "code"))))
