# Each target makes the virtual environment that it needs.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
DEMO := build/demo
DIST := dist

.PHONY: demo test lint benchmark moodle-plugin clean

# The demo has a store of its own, so it never touches a real one.
demo: $(VENV)/.installed
	@echo "Comparing the essays in examples/class."
	@rm -rf $(DEMO) && mkdir -p $(DEMO)
	@export NEARDUP_DATABASE_URL= NEARDUP_HOME=$(DEMO)/store && \
		$(BIN)/neardup ingest examples/library --reference && \
		$(BIN)/neardup ingest examples/last-term.csv >/dev/null && \
		$(BIN)/neardup ingest examples/class --report $(DEMO)/report.html

test: $(VENV)/.installed-test $(VENV)/.installed-rewrites
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

lint: $(VENV)/.installed-test $(VENV)/.installed-lint $(VENV)/.installed-rewrites
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks.peers $(ARGS)

moodle-plugin:
	@mkdir -p $(DIST)
	$(PYTHON) -m zipfile --create $(DIST)/plagiarism_neardup.zip plugins/moodle/neardup

clean:
	rm -rf $(VENV) build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "neardup needs Python 3.11 or later")'
	@echo "Making a virtual environment in $(VENV)."
	@$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	@echo "Installing neardup and its own PostgreSQL. This takes about a minute, the first time only."
	@$(BIN)/pip install --disable-pip-version-check --editable .
	@$(BIN)/python -m compileall -q neardup_store
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@ $(VENV)/.installed
