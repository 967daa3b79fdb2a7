# Each target sets up what it needs in $(VENV). For another Python: make test PYTHON=python3.13 VENV=.venv-3.13
PYTHON ?= python3
VENV ?= .venv
SLOW ?= slow
BIN := $(VENV)/bin
PYTEST_FLAGS := -q -n auto --maxprocesses 4 --dist loadfile
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest $(PYTEST_FLAGS)

.PHONY: demo test test-slow test-stack test-floors coverage lint docs bench notebooks answers

demo: $(VENV)/.installed
	mkdir -p build
	$(BIN)/bayes-ss assess docs/bracket.csv --target 0.999 --seed 1 --title Bracket --unit kN --report build/demo.html

test: $(VENV)/.installed-test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.installed-test
	$(PYTEST) -m "$(SLOW)" --dist worksteal

# The slow tests that depend on which PyMC and ArviZ are installed.
test-stack: $(VENV)/.installed-test
	$(PYTEST) -m stack --dist worksteal

test-floors: .venv-floors/.installed-floors
	OPENBLAS_NUM_THREADS=1 .venv-floors/bin/python -m pytest $(PYTEST_FLAGS) -m "not slow"

coverage: $(VENV)/.installed-test
	$(PYTEST) -m "not slow" --cov bayes_ss --cov-branch --cov-report term-missing:skip-covered

docs: $(VENV)/.installed-docs
	rm -rf docs/api build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/site/.doctrees . build/site
	@echo "Open build/site/docs/index.html"

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed
	for each in speed waiting many_values planning conditions; do $(BIN)/python benchmarks/$$each.py || exit; done

# What this tree answers differently from a commit: make answers BASE=77b6bff OPTIONS='--skip mcmc'
BASE ?= HEAD
answers: $(VENV)/.installed
	$(BIN)/python -m tools.answers $(BASE) $(OPTIONS)

notebooks: $(VENV)/.installed-test
	$(BIN)/python tests/test_notebooks.py

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: set PYTHON=")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

# The floors have no wheels for Python 3.13.
.venv-floors/.installed-floors: pyproject.toml
	$(PYTHON) -m venv --clear .venv-floors
	$(PYTHON) .ci/floors > .venv-floors/floors.txt
	.venv-floors/bin/python -m pip install --quiet --constraint .venv-floors/floors.txt --editable '.[test]'
	touch $@
