PYTHON ?= $(shell python3.11 -V >/dev/null 2>&1 && echo python3.11 || echo python3)
BIN := .venv/bin

.PHONY: demo test test-slow test-model calibration lint docs check-wheel bench-setup

demo: .venv/.core
	@$(BIN)/steadyset demo

test: .venv/.dev
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow"

# Runs with thousands of evaluations, those that start many processes, and the manual's code.
test-slow: .venv/.dev
	$(BIN)/pytest -q -n auto --dist worksteal -m slow

# `shots` and `prune` against a real server, with a model of 270 MB that it downloads.
test-model: .venv/.serve
	$(BIN)/pytest -q tests/prompts/real_server.py

# Every claim under every condition, on enough seeds to fill the table in the manual.
calibration: .venv/.dev
	$(BIN)/python -m tests.calibration.table

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.dev
	$(BIN)/mkdocs build --strict

# The wheel must run the demo in an empty environment, away from this checkout.
check-wheel: .venv/.dev
	set -e; away=$$(mktemp -d); trap 'rm -rf "$$away"' EXIT; \
	$(BIN)/python -m build --outdir "$$away" . >/dev/null; \
	$(PYTHON) -m venv "$$away/env"; cd "$$away"; \
	env/bin/python -m pip install --quiet ./*.whl; \
	env/bin/steadyset demo

bench-setup: .venv/.bench

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.serve: .venv/.dev
	$(BIN)/python -m pip install --quiet torch==2.13.0
	$(BIN)/python -m pip install --quiet "transformers[serving]"
	@touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@ .venv/.core
