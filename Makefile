# Every target sets up .venv first, with the versions pinned in constraints.txt.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --constraint constraints.txt

# The tests start hundreds of processes, and without stored bytecode each would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lowest lint bench reports reference docs clean

demo: .venv/core
	$(BIN)/evabench run paper-table1

# One thread to a process, because the processes already fill the cores.
test: .venv/dev
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# A quick part of the tests, at the lowest versions that pyproject.toml allows.
LOWEST_TESTS := tests/evt/test_tail.py tests/cli/test_fit.py tests/plan/test_grids.py tests/report/test_plots.py \
	tests/plugins/regression/test_covariates.py tests/reading/test_values.py
lowest: .venv/dev
	$(BIN)/python tests/lowest_versions.py > .venv/lowest.txt
	$(PYTHON) -m venv .venv/lowest
	.venv/lowest/bin/pip install --quiet --no-compile --constraint .venv/lowest.txt --editable . pytest hypothesis
	NUMBA_CACHE_DIR=$(CURDIR)/.venv/lowest/numba .venv/lowest/bin/pytest -q $(LOWEST_TESTS)

lint: .venv/dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Run it on an idle machine. Choose cases with, for example, `make bench K=table1`.
bench: .venv/dev
	$(BIN)/pytest tests/benchmarks -k "$(K)" --benchmark-columns=min,median,rounds --benchmark-sort=name

# Renews the tables in reports/: over an hour on two cores. Choose with, for example, `make reports S=univariate`.
S ?= $(basename $(notdir $(wildcard simulations/*.toml)))
reports: .venv/dev
	for study in $(S); do $(BIN)/evabench run $$study && sed "s|$(CURDIR)/||g" results/$$study/report.md > reports/$$study.md || exit; done

.PHONY: leaderboards
leaderboards: .venv/dev
	for suite in $(notdir $(wildcard simulations/suites/*)); do $(BIN)/evabench leaderboard --suite $$suite --out results/$$suite \
		&& cp results/$$suite/leaderboard.md reports/$$suite.md || exit; done

# Writes docs/reference/ from the docstrings.
reference: .venv/dev
	$(BIN)/python tools/reference.py

# Builds the manual in site/. A broken link or a page outside the navigation is an error.
docs: .venv/docs
	$(BIN)/mkdocs build --strict

clean:
	rm -rf site .venv .benchmarks .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable .
	touch $@

.venv/docs: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable ".[docs]"
	touch $@ .venv/core

.venv/dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable ".[neural,dask,real,netcdf,peers,dev]"
	touch $@ .venv/core
