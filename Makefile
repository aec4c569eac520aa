PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The install links each entry of frontend/ (see setup.py), so a new entry there renews it.
LISTING := $(firstword $(shell ls -d frontend/*.py frontend/*/__init__.py | cksum))
LINKS := build/.links-$(LISTING)

# Compiling the bytecode of every dependency would double the time to install. So only what qladder
# imports is compiled, and it is kept even where Python is told to write none.
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/python -m pip install --quiet --no-compile
CACHE_BYTECODE := $(BIN)/python -c 'import qladder.cli, cirq_google; from qladder import *'

.PHONY: demo install test lint clean

demo: $(VENV)/.runtime
	$(BIN)/qladder estimate examples/word_lengths.csv --entropy shannon --epsilon 0.25 \
		--device sycamore --backend qsim --seed 1

install: $(VENV)/.runtime

test: $(VENV)/.test
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHON=$(abspath $(BIN))/python .ci/typecheck

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "qladder needs Python 3.11 or later; try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(LINKS):
	mkdir -p build && rm -f build/.links-* && touch $@

$(VENV)/.runtime: pyproject.toml setup.py $(LINKS) | $(BIN)/python
	$(INSTALL) -e .
	$(CACHE_BYTECODE)
	touch $@

$(VENV)/.test: pyproject.toml setup.py $(LINKS) | $(BIN)/python
	$(INSTALL) -e '.[test]'
	$(CACHE_BYTECODE)
	touch $@ $(VENV)/.runtime
