PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: run test lint floors wine bench

run: $(VENV)/.installed
	@$(BIN)/wabah run

test: $(VENV)/.installed-test
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/snakefmt --check Snakefile pipeline/wabah/workflow/rules.smk
	$(BIN)/snakemake --lint

floors:
	PYTHON=$(PYTHON) scripts/lowest-versions.sh

wine: $(VENV)/.installed
	PYTHON=$(abspath $(BIN))/python scripts/wine.sh

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks
	$(BIN)/python -m benchmarks.calibration
	$(BIN)/python -m benchmarks.read_speed

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

$(VENV)/.installed-test: $(VENV)/.installed
	$(INSTALL) ".[test,lint]"
	touch $@

$(VENV)/.installed-bench: $(VENV)/.installed
	$(INSTALL) ".[bench]"
	touch $@
