PYTHON ?= python3
BIN := .venv/bin
# Python compiles a library's bytecode when it first imports it, and most it never imports.
PIP := $(BIN)/python -m pip install --quiet --quiet --disable-pip-version-check --no-compile
unexport PYTHONDONTWRITEBYTECODE
DECLARATIONS := $(shell find cachesim -name '*.pxd')
# A compiled module hides its source, so an edit takes effect only after a build.
COMPILED := setup.py inlining.py $(DECLARATIONS) $(DECLARATIONS:.pxd=.py)

.PHONY: demo test lint compatibility benchmark release clean

demo: .venv/demo
	@$(BIN)/python tools/demo.py build

test: .venv/built
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy --strict

compatibility: .venv/built
	$(BIN)/python tools/check_compatibility.py

benchmark: .venv/built
	$(PIP) --no-build-isolation --editable '.[benchmark]'
	$(BIN)/python tools/benchmark.py $(if $(QUICK),--quick) $(ONLY)

release: .venv/tools
	$(BIN)/python tools/check_release.py --python $(PYTHON) $(if $(OLDEST),--oldest)

clean:
	rm -rf .venv build dist *.egg-info
	find cachesim -name '*.so' -delete

$(BIN)/python:
	@$(PYTHON) -m venv .venv

.venv/demo: pyproject.toml $(COMPILED) | $(BIN)/python
	@echo "Installing cachesim in .venv and compiling it. The first time takes about two minutes."
	@$(PIP) --editable .
	@mkdir -p build
	@touch $@

.venv/tools: pyproject.toml | $(BIN)/python
	@echo "Installing cachesim and its test tools in .venv, and compiling it."
	@$(PIP) --editable '.[dev]'
	@touch $@

.venv/built: .venv/tools $(COMPILED)
	$(BIN)/python setup.py --quiet build_ext --inplace
	@touch .venv/demo $@
