PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: book pdf test refresh bench breaks lint

book: $(READY)
	$(BIN)/uwbpaper reproduce

pdf: $(READY)
	$(BIN)/uwbpaper reproduce --pdf

test: $(READY)
	$(BIN)/pytest

refresh: $(READY)
	$(BIN)/uwbpaper reproduce --strict
	cp _build/notebooks/*.ipynb notebooks/

bench: $(READY)
	$(BIN)/python tests/benchmarks/run.py

breaks: $(READY)
	$(BIN)/python tests/breaks.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[test]"
	touch $@
