PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
SCRATCH := VNE_DATA_DIR=.venv/scratch
CATALOGUE := vne_site/locale/de/LC_MESSAGES/django

.PHONY: run test setup lint format messages pin

run: .venv/run-ready
	$(BIN)/vne demo --port $(PORT)

# ARGS goes to pytest: make test ARGS="tests/engine -x"
test: setup
	$(BIN)/pytest -n auto --maxprocesses 4 $(ARGS)

setup: .venv/test-ready

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djlint templates --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(SCRATCH) $(BIN)/vne makemigrations --check --dry-run

format: setup
	$(BIN)/ruff format .
	$(BIN)/djlint templates --reformat --quiet --warn

# Needs GNU gettext. The compiled catalogue is committed, so that installing needs none.
messages: setup
	$(SCRATCH) $(BIN)/vne makemessages -v 0 -l de -e html,txt,py -i docs -i tests -i 'requirements*' \
		--no-location --no-obsolete --no-wrap
	sed -i.bak '/^"POT-Creation-Date/d' $(CATALOGUE).po && rm $(CATALOGUE).po.bak
	msgfmt --check-format -o $(CATALOGUE).mo $(CATALOGUE).po

# Needs uv. Run it after changing the dependencies in pyproject.toml.
pin:
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml -o requirements.txt
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml --group dev \
		--extra postgres -c requirements.txt -o requirements-dev.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "vne needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/run-ready: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --disable-pip-version-check -q -r requirements.txt -e .
	@touch $@

.venv/test-ready: requirements-dev.txt .venv/run-ready
	$(BIN)/python -m pip install --disable-pip-version-check -q -r requirements-dev.txt
	@touch $@
