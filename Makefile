PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
LOWEST := .venv-lowest
UV := UV_PYTHON=$(LOWEST)/bin/python $(LOWEST)/bin/uv --quiet --system-certs pip

.PHONY: demo test test-slow test-lowest compiled lint format screenshots bench faults load fuzz install clean

demo: install
	@$(BIN)/aionda demo

install: $(VENV)/installed

test: compiled tests/node/node_modules
	$(BIN)/python -m pytest -q -n 4 -m "not slow" $(ARGS)

# A file's tests stay in one process, since some share a fixture that takes a minute.
test-slow: compiled tests/node/node_modules
	$(BIN)/python -m pytest -q -n 4 --dist loadfile -m slow $(ARGS)

# With the oldest version of each library that pyproject.toml allows. pip cannot choose those.
test-lowest: tests/node/node_modules
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/pip install --quiet --disable-pip-version-check uv
	$(UV) compile --resolution lowest-direct pyproject.toml -o $(LOWEST)/lowest.txt
	$(UV) install --compile-bytecode -c $(LOWEST)/lowest.txt -e '.[dev]'
	$(LOWEST)/bin/python -m pytest -q -n 4 -m "not slow" $(ARGS)

# With PYTHONDONTWRITEBYTECODE, each of the tests' many processes would compile it all again.
compiled: $(VENV)/installed-dev
	@$(BIN)/python -m compileall -q aionda_tui server_stub tools

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/installed-dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

screenshots: $(VENV)/installed-dev
	$(BIN)/python -m tools.screenshots

bench: $(VENV)/installed-dev
	$(BIN)/python -m tools.bench $(ARGS)

faults: $(VENV)/installed-dev
	$(BIN)/python -m tools.faults $(ARGS)

load: $(VENV)/installed-dev
	$(BIN)/python -m tools.load $(ARGS)

fuzz: $(VENV)/installed-dev
	@$(INSTALL) atheris
	$(BIN)/python -m tools.fuzz $(ARGS)

clean:
	rm -rf $(VENV) $(LOWEST) .releases tests/node/node_modules

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into $(VENV) ..."
	@$(INSTALL) -e .
	@touch $@

$(VENV)/installed-dev: $(VENV)/installed
	@$(INSTALL) -e '.[dev]'
	@touch $@

# Without Node, the tests that need it skip and say why.
tests/node/node_modules: tests/node/package.json
	@if command -v npm >/dev/null; then \
		cd tests/node && npm install --silent --no-package-lock --no-audit --no-fund && touch node_modules || true; \
	fi
