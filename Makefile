PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test bench docs

run: .venv/run.done
	$(BIN)/python app.py serve $(ARGS)

test: .venv/test.done
	@$(BIN)/python -m tests.browser.chromium
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy
	$(BIN)/pytest -n auto --maxprocesses 4 --maxschedchunk 2 $(ARGS)

bench: .venv/test.done
	$(BIN)/python -m benchmarks $(ARGS)

docs: .venv/run.done
	$(BIN)/python -m docs.reference

.venv/run.done: requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/test.done: .venv/run.done
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@
