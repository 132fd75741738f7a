PYTHON ?= python3
BIN := .venv/bin

.PHONY: run lint quick test types pytest bench docs real-studies

run: .venv/run.done
	$(BIN)/python app.py serve $(ARGS)

lint: .venv/test.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno lint --permit-no-files

quick: lint
	$(BIN)/pytest -n 2 -m quick $(ARGS)

test: lint
	@$(BIN)/python -m tests.browser.chromium
	@$(MAKE) --no-print-directory -j 2 types pytest

types: .venv/test.done
	$(BIN)/mypy

pytest: .venv/test.done
	@$(BIN)/python -m compileall -q analysis commands pages # or each of the tests' many processes may compile them again
	$(BIN)/pytest -n auto --maxprocesses 4 $(ARGS)

bench: .venv/test.done
	$(BIN)/python -m benchmarks $(ARGS)

docs: .venv/run.done
	$(BIN)/python -m docs.reference
	$(BIN)/python -m docs.glossary

real-studies: .venv/run.done
	$(if $(STUDIES),,$(error Name the folder of studies: make real-studies STUDIES=FOLDER))
	$(BIN)/python -m docs.real_studies "$(STUDIES)" $(ARGS)

.venv/run.done: requirements.txt pyproject.toml
	@$(PYTHON) commands/machine.py
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/test.done: .venv/run.done
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@
