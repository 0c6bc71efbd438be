PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-all lint bench pictures node-packages

run: .venv/.run
	$(BIN)/idp demo $(if $(PORT),--port $(PORT))

test: .venv/.test
	@$(BIN)/python -m compileall -q idp
	$(BIN)/pytest -n auto --maxprocesses 4 -m "not slow" $(ARGS)

# Slow tests spend much of their time waiting, so a third process pays even on two cores.
test-all: .venv/.dev node-packages
	@$(BIN)/python -m compileall -q idp
	$(BIN)/pytest -n 3 $(ARGS)

bench: .venv/.bench node-packages
	$(BIN)/python -m benchmarks $(ARGS)

pictures: .venv/.dev
	$(BIN)/python -m tests.pictures.retake

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

node-packages:
	@if command -v npm >/dev/null; then cd tests/node && npm install --silent --no-audit --no-fund; \
	else echo "npm is not installed, so what needs Node cannot run."; fi

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Aldaba needs Python 3.11 or newer.")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.test: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[test]'
	@touch $@ .venv/.run

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ .venv/.test .venv/.run

.venv/.bench: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[bench]'
	@touch $@ .venv/.dev .venv/.test .venv/.run
