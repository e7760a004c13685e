PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo quick test browser-test library-test cvc5-test lean-test lint

demo: $(VENV)/run-installed
	$(BIN)/efx solve examples/labs.json

test: $(VENV)/dev-installed
	$(BIN)/pytest -n auto --dist worksteal
	@echo "Skipped the tests that need Lean 4: make lean-test runs them, with lean from PATH."

quick: $(VENV)/dev-installed
	$(BIN)/pytest -n auto --dist worksteal -m "not browser and not second_solver and not lean and not whole_library and not slow"

browser-test: $(VENV)/dev-installed
	$(BIN)/pip install --quiet --editable ".[browser]"
	$(BIN)/pytest -m browser tests/pictures

library-test: $(VENV)/dev-installed
	$(BIN)/pytest -n auto --dist worksteal -m whole_library tests/specs

cvc5-test: $(VENV)/dev-installed
	$(BIN)/pytest -n auto --dist worksteal -m second_solver tests/specs

lean-test: $(VENV)/dev-installed
	@command -v lean >/dev/null || { echo "make lean-test needs Lean 4 on PATH: see CONTRIBUTING.md" >&2; exit 1; }
	$(BIN)/pytest -n auto --dist worksteal -m lean tests/lean

lint: $(VENV)/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/run-installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/dev-installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/run-installed
