PYTHON ?= python3
BIN := .venv/bin

.PHONY: setup run test test-slow bench

setup: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -m compileall -q solvers harness hydra_plugins  # a sweep starts many processes
	touch $@

run: setup
	$(BIN)/schedbench run $(ARGS)

test: setup
	$(BIN)/python -m compileall -q solvers harness hydra_plugins
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

test-slow: setup
	$(BIN)/pytest -n 2 -m slow $(ARGS)

bench: setup
	$(BIN)/python -m benchmarks $(ARGS)
