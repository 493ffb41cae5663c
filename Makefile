# Each target sets up .venv for itself. All they need is Python 3.11+ and a C compiler,
# and for lint also npm.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CORE := $(shell find mbstats/codecs -name '*.[ch]')
BUILD_INPUTS := pyproject.toml setup.py $(CORE)
PYTEST := $(BIN)/python -m pytest -n auto --dist loadgroup

.PHONY: demo test test-slow lint lint-c fuzz

demo: $(VENV)/installed
	$(BIN)/mbstats scan fixtures/movie.264

test: $(VENV)/installed-test
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/installed-ci
	$(PYTEST) -m slow

lint: $(VENV)/installed-dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint
	$(BIN)/clang-format --dry-run --Werror $(CORE) tools/fuzz/*.c

# It optimises, since some warnings come only from the optimiser. MSVC has no variable-length
# arrays and no GNU extensions.
lint-c: $(BIN)/pip
	include=$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("include"))'); \
	for source in $(filter %.c,$(CORE)) tools/fuzz/*.c; do \
		$(CC) -std=c11 -O2 -Wall -Wextra -Wpedantic -Wvla -Werror -DPy_LIMITED_API=0x030B0000 \
			-isystem "$$include" -Imbstats/codecs -c $$source -o /dev/null || exit 1; \
	done

fuzz: $(VENV)/installed
	$(BIN)/python -m tools.fuzz build/fuzz

node_modules/.package-lock.json: package-lock.json
	npm ci --silent --no-audit --no-fund

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or \
		sys.exit("mbstats needs Python 3.11 or newer; name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/installed-%: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@ $(VENV)/installed $(VENV)/installed-test
