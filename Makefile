PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

C_FILES := $(shell find c_kernels firmware_gen tests benchmarks -name '*.[ch]')
INSTALLED_FROM := pyproject.toml CMakeLists.txt $(wildcard c_kernels/src/*/* c_kernels/include/mubeta/* \
	firmware_gen/mubeta_gen/native/batch.*)

.PHONY: demo docs test tools lint test-c test-python bench format
.NOTPARALLEL:
MAKEFLAGS += --no-print-directory

demo: .venv/.installed
	$(BIN)/mubeta demo

test: tools lint docs test-c test-python

tools: .venv/.installed-for-tests
	@tests/install_debian_packages.sh

lint: .venv/.installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	@$(BIN)/clang-format --dry-run --Werror $(C_FILES)

test-c: .venv/.installed-for-tests
	$(BIN)/cmake -S . -B build/c -DMUBETA_WERROR=ON -DMUBETA_SANITIZE=ON
	$(BIN)/cmake --build build/c --parallel 2 -- --silent
	$(BIN)/ctest --test-dir build/c --output-on-failure

test-python: .venv/.installed-for-tests
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

docs: .venv/.installed-for-docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet --doctree-dir build/doctrees docs build/docs
	@echo "The manual is in build/docs/index.html"

bench: tools
	$(BIN)/python -m benchmarks goals whole_decoder wavelets classifiers decoders chart

format: .venv/.installed-for-tests
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .
	@$(BIN)/clang-format -i $(C_FILES)

.venv/bin/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: $(INSTALLED_FROM) | .venv/bin/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.installed-for-docs: $(INSTALLED_FROM) | .venv/bin/pip
	$(BIN)/pip install --quiet --editable '.[docs]'
	@touch $@ .venv/.installed

.venv/.installed-for-tests: $(INSTALLED_FROM) | .venv/bin/pip
	$(BIN)/pip install --quiet --editable '.[test]'
	@touch $@ .venv/.installed .venv/.installed-for-docs
