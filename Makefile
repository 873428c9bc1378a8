PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
# A worker on each core, and each worker on its own core only.
ONE_CORE := LOKY_MAX_CPU_COUNT=1 OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
PYTEST := $(ONE_CORE) $(BIN)/pytest
# The book and the tests start Python a hundred times, and it should compile each module once.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: book pdf quick test release refresh bench breaks lint clean-install old-chapters lowest-versions

book: $(READY)
	$(BIN)/uwbpaper reproduce

pdf: $(READY)
	$(BIN)/uwbpaper reproduce --pdf

quick: $(READY)
	$(PYTEST) -n auto -m "not slow and not release" tests

test: $(READY)
	$(PYTEST) -n auto

release: $(READY)
	$(MAKE) -j 2 clean-install old-chapters lowest-versions

clean-install: $(READY)
	.ci/install-check
	$(PYTEST) -m release tests/book/test_pdf.py

old-chapters: $(READY)
	$(PYTEST) -m release --ignore tests/book/test_pdf.py tests

lowest-versions: $(READY)
	$(ONE_CORE) .ci/lowest-check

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
