# Every target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Tests run side by side, so each gets one BLAS thread.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
export MATPLOTLIBRC := $(CURDIR)/nbs/matplotlibrc

.PHONY: demo test test-site test-notebooks test-code lint sync bench survey docs lab

demo: .venv/run
	$(BIN)/python -m levynb

# Two parts at a time, so that no core waits while one of them works alone.
test: .venv/dev
	$(MAKE) -j2 test-site lint test-notebooks test-code

test-site: .venv/dev
	$(ONE_THREAD) MPLBACKEND=agg $(BIN)/pytest -q -p no:cacheprovider tests/test_site.py

test-notebooks: .venv/dev
	$(ONE_THREAD) MPLBACKEND=agg $(BIN)/nbdev-test --n-workers 2

test-code: .venv/dev
	$(ONE_THREAD) MPLBACKEND=agg $(BIN)/pytest -q -n 2 --dist loadfile --ignore tests/test_site.py

lint: .venv/dev
	$(BIN)/python tools/sync.py --check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check --quiet .
	$(BIN)/mypy

sync: .venv/dev
	$(BIN)/python tools/sync.py

bench: .venv/bench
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

# uv installs these in a quarter of pip's time. It does not read pip's settings, so pip remains the fallback.
.venv/dev: settings.ini constraints.txt | $(BIN)/python
	($(PIP) uv && $(BIN)/uv pip install --quiet --python $(BIN)/python -c constraints.txt -e ".[dev]") \
		|| $(PIP) -c constraints.txt -e ".[dev]"
	touch $@

.venv/bench: .venv/dev
	$(PIP) -c constraints.txt -e ".[bench]"
	touch $@

.venv/lab: .venv/dev
	$(PIP) -c constraints.txt -e ".[lab]"
	touch $@
