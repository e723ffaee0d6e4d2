PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin

.PHONY: run test setup lint pin

run: .venv/run-ready
	$(BIN)/vne demo --port $(PORT)

test: setup
	$(BIN)/pytest

setup: .venv/test-ready

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/vne makemigrations --check --dry-run

# Needs uv. Run it after changing the dependencies in pyproject.toml.
pin:
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml -o requirements.txt
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml --group dev \
		--extra postgres -c requirements.txt -o requirements-dev.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "vne needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/run-ready: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --disable-pip-version-check --no-compile -q -r requirements.txt -e .
	@touch $@

.venv/test-ready: requirements-dev.txt .venv/run-ready
	$(BIN)/python -m pip install --disable-pip-version-check --no-compile -q -r requirements-dev.txt
	@touch $@
