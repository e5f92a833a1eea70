"""Carry edits between the text twins, the notebooks and the package, without losing any.

python tools/sync.py           twins <-> notebooks, format, export, and run the notebooks that changed
python tools/sync.py --no-run  the same without running them
python tools/sync.py --run A   also run the notebooks whose name contains A ('' for all)
python tools/sync.py --check   change nothing; fail unless levynb/ is what the notebooks export
"""

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import jupytext
import nbformat
from jupytext.combine import combine_inputs_with_outputs
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

ROOT = Path(__file__).resolve().parent.parent
NBS, TWINS, PACKAGE = ROOT / "nbs", ROOT / "twins", ROOT / "levynb"
STATE = TWINS / ".synced.json"  # what each pair, and each module, held after the last sync
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def fingerprint(path: Path) -> str | None:
    """A hash of the cells' sources, equal for a notebook and its twin; None for a missing file."""
    if not path.exists():
        return None
    return digest(json.dumps([(c.cell_type, c.source.strip()) for c in jupytext.read(path).cells]))


def pair(name: str) -> tuple[Path, Path]:
    return NBS / f"{name}.ipynb", TWINS / f"{name}.py"


def names() -> list[str]:
    found = [p.relative_to(NBS) for p in NBS.rglob("*.ipynb") if ".ipynb_checkpoints" not in p.parts]
    found += [p.relative_to(TWINS) for p in TWINS.rglob("*.py")]
    return sorted({p.with_suffix("").as_posix() for p in found})


def save(notebook: nbformat.NotebookNode, path: Path) -> None:
    """Write a notebook with its outputs, less what changes from one run or machine to the next."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        cell.metadata = {}
        if cell.cell_type == "code":
            cell.execution_count = None
            for output in cell.outputs:
                if "execution_count" in output:
                    output.execution_count = None
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def pull(name: str) -> None:
    """Twin to notebook, keeping the outputs and ids of the cells."""
    path, twin = pair(name)
    notebook = jupytext.read(twin)
    if path.exists():
        notebook = combine_inputs_with_outputs(notebook, nbformat.read(path, 4))
    save(notebook, path)


def push(name: str) -> None:
    """Notebook to twin."""
    path, twin = pair(name)
    notebook = nbformat.read(path, 4)
    notebook.metadata = {"jupytext": {"notebook_metadata_filter": "-all", "cell_metadata_filter": "-all"}}
    twin.parent.mkdir(parents=True, exist_ok=True)
    twin.write_text(jupytext.writes(notebook, fmt="py:percent"), encoding="utf-8")


def tool(name: str, *args: str, cwd: Path = ROOT) -> None:
    subprocess.run([str(Path(sys.executable).parent / name), *args], cwd=cwd, check=True)


def modules(folder: Path) -> dict[str, str]:
    return {p.relative_to(folder).as_posix(): p.read_text(encoding="utf-8") for p in folder.rglob("*.py")}


def exported() -> dict[str, str]:
    """The modules that the notebooks export, built from nothing in a scratch folder."""
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(NBS, Path(scratch, "nbs"), ignore=shutil.ignore_patterns("guides", ".*"))
        shutil.copy(ROOT / "pyproject.toml", scratch)
        tool("nbdev-export", cwd=Path(scratch))
        found = modules(Path(scratch, "levynb"))
    found.pop("_modidx.py", None)  # nbdev's index for its own site generator, which we do not use
    return found


def export(state: dict[str, str]) -> None:
    old, new = modules(PACKAGE), exported()
    for name, text in old.items():
        if text != new.get(name) and state.get(f"levynb/{name}") != digest(text):
            rescued = TWINS / f"{name.replace('/', '.')}.{int(time.time())}.rescued"
            rescued.write_text(text, encoding="utf-8")
            print(f"levynb/{name} had changes of its own; they are kept in {rescued.relative_to(ROOT)}")
        if name not in new:
            (PACKAGE / name).unlink()
    for name, text in new.items():
        (PACKAGE / name).parent.mkdir(parents=True, exist_ok=True)
        (PACKAGE / name).write_text(text, encoding="utf-8")
        state[f"levynb/{name}"] = digest(text)


def run(name: str) -> bool:
    """Execute a notebook and store its outputs."""
    path, _ = pair(name)
    notebook, before, start = nbformat.read(path, 4), path.read_bytes(), time.perf_counter()
    os.environ.update(MATPLOTLIBRC=str(NBS / "matplotlibrc"), PYTHONPATH=str(ROOT), TQDM_DISABLE="1")
    try:
        client = NotebookClient(notebook, record_timing=False, coalesce_streams=True)
        client.execute(cwd=path.parent, stderr=subprocess.DEVNULL)
    except CellExecutionError as error:
        print(f"{name}: FAILED\n{error}")
        return False
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if output.get("name") == "stderr":  # a stray warning, which would also show this machine's paths
            print(f"{name}: FAILED\n{output.text}")
            return False
    if path.read_bytes() != before:
        print(f"{name}: edited while it ran, so the outputs were not stored")
        return False
    save(notebook, path)
    print(f"{name}: ran in {time.perf_counter() - start:.1f} s")
    return True


def reconcile(state: dict[str, str]) -> list[str]:
    """Bring each pair to the side that was edited, or stop if both were. Returns the edited names."""
    seen = {name: tuple(map(fingerprint, pair(name))) for name in names()}
    clashes = [n for n, (nb, tw) in seen.items() if nb and tw and len({nb, tw, state.get(n)}) == 3]
    if clashes:
        sys.exit(
            f"Both the notebook and its twin were edited: {', '.join(clashes)}. Nothing was changed.\n"
            "Merge the edits into the notebook, delete the twin, and run this again."
        )
    edited = []
    for name, (nb, tw) in seen.items():
        if nb is None and tw == state.get(name):  # the notebook was deleted or renamed
            pair(name)[1].unlink()
        elif tw not in (None, nb, state.get(name)):
            pull(name)
            edited.append(name)
        elif nb != tw:
            push(name)
            state[name] = str(nb)
            edited += [name] if tw else []
    return edited


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--check", action="store_true")
    parser.add_argument("--no-run", action="store_true")
    parser.add_argument("--run", nargs="+", default=[])
    args = parser.parse_args()
    if args.check:
        old, new = modules(PACKAGE), exported()
        stale = sorted(name for name in {*old, *new} - {"_modidx.py"} if old.get(name) != new.get(name))
        sys.exit(f"levynb/ is not what the notebooks export: {stale}. Run `make sync`." if stale else 0)

    TWINS.mkdir(exist_ok=True)
    state = json.loads(STATE.read_text()) if STATE.exists() else {}
    edited = reconcile(state)
    try:
        if edited:
            paths = [str(pair(name)[0]) for name in edited]
            tool("ruff", "check", "-q", "--select", "I", "--fix", *paths)
            tool("ruff", "format", "-q", *paths)
        for name in edited:
            push(name)
            state[name] = fingerprint(pair(name)[0])
        export(state)
    finally:
        STATE.write_text(json.dumps(state))
    due = [n for n in names() if (n in edited and not args.no_run) or any(part in n for part in args.run)]
    failed = [name for name in due if not run(name)]
    sys.exit(f"Failed: {', '.join(failed)}. Mend them, then use --run." if failed else 0)


if __name__ == "__main__":
    main()
