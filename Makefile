# Each target sets up what it needs in $(VENV). For another Python: make test PYTHON=python3.13 VENV=.venv-3.13
PYTHON ?= python3
VENV ?= .venv
SLOW ?= slow
BIN := $(VENV)/bin
WORKERS ?= auto
PYTEST_FLAGS := -q -n $(WORKERS) --maxprocesses 4 --dist worksteal
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest $(PYTEST_FLAGS)
# Install into the environment $(1): by pip, or by uv if UV names it.
install = $(if $(UV),$(UV) pip install --python $(1)/bin/python,$(1)/bin/python -m pip install) --quiet

.PHONY: install demo test test-slow test-ci test-stack test-floors coverage lint docs bench notebooks answers faults

demo: $(VENV)/.installed
	mkdir -p build
	$(BIN)/bayes-ss assess docs/bracket.csv --target 0.999 --seed 1 --title Bracket --unit kN --report build/demo.html

install: $(VENV)/.installed-test $(VENV)/.installed-lint $(VENV)/.installed-docs

test: $(VENV)/.installed-test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.installed-test
	$(PYTEST) -m "$(SLOW)"

# The quick and the slow tests in one run, which shares the compiled models. .ci/check-install runs the examples.
test-ci: $(VENV)/.installed-test
	$(PYTEST) -m "not wide and not example" --durations 10

# The tests that other releases of the libraries could break. tests/conftest.py chooses the quick ones.
test-stack: $(VENV)/.installed-test
	$(PYTEST) -m "stack and not wide"

test-floors: .venv-floors/.installed-floors
	OPENBLAS_NUM_THREADS=1 .venv-floors/bin/python -m pytest $(PYTEST_FLAGS) -m "stack and not slow"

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
	$(BIN)/python -m tools.complexity

bench: $(VENV)/.installed
	for each in speed waiting many_values planning conditions; do $(BIN)/python benchmarks/$$each.py || exit; done

# What this tree answers differently from a commit: make answers BASE=77b6bff OPTIONS='--skip mcmc'
BASE ?= HEAD
answers: $(VENV)/.installed
	$(BIN)/python -m tools.answers $(BASE) $(OPTIONS)

# Plant each fault of tools/faults/*.toml in a copy of the tree, and see whether the quick tests notice.
faults: $(VENV)/.installed-test
	$(BIN)/python -m tools.faults $(OPTIONS)

notebooks: $(VENV)/.installed-test
	$(BIN)/python tests/test_notebooks.py

# uv takes PyMC first. Otherwise it would hold PyTensor back to get a newer Numba, which users of pip never see.
$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: set PYTHON=")'
	$(PYTHON) -m venv $(VENV)
	$(if $(UV),$(call install,$(VENV)) pymc)
	$(call install,$(VENV)) --editable .
	touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(call install,$(VENV)) --editable '.[$*]'
	touch $@

# The floors have no wheels for Python 3.13.
.venv-floors/.installed-floors: pyproject.toml
	$(PYTHON) -m venv --clear .venv-floors
	$(PYTHON) .ci/floors > .venv-floors/floors.txt
	$(call install,.venv-floors) --constraint .venv-floors/floors.txt --editable '.[test]'
	touch $@
