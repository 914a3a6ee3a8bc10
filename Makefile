PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint constraints

demo: .venv/.product
	$(BIN)/exchange demo $(ARGS)

test: .venv/.tests
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: .venv/.linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

# The same source with its engine compiled by mypyc, kept apart from the working copy.
# `$(COMPILED) -m benchmarks.engine_peers` then runs against it.
COMPILED := PYTHONPATH=build/compiled:. $(BIN)/python -P
.PHONY: compiled test-compiled

compiled: | $(BIN)/python
	rm -rf build/compiled
	EXCHANGE_COMPILE=1 PIP_CONSTRAINT=$(CURDIR)/constraints.txt \
		$(INSTALL) --no-deps --no-compile --target build/compiled .

test-compiled: compiled .venv/.tests
	EXCHANGE_COMPILE=1 $(COMPILED) -m pytest -o pythonpath=build/compiled \
		-o django_find_project=false --import-mode importlib tests/engine tests/formats $(ARGS)

# Needs uv. Run it after changing a dependency.
constraints:
	uv pip compile --universal --no-annotate --no-header --python-version 3.11 --all-extras \
		--quiet pyproject.toml --output-file constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/.tests: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[test]'
	@touch $@ .venv/.product

.venv/.linters: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[test,lint]'
	@touch $@ .venv/.tests .venv/.product
