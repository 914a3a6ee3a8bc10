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

# Every figure of docs/performance.md. Each benchmark makes and drops a database of its own.
SERVERS := DATABASE_URL=$${DATABASE_URL:-postgres://postgres@127.0.0.1:5432/postgres} \
	REDIS_URL=$${REDIS_URL:-redis://127.0.0.1:6379/0}
.PHONY: bench faults

bench: .venv/.bench
	$(BIN)/python -m benchmarks.engine_peers
	$(MAKE) --silent compiled && $(COMPILED) -m benchmarks.engine_peers
	$(SERVERS) $(BIN)/python -m benchmarks.live.commit_rate
	$(SERVERS) $(BIN)/python -m benchmarks.live.latency
	$(BIN)/python -m benchmarks.deep_book
	$(SERVERS) $(BIN)/python -m benchmarks.large_close
	$(SERVERS) $(BIN)/python -m benchmarks.large_pages
	$(SERVERS) $(BIN)/python -m benchmarks.live.takeover
	$(MAKE) --silent faults

faults: .venv/.tests
	$(BIN)/python -m benchmarks.faults $(ARGS)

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

.venv/.bench: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[test,bench]'
	@touch $@ .venv/.tests .venv/.product

.venv/.linters: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[test,lint]'
	@touch $@ .venv/.tests .venv/.product
