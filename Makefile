# Every target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Tests run side by side, so each gets one BLAS thread.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
export MATPLOTLIBRC := $(CURDIR)/nbs/matplotlibrc

.PHONY: demo test lint sync bench survey docs lab

demo: .venv/run
	$(BIN)/python -m levynb

test: lint
	$(ONE_THREAD) MPLBACKEND=agg $(BIN)/nbdev-test --n-workers 2
	$(ONE_THREAD) MPLBACKEND=agg $(BIN)/pytest -q -n 2 --dist loadfile

lint: .venv/dev
	$(BIN)/python tools/sync.py --check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	$(BIN)/mypy

sync: .venv/dev
	$(BIN)/python tools/sync.py

bench: .venv/dev
	$(BIN)/python benchmarks/run.py

survey: .venv/dev
	$(ONE_THREAD) $(BIN)/python -m survey

docs: .venv/dev
	$(BIN)/python tools/build_site.py

lab: .venv/lab
	$(BIN)/jupyter lab nbs

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run: settings.ini | $(BIN)/python
	$(PIP) -e .
	touch $@

.venv/dev: settings.ini constraints.txt | $(BIN)/python
	$(PIP) -c constraints.txt -e ".[dev]"
	touch $@

.venv/lab: .venv/dev
	$(PIP) -c constraints.txt -e ".[lab]"
	touch $@
